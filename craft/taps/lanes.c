#include "craft/taps/lanes.h"

#include <stdlib.h>

#include "core/igp/hello.h"

enum {
    ETHERTYPE_SLOW_PROTOCOLS = 0x8809,
    SUBTYPE_LACP = 1,
    LACP_ACTOR_PORT = 16,
};

static void lane_free(gpointer data)
{
    g_array_unref(((Lane *)data)->activity);
    g_free(data);
}

Lanes lanes_new(void)
{
    return (Lanes){.keys.item_size = sizeof(LaneKey), .all = g_ptr_array_new_with_free_func(lane_free)};
}

void lanes_clear(Lanes *lanes)
{
    pool_clear(&lanes->keys);
    g_clear_pointer(&lanes->all, g_ptr_array_unref);
}

uint32_t lanes_find(Lanes *lanes, const LaneKey *key)
{
    uint32_t id = pool_add(&lanes->keys, key);
    if (id > lanes->all->len) {
        Lane *lane = g_new0(Lane, 1);
        memcpy(&lane->key, key, sizeof *key);
        lane->activity = stretches_new();
        g_ptr_array_add(lanes->all, lane);
    }
    return id;
}

static void fill_key(LaneKey *key, uint32_t capture, const Frame *frame, const BierFrame *view, LaneKind kind)
{
    const BierLink *link = &view->link;
    memset(key, 0, sizeof *key);
    key->point = point_of(capture, frame, link);
    key->vlan = link->vlan;
    key->kind = (uint8_t)kind;
    key->direction = (uint8_t)direction_of(frame, link);
    if (link->source)
        memcpy(key->source.bytes, link->source, BIER_MAC_SIZE);
    if (link->destination && !(link->destination[0] & 1))
        memcpy(key->destination.bytes, link->destination, BIER_MAC_SIZE);
    if ((kind == LANE_BIER || kind == LANE_HELLO) && view->tunnelled && view->tunnel_end.size)
        key->tunnel_end = bier_address(view->tunnel_end.bytes, view->tunnel_end.size);
}

uint32_t lanes_find_frame(Lanes *lanes, uint32_t capture, const Frame *frame, const BierFrame *view, LaneKind kind)
{
    LaneKey key;
    fill_key(&key, capture, frame, view, kind);
    uint32_t id = lanes_find(lanes, &key);
    lane_at(lanes, id)->cooked = frame->link == BIER_LINK_COOKED;
    return id;
}

void lanes_key_of_other(uint32_t capture, const Frame *frame, const BierFrame *view, LaneKey *key)
{
    BierHello hello = {0};
    bool is_igp = view->kind == BIER_FRAME_ISIS || view->kind == BIER_FRAME_OSPF;
    bool is_hello = is_igp && (view->kind == BIER_FRAME_ISIS ? bier_isis_hello : bier_ospf_hello)(view->igp, &hello);
    const uint8_t *slow =
        view->link.ethertype == ETHERTYPE_SLOW_PROTOCOLS ? bier_cursor_peek(&view->link.at, LACP_ACTOR_PORT + 2) : NULL;
    bool is_lacp = slow && slow[0] == SUBTYPE_LACP;
    fill_key(key, capture, frame, view, is_hello ? LANE_HELLO : is_igp ? LANE_IGP : is_lacp ? LANE_LACP : LANE_OTHER);
    key->port = is_lacp ? bier_get16(slow + LACP_ACTOR_PORT) : hello.circuit;
    key->router = hello.router;
    uint64_t neighbour;
    if (is_hello && !hello.lan && bier_hello_neighbour(&hello, &neighbour))
        key->neighbour = neighbour;
}

void lanes_add_other(Lanes *lanes, uint32_t capture, const Frame *frame, const BierFrame *view)
{
    LaneKey key;
    lanes_key_of_other(capture, frame, view, &key);
    uint64_t hash =
        key.kind == LANE_HELLO ? hash_bytes(view->igp.data + view->igp.pos, bier_cursor_visible(&view->igp), 1) : 0;
    lane_add(lane_at(lanes, lanes_find(lanes, &key)), moment_of(frame->time), hash);
}

void lane_add(Lane *lane, Moment time, uint64_t hash)
{
    stretches_add(lane->activity, interval_at(time), LANE_PAUSE);
    size_t slot = (lane->count++ - lane->echoes) % LANE_RECENT;
    for (size_t i = 0; hash && i < LANE_RECENT; i++) {
        if (lane->hashes[i] == hash && ABS(time - lane->times[i]) <= ECHO_TIME) {
            lane->hashes[i] = 0;
            lane->echoes++;
            return;
        }
    }
    lane->hashes[slot] = hash;
    lane->times[slot] = time;
}

/* One tap may have started a little before the other. */
bool lane_is_paired(const Lane *lane)
{
    return lane->echoes && 4 * lane->echoes >= 3 * (lane->count - lane->echoes);
}

static Moment median_pause(const Stretches *activity)
{
    g_autofree Moment *pauses = g_new(Moment, activity->len);
    for (guint i = 1; i < activity->len; i++)
        pauses[i - 1] = stretch_at(activity, i).from - stretch_at(activity, i - 1).until;
    qsort(pauses, activity->len - 1, sizeof *pauses, moment_compare);
    return pauses[(activity->len - 2) / 2];
}

Moment lane_rhythm(const Lane *lane)
{
    const guint fewest_hellos = 4;
    const Moment shortest_habit = 3 * SECOND;
    if (lane->key.kind == LANE_HELLO && lane->activity->len >= fewest_hellos)
        return median_pause(lane->activity) * 5 / 2; /* two in a row are missing, even with jitter */
    Moment busy = 0;
    for (guint i = 0; i < lane->activity->len; i++)
        busy += interval_length(stretch_at(lane->activity, i));
    /* Such as BFD's. */
    bool steady = (lane->key.kind == LANE_OTHER || lane->key.kind == LANE_HELLO) && busy >= shortest_habit &&
                  busy / lane->activity->len >= shortest_habit;
    return steady ? 4 * LANE_PAUSE : 0;
}

bool lanes_share_ends(const Lane *a, const Lane *b)
{
    const LaneKey *x = &a->key;
    const LaneKey *y = &b->key;
    return mac_is_set(x->source.bytes) && mac_is_set(x->destination.bytes) &&
           ((bier_mac_is(&x->source, y->source.bytes) && bier_mac_is(&x->destination, y->destination.bytes)) ||
            (bier_mac_is(&x->source, y->destination.bytes) && bier_mac_is(&x->destination, y->source.bytes)));
}
