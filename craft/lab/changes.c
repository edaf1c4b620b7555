/* Each case sets a scene, waits until the device has followed, and then makes its change. With the change, a beacon
 * joins: a new BFER, whose bit shows that the device has worked through it, even where nothing else may happen. */
#include "craft/lab/changes.h"

#include <inttypes.h>

#include "craft/lab/invent.h"
#include "craft/lab/probe.h"
#include "craft/lab/safety.h"
#include "craft/live/signals.h"

enum {
    ISIS = 1 << BIER_IGP_ISIS,
    OSPF = 1 << BIER_IGP_OSPFV2 | 1 << BIER_IGP_OSPFV3,
    ANY = ISIS | OSPF,
    LABEL_SHIFT = 256,
};

/* The made-up routers that join and leave. The two beacons take turns. */
enum { SPARE_SUBJECT, SPARE_TWIN, SPARE_BEACON, SPARE_OTHER_BEACON, SPARES };

typedef enum {
    JOINS,
    LEAVES,
    NEW_ID,
    TWINS_JOIN,
    NEW_METRIC,
    RANGE_MOVES,
    RANGE_SPOILED,
    DROPS_BIER,
    GOES_DOWN,
} Action;

/* What an action demands of the second neighbour. */
static const struct {
    bool needed;     /* the case cannot be played with one neighbour */
    bool is_subject; /* it changes itself, where other actions change a router behind the first */
} second_neighbour[] = {
    [NEW_METRIC] = {.needed = true},
    [RANGE_MOVES] = {.needed = true, .is_subject = true},
    [RANGE_SPOILED] = {.needed = true, .is_subject = true},
    [DROPS_BIER] = {.needed = true, .is_subject = true},
    [GOES_DOWN] = {.needed = true, .is_subject = true},
};

typedef struct {
    const char *name; /* NULL: the rule's id */
    const char *description, *source;
    Action action;
    BierRule rule;
    unsigned igps;
    unsigned ignored_in; /* where a text obliges the device to ignore it */
    unsigned used_in;    /* or to use it. Elsewhere it need only keep the rest */
} Change;

#define FOLLOWS(name, action, description, source)                                                                     \
    {                                                                                                                  \
        name, description, source, action, BIER_RULE_NONE, ANY, 0, ANY                                                 \
    }
#define BREAKS(rule, action, igps, ignored_in)                                                                         \
    {                                                                                                                  \
        NULL, NULL, NULL, action, BIER_RULE_IGP_##rule, igps, ignored_in, 0                                            \
    }

/* From harmless to harsh. */
static const Change changes[] = {
    FOLLOWS("bfer-joins", JOINS, "A BFER joins", "RFC 8279 6.4"),
    FOLLOWS("bfer-changes-id", NEW_ID, "A BFER changes its BFR-id", "RFC 8279 5, 6.4"),
    FOLLOWS("bfer-leaves", LEAVES, "A BFER leaves", "RFC 8279 6.4"),
    FOLLOWS("metric-changes", NEW_METRIC, "A metric changes, and with it the way to a BFER", "RFC 8279 6.2"),
    FOLLOWS("range-moves", RANGE_MOVES, "A neighbour's BIFT-ids move", "RFC 8296 2.1.1.1"),
    FOLLOWS("neighbour-drops-bier", DROPS_BIER, "A neighbour stops advertising BIER", "RFC 8279 6.9"),
    {.action = JOINS, .rule = BIER_RULE_IGP_RESERVED_NONZERO, .igps = OSPF, .used_in = OSPF},
    BREAKS(TRANSPORT_LENGTH, JOINS, ANY, 0),
    BREAKS(BFR_ID_DUPLICATE, TWINS_JOIN, ANY, ISIS),
    BREAKS(BFR_ID_CONFLICT, JOINS, ANY, OSPF),
    BREAKS(PREFIX_NOT_HOST, JOINS, ANY, ISIS),
    BREAKS(PREFIX_FLAGS, JOINS, ISIS, ISIS),
    BREAKS(BSL_REPEATED, JOINS, ANY, ANY),
    BREAKS(RANGE_OVERLAP, JOINS, ANY, ANY),
    BREAKS(LABEL_RESERVED, JOINS, ANY, 0),
    /* Only a neighbour's ranges are ever used. */
    BREAKS(RANGE_OVERFLOW, RANGE_SPOILED, ANY, ANY),
    BREAKS(BSL_INVALID, RANGE_SPOILED, ANY, ANY),
    BREAKS(MT_MISMATCH, JOINS, ANY, ANY),
    BREAKS(MT_INVALID, JOINS, OSPF, OSPF),
    BREAKS(SUB_DOMAIN_REPEATED, JOINS, OSPF, OSPF),
    BREAKS(ALGORITHM_MISMATCH, JOINS, ANY, ANY),
    BREAKS(END_BIER, JOINS, ISIS, ISIS),
    BREAKS(LENGTH, JOINS, ANY, 0),
    FOLLOWS("neighbour-goes-down", GOES_DOWN, "A neighbour goes down", "RFC 8279 6.2"),
};

