/* Each case sets a scene, waits until the device has followed, and then makes its change. With the change, a beacon
 * joins: a new BFER, whose bit shows that the device has worked through it, even where nothing else may happen. */
#include "craft/lab/changes.h"

#include "craft/lab/invent.h"
#include "craft/lab/probe.h"
#include "craft/lab/safety.h"
#include "craft/live/signals.h"

enum {
    ISIS = 1 << BIER_IGP_ISIS,
    OSPF = 1 << BIER_IGP_OSPFV2 | 1 << BIER_IGP_OSPFV3,
    ANY = ISIS | OSPF,
    SPARES = 4, /* the subject, its twin, and two beacons in turn */
    LABEL_SHIFT = 256,
};

#define GRACE (4 * (uint64_t)NANOSECONDS)

typedef enum {
    JOINS,
    LEAVES,
    NEW_ID,
    TWINS_JOIN,
    /* These need two neighbours. */
    NEW_METRIC,
    RANGE_MOVES,
    RANGE_SPOILED,
    DROPS_BIER,
    GOES_DOWN,
} Action;

typedef struct {
    const char *name; /* NULL: the rule's id */
    const char *description, *source;
    Action action;
    BierRule rule;
    unsigned igps;
    unsigned ignored_in; /* where a text obliges the device to ignore it. Elsewhere it need only keep the rest */
} Change;

#define FOLLOWS(name, action, description, source)                                                                     \
    {                                                                                                                  \
        name, description, source, action, BIER_RULE_NONE, ANY, 0                                                      \
    }
#define BREAKS(rule, action, igps, ignored_in)                                                                         \
    {                                                                                                                  \
        NULL, NULL, NULL, action, BIER_RULE_IGP_##rule, igps, ignored_in                                               \
    }

/* From harmless to harsh. */
static const Change changes[] = {
    FOLLOWS("bfer-joins", JOINS, "A BFER joins", "RFC 8279 6.4"),
    FOLLOWS("bfer-changes-id", NEW_ID, "A BFER changes its BFR-id", "RFC 8279 5, 6.4"),
    FOLLOWS("bfer-leaves", LEAVES, "A BFER leaves", "RFC 8279 6.4"),
    FOLLOWS("metric-changes", NEW_METRIC, "A metric changes, and with it the way to a BFER", "RFC 8279 6.2"),
    FOLLOWS("range-moves", RANGE_MOVES, "A neighbour's BIFT-ids move", "RFC 8296 2.1.1.1"),
    FOLLOWS("neighbour-drops-bier", DROPS_BIER, "A neighbour stops advertising BIER", "RFC 8279 6.9"),
    BREAKS(RESERVED_NONZERO, JOINS, OSPF, 0),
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
    uint16_t beacon;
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
        give_id(d, d->spares[0]);
    if (action == NEW_METRIC || action == GOES_DOWN)
        give_id(d, d->dual);
    if (action == RANGE_SPOILED)
        part_of(d, d->second)->one_range = true;
    if (action > NEW_METRIC)
        give_id(d, d->second);
}

static void shut_down(const Director *d, const Router *router)
{
    Player *player = d->stage->player;
    d->stage->layout->silent[router->index] = true;
    for (guint i = 0; i < player->seats->len; i++) {
        if (player_seat_at(player, i)->end->router == router)
            speaker_shut(player->speaker, i, true, clock_now() / 1000000);
    }
}

static void make_change(Director *d)
{
    const Change *change = d->change;
    Stage *stage = d->stage;
    const Router *subject = change->action > NEW_METRIC ? d->second : d->spares[0];
    if (change->action == JOINS || change->action == NEW_ID || change->action == TWINS_JOIN)
        give_id(d, subject);
    if (change->action == TWINS_JOIN)
        *part_of(d, d->spares[1]) = *part_of(d, subject);
    if (change->action == NEW_METRIC)
        route_dual_by(d, d->second);
    if (change->action == GOES_DOWN)
        shut_down(d, subject);
    part_of(d, subject)->hidden |= change->action == LEAVES || change->action == DROPS_BIER;
    part_of(d, subject)->shift = change->action == RANGE_MOVES ? LABEL_SHIFT : 0;
    d->beacon = take_id(d);
    *part_of(d, d->spares[2 + d->number % 2]) = (Part){.bfr_id = d->beacon};
    if (change->rule != BIER_RULE_NONE && change->action != TWINS_JOIN) {
        stage->announcer.offender = subject;
        stage->announcer.violations = BIER_RULE_BIT(change->rule);
    }
}

