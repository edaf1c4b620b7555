#include "craft/lab/probe.h"

#include "craft/base/pool.h"
#include "craft/base/terminal.h"
#include "craft/build/recipe.h"
#include "craft/live/signals.h"

enum {
    SHORTEST_ROUND = NANOSECONDS / 100,
    LONGEST_ROUND = NANOSECONDS / 2,
    TAG_OFFSET = BIER_IPV4_SIZE + BIER_UDP_SIZE,
    PROBE_BITS = 16, /* of a tag; above them is the round */
    PROBES_PER_BURST = 32,
};

#define PROBE_MARK 0x80000000U

typedef struct {
    const Bift *bift;
    Recipe recipe;
    uint8_t wanted[BIER_MAX_BITSTRING], seen[BIER_MAX_BITSTRING];
} Probe;

typedef struct {
    const Stage *stage;
    const Probing *probing;
    GArray *probes;
    uint32_t round;
    uint64_t answers; /* a sum of hashes, of this round's */
    bool wrong, late, beacon, heard;
} Prober;

static void add_probe(const Prober *p, const Bift *bift, const uint8_t *bits)
{
    const View *view = p->probing->view;
    Probe probe = {.bift = bift};
    BierEncap encap = p->stage->encap;
    /* Only BIERv6 has a longest BitString. */
    recipe_init(&probe.recipe, encap, &view->topology->cp, bift->set);
    if ((encap == BIER_ENCAP_V6 && bift->set.bsl > BIER_V6_MAX_BSL) ||
        !recipe_address(&probe.recipe, view->topology, view->device, p->probing->sender))
        return;
    bier_bits_copy(probe.recipe.bits, bits, bift->size);
    bier_bits_and(probe.wanted, bits, bift->reachable, bift->size);
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        if (p->stage->ports->to[bift->adjacencies[i].neighbour.router->index])
            continue;
        bier_bits_minus(probe.wanted, probe.wanted, bift->adjacencies[i].fbm, bift->size);
        bier_bits_minus(probe.recipe.bits, probe.recipe.bits, bift->adjacencies[i].fbm, bift->size);
    }
    if (bier_bits_any(probe.recipe.bits, bift->size) && p->probes->len < 1U << PROBE_BITS)
        g_array_append_val(p->probes, probe);
}

static bool is_right(const Prober *p, const Bift *bift, const Port *port, const BierPacket *packet)
{
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Router *to = bift->adjacencies[i].neighbour.router;
        uint32_t id;
        if (p->stage->ports->to[to->index] == port &&
            bier_bits_within(packet->bitstring, bift->adjacencies[i].fbm, bift->size) &&
            router_bift_id(p->probing->view->topology, to, packet->encap, bift->set, &id) &&
            id == packet->header.bift_id)
            return true;
    }
    return false;
}

static void on_frame(void *context, Port *port, Frame *frame)
{
    Prober *p = context;
    BierFrame view;
    frame_parse(frame, &p->probing->view->topology->cp, &view);
    const BierPacket *packet = &view.packet;
    const uint8_t *payload =
        view.kind == BIER_FRAME_DATA && packet->has_payload ? bier_cursor_peek(&packet->payload, TAG_OFFSET + 4) : NULL;
    uint32_t tag = payload ? bier_get32(payload + TAG_OFFSET) : 0;
    uint32_t index = tag & ((1U << PROBE_BITS) - 1);
    if (!(tag & PROBE_MARK) || index >= p->probes->len)
        return;
    Probe *probe = &g_array_index(p->probes, Probe, index);
    bool current = tag == (PROBE_MARK | p->round << PROBE_BITS | index);
    p->heard = true;
    p->late |= !current;
    if (!current || !packet->bitstring || packet->bsl != probe->bift->set.bsl)
        return;
    p->answers += hash_bytes(packet->bitstring, probe->bift->size, (uint64_t)index << 32 | packet->header.bift_id);
    p->wrong |= !is_right(p, probe->bift, port, packet);
    p->beacon |= !p->probing->beacon || bier_bits_test(packet->bitstring, probe->bift->size, p->probing->beacon);
    bier_bits_or(probe->seen, probe->seen, packet->bitstring, probe->bift->size);
}

static void listen_for(Prober *p, uint64_t nanoseconds)
{
    for (uint64_t now = clock_now(), end = now + nanoseconds; now < end && !signals_stop_requested(); now = clock_now())
        ports_poll(p->stage->ports, end - now, on_frame, p);
}

static bool run_round(Prober *p, uint64_t length)
{
    g_autofree PayloadMaker *maker = payload_maker_new(KIND_IPV4);
    g_autoptr(GByteArray) scratch = g_byte_array_new();
    const Port *port = p->stage->ports->to[p->probing->sender->router->index];
    p->round = (p->round + 1) & 0x7FFF;
    p->answers = 0;
    p->wrong = p->late = false;
    for (guint i = 0; i < p->probes->len; i++) {
        Probe *probe = &g_array_index(p->probes, Probe, i);
        Payload payload = payload_make(maker, 0, PROBE_MARK | p->round << PROBE_BITS | i);
        Frame frame = recipe_build(&probe->recipe, &payload, scratch);
        memset(probe->seen, 0, sizeof probe->seen);
        port_send(port, frame.data, frame.captured);
        if (i % PROBES_PER_BURST == PROBES_PER_BURST - 1)
            listen_for(p, SHORTEST_ROUND);
    }
    listen_for(p, length);
    bool right = !p->wrong;
    for (guint i = 0; i < p->probes->len; i++) {
        const Probe *probe = &g_array_index(p->probes, Probe, i);
        right &= memcmp(probe->seen, probe->wanted, probe->bift->size) == 0;
    }
    return right;
}

static void list_probes(const Prober *p)
{
    const Probing *probing = p->probing;
    const GPtrArray *bifts = bifts_all(probing->view->forwarder->bifts);
    for (guint i = 0; i < bifts->len && !probing->bift; i++)
        add_probe(p, bifts->pdata[i], ((const Bift *)bifts->pdata[i])->reachable);
    if (probing->bift)
        add_probe(p, probing->bift, probing->bits);
}

bool probe_until_right(const Stage *stage, const Probing *probing, int64_t *took, GError **error)
{
    g_autoptr(GArray) probes = g_array_new(FALSE, FALSE, sizeof(Probe));
    Prober p = {.stage = stage, .probing = probing, .probes = probes};
    list_probes(&p);
    uint64_t start = clock_now();
    uint64_t length = SHORTEST_ROUND;
    uint64_t steady_since = start;
    uint64_t answers = 0;
    *took = -1;
    for (uint64_t now = start; now - start < probing->patience && !signals_stop_requested(); now = clock_now()) {
        terminal_progress(probing->doing, (now - start) / NANOSECONDS, probing->patience / NANOSECONDS);
        if (run_round(&p, length)) {
            *took = (int64_t)(now - start);
            break;
        }
        /* The rounds grow with the wait, so that the time is known to a twentieth. */
        length = MIN(MAX(p.late ? 2 * length : length, (now - start) / 20), LONGEST_ROUND);
        steady_since = p.beacon && p.answers == answers ? steady_since : now;
        answers = p.answers;
        if (now - steady_since >= probing->grace)
            break;
    }
    /* A late answer would be taken for a copy that nothing explains. */
    const int longest_drain = 20;
    p.heard = true;
    for (int turn = 0; turn < longest_drain && p.heard; turn++) {
        p.heard = false;
        listen_for(&p, 3 * (uint64_t)SHORTEST_ROUND);
    }
    return stage_pause(stage, 0, error);
}