typedef struct {
    Stage *stage;
    const ChangeOptions *options;
    const Router *spares[SPARES], *dual, *first, *second;
    GArray *ids; /* uint16_t: those of the set that are free, from the highest */
    guint next_id;
    View view;
    const char *obstacle; /* to all further cases */

    /* Of the present case. */
    const Change *change;
    guint number;
    Focus focus;
    SuiteChange *result;
    uint32_t way; /* of its subject, before a metric changes */
    bool changed;
    GArray *ignored; /* router ids */
} Director;

static char *name_of(const Change *change)
{
    return g_strconcat("igp/", change->name ? change->name : bier_rules[change->rule].id, NULL);
}

GPtrArray *changes_names(BierIgp igp)
{
    GPtrArray *names = g_ptr_array_new_with_free_func(g_free);
    for (size_t i = 0; i < G_N_ELEMENTS(changes); i++) {
        if (changes[i].igps >> igp & 1)
            g_ptr_array_add(names, name_of(&changes[i]));
    }
    return names;
}

uint32_t changes_spare_count(void)
{
    return SPARES;
}

void changes_prepare(Stage *stage)
{
    uint32_t count = stage->played->routers.count;
    for (uint32_t i = 0; i < count; i++)
        stage->parts[i] = (Part){.hidden = i + SPARES + 1 >= count};
    stage->announcer.violations = 0;
}

/* ---- Scenes ---- */

static Part *part_of(const Director *d, const Router *router)
{
    return &d->stage->parts[router->index];
}

/* A fresh one for each use, so that what a device fails to forget harms no later case. */
static uint16_t take_id(Director *d)
{
    return g_array_index(d->ids, uint16_t, d->next_id++ % d->ids->len);
}

static void give_id(Director *d, const Router *router)
{
    *part_of(d, router) = (Part){.bfr_id = take_id(d), .one_range = part_of(d, router)->one_range};
    bier_bits_set(d->focus.subject, d->focus.set.bsl / 8U, part_of(d, router)->bfr_id);
}

static void route_dual_by(const Director *d, const Router *neighbour)
{
    for (uint32_t i = 0; i < d->dual->ends.count; i++) {
        const End *far = end_opposite(d->dual->ends.at[i]);
        attachment_of(d->stage->layout, far)->metric = far->router == neighbour ? DEFAULT_METRIC : SPARE_FAR;
    }
}

static void set_scene(Director *d)
{
    Action action = d->change->action;
    changes_prepare(d->stage);
    route_dual_by(d, action == GOES_DOWN ? d->second : d->first);
    if (action == LEAVES || action == NEW_ID)
        give_id(d, d->spares[SPARE_SUBJECT]);
    if (action == NEW_METRIC || action == GOES_DOWN)
        give_id(d, d->dual);
    if (action == RANGE_SPOILED)
        part_of(d, d->second)->one_range = true;
    if (second_neighbour[action].is_subject)
        give_id(d, d->second);
}

static void shut_down(const Director *d, const Router *router)
{
    Player *player = d->stage->player;
    d->stage->layout->silent[router->index] = true;
    for (guint i = 0; i < player->seats->len; i++) {
        if (player_seat_at(player, i)->end->router == router)
            speaker_shut(player->speaker, i, true, live_clock_now() / 1000000);
    }
}

static void light_beacon(Director *d)
{
    *part_of(d, d->spares[d->number++ % 2 ? SPARE_OTHER_BEACON : SPARE_BEACON]) = (Part){.bfr_id = take_id(d)};
}