/* What the device need not use is left out of the view. What it need not ignore either is left out of the packets. */
static void apply_duty(Director *d)
{
    const Change *change = d->change;
    const Stage *stage = d->stage;
    bool is_kept = change->rule == BIER_RULE_NONE || change->rule == BIER_RULE_IGP_RESERVED_NONZERO ||
                   change->rule == BIER_RULE_IGP_TRANSPORT_LENGTH;
    if (is_kept || change->action == RANGE_SPOILED)
        return;
    for (int i = 0; i < (change->action == TWINS_JOIN ? 2 : 1); i++)
        g_array_append_val(d->ignored, stage->layout->ids[d->spares[i]->index]);
    /* RFC 8401 5.2 binds only BFIRs and BFERs. By 5.1, a router may ignore the whole sub-domain. */
    bool exempt = change->action == TWINS_JOIN && !router_membership(d->view.device, stage->set.sd)->bfr_id;
    d->focus.subject_only = change->rule == BIER_RULE_IGP_MT_MISMATCH && stage->player->igp == BIER_IGP_ISIS;
    if (exempt || !(change->ignored_in >> stage->player->igp & 1))
        memset(d->focus.subject, 0, sizeof d->focus.subject);
}

/* ---- Packets ---- */

/* Best one through which none of the bits of interest leaves. */
static const Neighbour *choose_sender(const Director *d)
{
    const Ports *ports = d->stage->ports;
    const Neighbour *best = NULL;
    int best_score = 0;
    for (guint i = 0; i < ports->neighbours->len; i++) {
        const Neighbour *one = &g_array_index(ports->neighbours, Neighbour, i);
        bool is_second = d->second && g_str_equal(one->router->name, d->second->name);
        int score = g_str_equal(one->router->name, d->first->name) ? 1
                    : !is_second                                   ? 3
                    : d->change->action < NEW_METRIC               ? 2
                                                                   : 0;
        if (score > best_score && one->hops == 1 && ports->to[one->router->index] &&
            router_membership(one->router, d->stage->set.sd)) {
            best = one;
            best_score = score;
        }
    }
    return best;
}

/* No text demands a tunnel past a neighbour that has lost its BIER, so no bit is sent that would need one. */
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
    }
    return bift;
}

/* Floods what has changed, and waits for the device. */
static bool follow(Director *d, const char *doing, int64_t *took, GError **error)
{
    Stage *stage = d->stage;
    uint64_t start = clock_now();
    if (!stage_advertise(stage, error) || !stage_pause(stage, 1, error) ||
        !stage_view(stage, d->ignored, &d->view, NULL, error))
        return false;
    uint8_t bits[BIER_MAX_BITSTRING];
    Probing probing = {&d->view,
                       choose_sender(d),
                       find_kept(d),
                       bits,
                       d->beacon,
                       d->beacon ? GRACE : stage->patience,
                       d->focus.subject_only ? MIN(stage->patience, 2 * GRACE) : stage->patience,
                       doing};
    *took = -1;
    if (!probing.sender || !probing.bift)
        return true;
    bier_bits_or(bits, d->focus.kept, d->focus.subject, probing.bift->size);
    uint64_t ready = clock_now();
    if (!probe_until_right(stage, &probing, took, error))
        return false;
    *took += *took < 0 ? 0 : (int64_t)(ready - start);
    return true;
}

/* OSPF routers discard an LSA that comes within a second of the one before (RFC 2328 13, step 5a). */
static bool let_settle(const Stage *stage, GError **error)
{
    const uint64_t step = NANOSECONDS / 100;
    for (uint64_t end = clock_now() + GRACE; !speaker_is_quiet(stage->player->speaker) && clock_now() < end;) {
        if (!stage_pause(stage, step, error))
            return false;
    }
    return stage_pause(stage, stage->player->igp == BIER_IGP_ISIS ? 0 : NANOSECONDS + 5 * step, error);
}

