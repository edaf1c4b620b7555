#include "craft/lab/probe.h"

#include "craft/base/pool.h"
#include "craft/build/recipe.h"
#include "craft/lab/safety.h"
#include "craft/lab/wait.h"
#include "craft/live/signals.h"

enum {
    SHORTEST_ROUND = NANOSECONDS / 100,
    LONGEST_ROUND = NANOSECONDS / 2,
    TAG_OFFSET = BIER_IPV4_SIZE + BIER_UDP_SIZE,
    PROBE_BITS = 16, /* of a tag; above them is the round */
    PROBES_PER_BURST = 32,
    ECMP_ENTROPIES = 8,
    MOST_SENDINGS = 3,
};

#define PROBE_MARK 0x80000000U

typedef struct {
    const Bift *bift;
    Recipe recipe;
    uint8_t wanted[BIER_MAX_BITSTRING], seen[BIER_MAX_BITSTRING];
} Probe;

typedef struct {
    Stage *stage;
    Probes plan;
    GArray *probes;
    uint64_t answers; /* a sum of hashes, of this round's */
    bool wrong, late, heard;
} Prober;

static void add_probe(const Prober *p, const Bift *bift, const uint8_t *bits)
{
    const View *view = p->plan.view;
    Probe probe = {.bift = bift};
    BierEncap encap = p->stage->encap;
    /* Only BIERv6 has a longest BitString. */
    recipe_init(&probe.recipe, encap, &view->topology->cp, bift->set);
    if ((encap == BIER_ENCAP_V6 && bift->set.bsl > BIER_V6_MAX_BSL) ||
        !recipe_address(&probe.recipe, view->topology, view->device, p->plan.sender))
        return;
    bier_bits_copy(probe.recipe.bits, bits, bift->size);
    bier_bits_and(probe.wanted, bits, bift->reachable, bift->size);
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        if (p->stage->ports->to[bift->adjacencies[i].neighbour.router->index])
            continue;
        bier_bits_minus(probe.wanted, probe.wanted, bift->adjacencies[i].fbm, bift->size);
        bier_bits_minus(probe.recipe.bits, probe.recipe.bits, bift->adjacencies[i].fbm, bift->size);
    }
    for (int64_t entropy = 0; entropy < (bift->has_ecmp ? ECMP_ENTROPIES : 1); entropy++) {
        probe.recipe.field[FIELD_ENTROPY] = entropy * 0x1779B;
        if (bier_bits_any(probe.recipe.bits, bift->size) && p->probes->len < 1U << PROBE_BITS)
            g_array_append_val(p->probes, probe);
    }
}

static bool is_right(const Prober *p, const Bift *bift, const Port *port, const BierPacket *packet)
{
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Router *to = bift->adjacencies[i].neighbour.router;
        uint32_t id;
        if (p->stage->ports->to[to->index] == port &&
            bier_bits_within(packet->bitstring, bift->adjacencies[i].fbm, bift->size) &&
            router_bift_id(p->plan.view->topology, to, packet->encap, bift->set, &id) && id == packet->header.bift_id)
            return true;
    }
    return false;
}

static void on_frame(void *context, Port *port, Frame *frame)
{
    Prober *p = context;
    BierFrame view;
    frame_parse(frame, &p->plan.view->topology->cp, &view);
    const BierPacket *packet = &view.packet;
    const uint8_t *payload =
        view.kind == BIER_FRAME_DATA && packet->has_payload ? bier_cursor_peek(&packet->payload, TAG_OFFSET + 4) : NULL;
    uint32_t tag = payload ? bier_get32(payload + TAG_OFFSET) : 0;
    uint32_t index = tag & ((1U << PROBE_BITS) - 1);
    if (!(tag & PROBE_MARK) || index >= p->probes->len)
        return;
    Probe *probe = &g_array_index(p->probes, Probe, index);
    bool current = tag == (PROBE_MARK | p->stage->round << PROBE_BITS | index);
    p->heard = true;
    p->late |= !current;
    if (!current || !packet->bitstring || packet->bsl != probe->bift->set.bsl)
        return;
    p->answers += hash_bytes(packet->bitstring, probe->bift->size, (uint64_t)index << 32 | packet->header.bift_id) *
                  g_str_hash(port->interface);
    p->wrong |= !is_right(p, probe->bift, port, packet);
    bier_bits_or(probe->seen, probe->seen, packet->bitstring, probe->bift->size);
}

static void listen_for(Prober *p, uint64_t nanoseconds)
{
    for (uint64_t now = live_clock_now(), end = now + nanoseconds; now < end && !signals_stop_requested();
         now = live_clock_now())
        ports_poll(p->stage->ports, end - now, on_frame, p);
}