static void make_change(Director *d)
{
    const Change *change = d->change;
    Stage *stage = d->stage;
    const Router *subject = second_neighbour[change->action].is_subject ? d->second : d->spares[SPARE_SUBJECT];
    if (change->action == JOINS || change->action == NEW_ID || change->action == TWINS_JOIN)
        give_id(d, subject);
    if (change->action == TWINS_JOIN)
        *part_of(d, d->spares[SPARE_TWIN]) = *part_of(d, subject);
    if (change->action == NEW_METRIC)
        route_dual_by(d, d->second);
    if (change->action == GOES_DOWN)
        shut_down(d, subject);
    part_of(d, subject)->hidden |= change->action == LEAVES || change->action == DROPS_BIER;
    part_of(d, subject)->shift = change->action == RANGE_MOVES ? LABEL_SHIFT : 0;
    light_beacon(d);
    if (change->rule == BIER_RULE_IGP_BFR_ID_CONFLICT) {
        stage->announcer.second_id = take_id(d);
        bier_bits_set(d->focus.subject, d->focus.set.bsl / 8U, stage->announcer.second_id);
    }
    if (change->rule != BIER_RULE_NONE && change->action != TWINS_JOIN) {
        stage->announcer.offender = subject;
        stage->announcer.violations = BIER_RULE_BIT(change->rule);
    }
}

static bool must_ignore(const Director *d)
{
    const Change *change = d->change;
    /* RFC 8401 5.2 binds only BFIRs and BFERs. Only the ranges of MPLS are forbidden to overlap. */
    if (change->action == TWINS_JOIN && !router_membership(d->view.device, d->stage->set.sd)->bfr_id)
        return false;
    if (change->rule == BIER_RULE_IGP_RANGE_OVERLAP && d->stage->encap != BIER_ENCAP_MPLS)
        return false;
    return change->ignored_in >> d->stage->player->igp & 1;
}

/* What the device need not use is left out of the view. What it need not ignore either is sent, and not judged. */
static void apply_duty(Director *d)
{
    const Change *change = d->change;
    const Stage *stage = d->stage;
    if (change->used_in >> stage->player->igp & 1 || change->action == RANGE_SPOILED)
        return;
    for (int i = 0; i < (change->action == TWINS_JOIN ? 2 : 1); i++)
        g_array_append_val(d->ignored, stage->layout->ids[d->spares[i]->index]);
    /* By RFC 8401 5.1, a router may ignore the whole sub-domain. */
    d->focus.subject_only = change->rule == BIER_RULE_IGP_MT_MISMATCH && stage->player->igp == BIER_IGP_ISIS;
    d->result->obliges = must_ignore(d);
    if (d->result->obliges)
        return;
    memcpy(d->focus.optional, d->focus.subject, sizeof d->focus.optional);
    memset(d->focus.subject, 0, sizeof d->focus.subject);
}

/* ---- Packets ---- */

/* From worst to best: none of the bits of interest should leave through the neighbour that sends them. */
typedef enum { SENDER_IS_CHANGED, SENDER_IS_FIRST, SENDER_IS_IDLE_SECOND, SENDER_IS_BYSTANDER } Fitness;

static Fitness fitness_to_send(const Director *d, const char *neighbour)
{
    if (g_str_equal(neighbour, d->first->name))
        return SENDER_IS_FIRST;
    if (!d->second || !g_str_equal(neighbour, d->second->name))
        return SENDER_IS_BYSTANDER;
    return second_neighbour[d->change->action].needed ? SENDER_IS_CHANGED : SENDER_IS_IDLE_SECOND;
}

static const Neighbour *choose_sender(const Director *d)
{
    const Ports *ports = d->stage->ports;
    const Neighbour *best = NULL;
    Fitness best_fitness = SENDER_IS_CHANGED;
    for (guint i = 0; i < ports->neighbours->len; i++) {
        const Neighbour *one = &g_array_index(ports->neighbours, Neighbour, i);
        Fitness fitness = fitness_to_send(d, one->router->name);
        if (fitness > best_fitness && one->hops == 1 && ports->to[one->router->index] &&
            router_membership(one->router, d->stage->set.sd)) {
            best = one;
            best_fitness = fitness;
        }
    }
    return best;
}

/* No text demands a tunnel past a neighbour that has lost its BIER, so the bits that would need one are optional. */
static const Bift *find_kept(Director *d)
{
    Bift *bift = bifts_get(d->view.forwarder->bifts, d->stage->set);
    if (!bift)
        return NULL;
    bift_fill(bift);
    bier_bits_minus(d->focus.kept, bift->reachable, d->focus.subject, bift->size);
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Neighbour *way = &bift->adjacencies[i].neighbour;
        if (way->hops > 1 || !d->stage->ports->to[way->router->index])
            bier_bits_minus(d->focus.kept, d->focus.kept, bift->adjacencies[i].fbm, bift->size);
        if (way->hops > 1 && d->changed && d->stage->ports->to[way->router->index])
            bier_bits_or(d->focus.optional, d->focus.optional, bift->adjacencies[i].sole, bift->size);
    }
    return bift;
}