static bool send_packets(const Director *d, SuiteChange *result, GError **error)
{
    const uint64_t longest_wait = NANOSECONDS / 5;
    const ChangeOptions *options = d->options;
    g_autoptr(GArray) senders = g_array_append_vals(g_array_new(FALSE, FALSE, sizeof(Neighbour)), choose_sender(d), 1);
    SuitePlan plan = {
        .senders = senders, .channels = {options->plan->channels[0], options->plan->channels[1]}, .focus = &d->focus};
    result->folder = g_build_filename(SUITE_CHANGES, strchr(result->name, '/') + 1, NULL);
    g_autofree char *parent = g_build_filename(options->folder, SUITE_CHANGES, NULL);
    g_autofree char *folder = g_build_filename(options->folder, result->folder, NULL);
    g_autoptr(Files) files = files_new();
    g_autoptr(Suite) suite = files_own_folder(files, parent, (const char *const[]){NULL}, error)
                                 ? suite_generate(d->view.forwarder, &plan, files, folder, d->stage->notes, error)
                                 : NULL;
    TesterPace pace = {options->pace.rate, MIN(options->pace.settle, longest_wait)};
    return suite && files_commit(files, error) &&
           tester_run(suite, d->view.topology, d->stage->ports, pace, folder, d->stage->notes, error);
}

/* ---- Cases ---- */

static const char *why_not(const Director *d)
{
    const Change *change = d->change;
    const guint ids_per_case = 3;
    if (change->action >= NEW_METRIC && !d->second)
        return "it needs BIER neighbours on two ports";
    return d->ids->len < 2 * ids_per_case ? "too few BFR-ids of the first set are free" : d->obstacle;
}

static uint32_t way_of_subject(const Director *d)
{
    const Bift *bift = bifts_get(d->view.forwarder->bifts, d->stage->set);
    const uint32_t *row = bift_row(bift, bier_bits_next(d->focus.subject, bift->size, 0));
    return row[0] ? g_str_hash(bift->adjacencies[row[1]].neighbour.router->name) : 0;
}

static bool run_change(Director *d, SuiteChange *result, GError **error)
{
    const Change *change = d->change;
    d->focus = (Focus){result->name, change->name ? change->description : bier_rules[change->rule].message,
                       result->requirement, result->source, .set = d->stage->set};
    d->beacon = 0;
    g_array_set_size(d->ignored, 0);
    set_scene(d);
    int64_t took;
    if (!follow(d, "seconds waited for the scene of a change", &took, error) || !let_settle(d->stage, error))
        return false;
    if (took < 0) {
        d->obstacle =
            lasting_text("the device did not follow the advertisements that set the scene for %s", result->name);
        result->why = g_strdup(d->obstacle);
        return true;
    }
    uint32_t way = change->action == NEW_METRIC ? way_of_subject(d) : 0;
    make_change(d);
    apply_duty(d);
    if (!follow(d, "seconds waited for the device to follow a change", &took, error))
        return false;
    result->followed = took < 0 ? -1 : took / 1000000;
    if (!choose_sender(d) || !find_kept(d))
        result->why = g_strdup("an adjacency, or the device's own advertisement, was lost");
    else if (change->action == NEW_METRIC && way == way_of_subject(d))
        result->why = g_strdup("the device's own metrics leave it no other way");
    return result->why || send_packets(d, result, error);
}

static GArray *list_free_ids(const Director *d)
{
    GArray *ids = g_array_new(FALSE, FALSE, sizeof(uint16_t));
    for (uint16_t id = d->stage->set.bsl; id > 0; id--) {
        if (!topology_bfr(d->view.topology, d->stage->set.sd, id))
            g_array_append_val(ids, id);
    }
    /* The second id of igp-bfr-id-conflict is among the lowest. */
    return g_array_set_size(ids, ids->len - MIN(ids->len, 2));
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

static bool run_all(Director *d, Suite *suite, GError **error)
{
    for (size_t i = 0; i < G_N_ELEMENTS(changes); i++) {
        const Change *change = d->change = &changes[i];
        g_autofree char *name = name_of(change);
        if (!applies(d->stage, change) || !suite_plan_has(d->options->plan, name))
            continue;
        const BierRuleInfo *rule = change->name ? NULL : &bier_rules[change->rule];
        SuiteChange result = {
            g_steal_pointer(&name),
            g_strdup(rule ? rule->id : "follows-the-igp"),
            g_strdup(rule ? bier_igp_rule_source(d->stage->player->igp, change->rule) : change->source),
            NULL,
            g_strdup(why_not(d)),
            -1};
        d->number++;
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
    view_clear(&d.view);
    return ok;
}
