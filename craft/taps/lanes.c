#include "craft/taps/lanes.h"

#include <stdlib.h>

#include "core/igp/hello.h"

enum {
    ETHERTYPE_SLOW_PROTOCOLS = 0x8809,
    SUBTYPE_LACP = 1,
    LACP_ACTOR_PORT = 16,
    PORT_BFD = 3784,
    PORT_MICRO_BFD = 6784, /* on a bundle's member */
    BFD_STATE_UP = 3,
};

static void lane_free(gpointer data)
{
    g_array_unref(((Lane *)data)->activity);
    g_clear_pointer(&((Lane *)data)->pulse, pulse_free);
    g_free(data);
}

Lanes lanes_new(void)
{
    return (Lanes){.keys.item_size = sizeof(LaneKey),
                   .points.item_size = sizeof(Point),
                   .all = g_ptr_array_new_with_free_func(lane_free),
                   .silences = g_ptr_array_new_with_free_func((GDestroyNotify)silences_free)};
}

void lanes_clear(Lanes *lanes)
{
    pool_clear(&lanes->keys);
    pool_clear(&lanes->points);
    g_clear_pointer(&lanes->all, g_ptr_array_unref);
    g_clear_pointer(&lanes->silences, g_ptr_array_unref);
}

uint32_t lanes_find(Lanes *lanes, const LaneKey *key)
{
    uint32_t id = pool_add(&lanes->keys, key);
    if (id > lanes->all->len) {
        Lane *lane = g_new0(Lane, 1);
        memcpy(&lane->key, key, sizeof *key);
        lane->activity = stretches_new();
        lane->pulse = key->kind == LANE_HELLO || key->kind == LANE_LACP || key->kind == LANE_BFD ? pulse_new() : NULL;
        lane->point_index = pool_add(&lanes->points, &key->point) - 1;
        if (lane->point_index == lanes->silences->len)
            g_ptr_array_add(lanes->silences, silences_new());
        lane->silences = lanes->silences->pdata[lane->point_index];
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

/* The sender's discriminator (RFC 5880 4.1, 5881 4, 7130 2.2); 0 for any other frame. */
static uint32_t bfd_session_of(const BierLink *link)
{
    const uint32_t needed = BIER_UDP_SIZE + 8;
    bool ipv4 = link->ethertype == BIER_ETHERTYPE_IPV4;
    uint32_t size = ipv4 ? BIER_IPV4_SIZE : BIER_IPV6_SIZE;
    const uint8_t *ip =
        ipv4 || link->ethertype == BIER_ETHERTYPE_IPV6 ? bier_cursor_peek(&link->at, size + needed) : NULL;
    if (!ip || ip[ipv4 ? 9 : 6] != BIER_IP_UDP || (ipv4 && (ip[0] != 0x45 || bier_get16(ip + 6) & 0x1FFF)))
        return 0;
    uint16_t port = bier_get16(ip + size + 2);
    const uint8_t *bfd = ip + size + BIER_UDP_SIZE;
    return (port == PORT_BFD || port == PORT_MICRO_BFD) && bfd[1] >> 6 == BFD_STATE_UP ? bier_get32(bfd + 4) : 0;
}

void lanes_key_of_other(uint32_t capture, const Frame *frame, const BierFrame *view, LaneKey *key)
{
    BierHello hello = {0};
    bool is_igp = view->kind == BIER_FRAME_ISIS || view->kind == BIER_FRAME_OSPF;
    bool is_hello = is_igp && (view->kind == BIER_FRAME_ISIS ? bier_isis_hello : bier_ospf_hello)(view->igp, &hello);
    const uint8_t *slow =
        view->link.ethertype == ETHERTYPE_SLOW_PROTOCOLS ? bier_cursor_peek(&view->link.at, LACP_ACTOR_PORT + 2) : NULL;
    bool is_lacp = slow && slow[0] == SUBTYPE_LACP;
    uint32_t session = bfd_session_of(&view->link);
    LaneKind kind = is_lacp ? LANE_LACP : session ? LANE_BFD : LANE_OTHER;
    fill_key(key, capture, frame, view, is_hello ? LANE_HELLO : is_igp ? LANE_IGP : kind);
    key->port = is_lacp ? bier_get16(slow + LACP_ACTOR_PORT) : session ? session : hello.circuit;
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
    Lane *lane = lane_at(lanes, lanes_find(lanes, &key));
    lane_add(lane, moment_of(frame->time), hash);
    if (lane->pulse)
        pulse_add(lane->pulse, moment_of(frame->time));
}

void lane_add(Lane *lane, Moment time, uint64_t hash)
{
    stretches_add(lane->activity, interval_at(time), LANE_PAUSE);
    silences_add_frame(lane->silences, time);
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
    bool steady = (lane->key.kind == LANE_OTHER || lane->pulse) && busy >= shortest_habit &&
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