static bool plan_probes(void *context, Probes *probes, GError **error)
{
    Director *d = context;
    if (!stage_view(d->stage, d->ignored, &d->view, NULL, error))
        return false;
    probes->view = &d->view;
    probes->bift = find_kept(d);
    probes->sender = probes->bift ? choose_sender(d) : NULL;
    if (probes->bift)
        bier_bits_or(probes->bits, d->focus.kept, d->focus.subject, probes->bift->size);
    return true;
}

/* Floods what has changed. The pause lets the speaker take in an adjacency that was shut. */
static bool flood(const Director *d, GError **error)
{
    return stage_advertise(d->stage, error) && stage_pause(d->stage, 1, error);
}

/* OSPF routers discard an LSA that comes within a second of the one before (RFC 2328 13, step 5a). */
static bool let_settle(const Stage *stage, GError **error)
{
    return stage_pause(stage, stage->player->igp == BIER_IGP_ISIS ? 0 : NANOSECONDS + NANOSECONDS / 20, error);
}

static bool send_packets(const Director *d, SuiteChange *result, GError **error)
{
    const ChangeOptions *options = d->options;
    g_autoptr(GArray) senders = g_array_append_vals(g_array_new(FALSE, FALSE, sizeof(Neighbour)), choose_sender(d), 1);
    SuitePlan plan = {
        .senders = senders, .channels = {options->plan->channels[0], options->plan->channels[1]}, .focus = &d->focus};
    g_free(result->folder);
    result->folder = g_build_filename(SUITE_CHANGES, strchr(result->name, '/') + 1, NULL);
    g_autofree char *parent = g_build_filename(options->folder, SUITE_CHANGES, NULL);
    g_autofree char *folder = g_build_filename(options->folder, result->folder, NULL);
    g_autoptr(Files) files = files_new();
    g_autoptr(Suite) suite = files_own_folder(files, parent, (const char *const[]){NULL}, error)
                                 ? suite_generate(d->view.forwarder, &plan, files, folder, d->stage->notes, error)
                                 : NULL;
    TesterPace pace = {options->pace.rate,
                       MAX(options->pace.settle * 2 / 5, 2 * d->stage->latency)}; /* for so few packets */
    return suite && files_commit(files, error) &&
           tester_run(suite, d->view.topology, d->stage->ports, pace, folder, d->stage->notes, error);
}

/* ---- Cases ---- */

static const char *why_not(const Director *d)
{
    const Change *change = d->change;
    const guint ids_per_case = 4;
    if (second_neighbour[change->action].needed && !d->second)
        return "it needs BIER neighbours on two ports";
    return d->ids->len < 2 * ids_per_case ? "too few BFR-ids of the first set are free" : d->obstacle;
}

static uint32_t way_of_subject(const Director *d)
{
    const Bift *bift = bifts_get(d->view.forwarder->bifts, d->stage->set);
    const uint32_t *row = bift_row(bift, bier_bits_next(d->focus.subject, bift->size, 0));
    return row[0] ? g_str_hash(bift->adjacencies[row[1]].neighbour.router->name) : 0;
}

static bool send_case(void *context, const Answers *answers, GError **error)
{
    Director *d = context;
    SuiteChange *result = d->result;
    if (!result->folder && result->followed < 0 && answers->took >= 0)
        result->followed = answers->took / 1000000;
    g_clear_pointer(&result->why, g_free);
    if (!choose_sender(d) || !find_kept(d))
        result->why = g_strdup("an adjacency, or the device's own advertisement, was lost");
    else if (d->change->action == NEW_METRIC && d->way == way_of_subject(d))
        result->why = g_strdup("the device's own metrics leave it no other way");
    return result->why || send_packets(d, result, error);
}

/* A flaw that must change nothing shows only in the beacon, and that may have overtaken it. */
static bool await_flaw(Director *d, const Probing *probing, GError **error)
{
    Answers answers;
    if (!probe_until_right(d->stage, probing, &answers, error))
        return false;
    d->result->followed = answers.took < 0 ? -1 : answers.took / 1000000;
    if (answers.took < 0)
        return send_case(d, &answers, error);
    if (answers.unconfirmed)
        light_beacon(d);
    return flood(d, error) && probe_and_send(d->stage, probing, send_case, error);
}