static bool run_round(Prober *p, uint64_t length)
{
    g_autofree PayloadMaker *maker = payload_maker_new(KIND_IPV4);
    g_autoptr(GByteArray) scratch = g_byte_array_new();
    const Port *port = p->stage->ports->to[p->plan.sender->router->index];
    p->stage->round = (p->stage->round + 1) & 0x7FFF;
    p->answers = 0;
    p->wrong = p->late = false;
    for (guint i = 0; i < p->probes->len; i++) {
        Probe *probe = &g_array_index(p->probes, Probe, i);
        Payload payload = payload_make(maker, 0, PROBE_MARK | p->stage->round << PROBE_BITS | i);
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

static bool make_plan(Prober *p, const Probing *probing, GError **error)
{
    g_array_set_size(p->probes, 0);
    p->plan = (Probes){0};
    if (!safety_check(p->stage, error) || !probing->plan(probing->context, &p->plan, error))
        return false;
    const GPtrArray *bifts = p->plan.sender && !p->plan.bift ? bifts_all(p->plan.view->forwarder->bifts) : NULL;
    for (guint i = 0; bifts && i < bifts->len; i++)
        add_probe(p, bifts->pdata[i], ((const Bift *)bifts->pdata[i])->reachable);
    if (p->plan.sender && p->plan.bift)
        add_probe(p, p->plan.bift, p->plan.bits);
    return true;
}

/* A late answer would be taken for a copy that nothing explains. */
static void drain(Prober *p)
{
    const int most_turns = 20;
    p->heard = p->plan.sender != NULL;
    for (int turn = 0; turn < most_turns && p->heard; turn++) {
        p->heard = false;
        listen_for(p, MAX(3 * (uint64_t)SHORTEST_ROUND, p->stage->latency));
    }
}

/* Right answers count only if the device has acknowledged all that we flooded, and nothing has changed since the probes
 * were planned. Before that they may come from tables that are about to be replaced. */
static bool database_has_settled(const Speaker *speaker, uint64_t changes_when_planned)
{
    return speaker_is_quiet(speaker) && speaker_changes(speaker) == changes_when_planned;
}

/* The cases met the tables that were probed before them, if the device answered at once afterwards, and in the same
 * ways. */
static bool tables_held(const Answers *before, const Answers *after)
{
    return after->at_once && after->ways == before->ways;
}

bool probe_until_right(Stage *stage, const Probing *probing, Answers *answers, GError **error)
{
    g_autoptr(GArray) probes = g_array_new(FALSE, FALSE, sizeof(Probe));
    Prober p = {.stage = stage, .probes = probes};
    const Speaker *speaker = stage->player->speaker;
    uint64_t changes = UINT64_MAX;
    *answers = (Answers){.took = -1, .at_once = true};
    for (Wait wait = wait_begin(stage);
         wait_goes_on(&wait, answers->took < 0 ? probing->what : "the device to acknowledge what we have flooded");) {
        if (changes != speaker_changes(speaker)) {
            changes = speaker_changes(speaker);
            if (!make_plan(&p, probing, error))
                return false;
        }
        uint64_t elapsed = wait_elapsed(&wait);
        /* The rounds grow with the wait, so that the time is known to a twentieth. */
        uint64_t length = CLAMP(MAX(stage->latency, elapsed / 20), SHORTEST_ROUND, LONGEST_ROUND);
        bool right = p.plan.sender && run_round(&p, length);
        if (!p.plan.sender && !stage_pause(stage, length, error))
            return false;
        stage->latency = p.late ? MIN(2 * MAX(stage->latency, SHORTEST_ROUND), LONGEST_ROUND) : stage->latency;
        if (!right)
            answers->took = -1;
        else if (answers->took < 0)
            answers->took = (int64_t)elapsed;
        answers->at_once &= right;
        answers->ways = p.answers;
        if (right && database_has_settled(speaker, changes))
            break;
        answers->unconfirmed |= right && !speaker_is_quiet(speaker);
    }
    drain(&p);
    return stage_pause(stage, 0, error);
}

bool probe_and_send(Stage *stage, const Probing *probing,
                    bool (*send)(void *context, const Answers *answers, GError **error), GError **error)
{
    Answers before;
    Answers after;
    if (!probe_until_right(stage, probing, &before, error))
        return false;
    for (int sendings = 1;; sendings++, before = after) {
        if (!send(probing->context, &before, error))
            return false;
        if (before.took < 0 || sendings == MOST_SENDINGS)
            return true;
        if (!probe_until_right(stage, probing, &after, error))
            return false;
        /* If they never come right again, the captures show where the device stopped. */
        if (after.took < 0 || tables_held(&before, &after))
            return true;
    }
}