static bool run_change(Director *d, SuiteChange *result, GError **error)
{
    const Change *change = d->change;
    d->focus = (Focus){.name = result->name,
                       .description = change->name ? change->description : bier_rules[change->rule].message,
                       .requirement = result->requirement,
                       .source = result->source,
                       .set = d->stage->set};
    d->result = result;
    d->changed = false;
    g_array_set_size(d->ignored, 0);
    set_scene(d);
    Probing probing = {plan_probes, d,
                       text_lasting("the device to take in the network as it is before %s", result->name)};
    Answers answers;
    if (!flood(d, error) || !probe_until_right(d->stage, &probing, &answers, error) || !let_settle(d->stage, error))
        return false;
    if (answers.took < 0) {
        d->obstacle =
            text_lasting("the device did not follow the advertisements that set the scene for %s", result->name);
        result->why = g_strdup(d->obstacle);
        return true;
    }
    d->way = change->action == NEW_METRIC ? way_of_subject(d) : 0;
    d->changed = true;
    result->first_frame = (int64_t)d->stage->player->recorded + 1;
    make_change(d);
    apply_duty(d);
    probing.what = text_lasting("the device to do what %s asks. If it has not in %" PRIu64 " s, the case fails",
                                result->name, d->stage->patience / NANOSECONDS);
    if (!flood(d, error))
        return false;
    return change->name ? probe_and_send(d->stage, &probing, send_case, error) : await_flaw(d, &probing, error);
}

static GArray *list_free_ids(const Director *d)
{
    GArray *ids = g_array_new(FALSE, FALSE, sizeof(uint16_t));
    for (uint16_t id = d->stage->set.bsl; id > 0; id--) {
        if (!topology_bfr(d->view.topology, d->stage->set.sd, id))
            g_array_append_val(ids, id);
    }
    return ids;
}

static bool applies(const Stage *stage, const Change *change)
{
    bool mpls = stage->encap == BIER_ENCAP_MPLS;
    bool own_tlvs =
        stage->encap == BIER_ENCAP_V6 && stage->cp.value[BIER_CP_ISIS_END_BIER] && stage->cp.value[BIER_CP_ISIS_BIERV6];
    return change->igps >> stage->player->igp & 1 && (change->rule != BIER_RULE_IGP_END_BIER || own_tlvs) &&
           (change->rule != BIER_RULE_IGP_TRANSPORT_LENGTH || !own_tlvs || stage->player->igp != BIER_IGP_ISIS) &&
           change->rule != (mpls ? BIER_RULE_IGP_TRANSPORT_LENGTH : BIER_RULE_IGP_LABEL_RESERVED);
}

static const char *source_of(const Change *change, BierIgp igp)
{
    if (change->rule == BIER_RULE_IGP_BFR_ID_CONFLICT && igp != BIER_IGP_ISIS)
        return bier_igp_rule_source(igp, BIER_RULE_IGP_SUB_DOMAIN_REPEATED); /* which it breaks too */
    return change->name ? change->source : bier_igp_rule_source(igp, change->rule);
}

static bool run_all(Director *d, Suite *suite, GError **error)
{
    for (size_t i = 0; i < G_N_ELEMENTS(changes); i++) {
        const Change *change = d->change = &changes[i];
        g_autofree char *name = name_of(change);
        if (!applies(d->stage, change) || !suite_plan_has(d->options->plan, name))
            continue;
        const BierRuleInfo *rule = change->name ? NULL : &bier_rules[change->rule];
        SuiteChange result = {.name = g_steal_pointer(&name),
                              .requirement = g_strdup(rule ? rule->id : "follows-the-igp"),
                              .source = g_strdup(source_of(change, d->stage->player->igp)),
                              .why = g_strdup(why_not(d)),
                              .followed = -1,
                              .obliges = true};
        bool ok = result.why || (safety_check(d->stage, error) && run_change(d, &result, error));
        g_array_append_val(suite->changes, result);
        if (!ok)
            return false;
    }
    return true;
}

bool changes_run(Stage *stage, const ChangeOptions *options, Suite *suite, GError **error)
{
    const Topology *played = stage->played;
    g_autoptr(GArray) ignored = g_array_new(FALSE, FALSE, sizeof(uint64_t));
    Director d = {.stage = stage,
                  .options = options,
                  .dual = &played->routers.at[played->routers.count - 1],
                  .first = topology_router(played, options->first, NULL),
                  .second = options->second ? topology_router(played, options->second, NULL) : NULL,
                  .ignored = ignored};
    for (size_t i = 0; i < SPARES; i++)
        d.spares[i] = d.dual - SPARES + i;
    if (!stage_view(stage, NULL, &d.view, NULL, error))
        return false;
    g_autoptr(GArray) ids = list_free_ids(&d);
    d.ids = ids;
    bool ok = run_all(&d, suite, error);
    stage_view_clear(&d.view);
    return ok;
}
