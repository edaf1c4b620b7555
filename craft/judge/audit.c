#include "craft/judge/audit.h"

#include "craft/judge/routers.h"
#include "craft/judge/violations.h"

enum { LONGEST_LEAD = 1000 }; /* milliseconds by which a router's tables may change before its advertisement is seen */

/* Compared as bytes. */
typedef struct {
    uint32_t first;
    uint16_t bsl;
    uint8_t max_si;
    bool mpls;
} Advertised;

typedef struct {
    AuditOptions options;
    Recording *recording;
    Report *report;
    Notes *notes;
    Violations violations;
    Pool ranges; /* all that were ever advertised */
    Interval *intervals;
    uint64_t unexplained; /* packets in periods without a topology */
    GError *obstacle;     /* to learning, in the busiest period */
} Audit;

/* ---- Reading ---- */

static Bsls given_lengths(void *context, BierEncap encap, uint32_t id)
{
    const Topology *topology = context;
    Bsls lengths = 0;
    for (uint32_t i = 0; i < topology->routers.count; i++) {
        BierSet set;
        if (router_resolve(topology, &topology->routers.at[i], encap, id, &set))
            lengths |= set.bsl;
    }
    return lengths;
}

static Bsls advertised_lengths(void *context, BierEncap encap, uint32_t id)
{
    const Pool *ranges = context;
    Bsls lengths = 0;
    for (uint32_t i = 1; i <= ranges->count; i++) {
        const Advertised *range = pool_item(ranges, i);
        if (range->mpls == (encap == BIER_ENCAP_MPLS) && id - range->first <= range->max_si)
            lengths |= range->bsl;
    }
    return lengths;
}

static RecordOptions record_options(const Topology *topology)
{
    RecordOptions options = {topology ? given_lengths : NULL, (void *)topology, false, false, false};
    for (uint32_t i = 0; topology && i < topology->routers.count; i++) {
        options.with_popped |= topology->routers.at[i].popping != POPPING_NONE;
        options.with_flows |= topology->routers.at[i].flows.count > 0;
        options.with_end_bier |= router_has_encap(&topology->routers.at[i], BIER_ENCAP_V6);
    }
    return options;
}

static void read_step(void *context, uint64_t step, BierIgpReader reader)
{
    Audit *a = context;
    IgpScan *scan = a->recording->survey->scan;
    while (bier_igp_next(&reader, &scan->cp, &scan->scratch)) {
        for (guint i = 0; i < scan->scratch.adverts->len; i++) {
            const BierAdvert *advert = bier_ls_advert(&scan->scratch, i);
            violations_in_advert(&a->violations, advert, step);
            for (guint j = 0; j < advert->range_count; j++) {
                const BierRange *range = bier_advert_range(advert, j);
                if (range->readable && !range->ignored)
                    pool_add(&a->ranges, &(Advertised){range->first_id, range->bsl, range->max_si, range->mpls});
            }
        }
    }
}

static void note_encaps(Audit *a)
{
    unsigned encaps = 0;
    for (uint32_t id = 1; id <= a->recording->headers.count; id++) {
        const Headers *h = headers_at(a->recording, id);
        if (h->kind == SEEN_BIER && !h->candidate && h->encap != BIER_ENCAP_MPLS)
            encaps |= 1U << h->encap;
    }
    learn_note_encaps(&a->options.learning, encaps, a->notes);
}

/* ---- One period ---- */

/* Only the busiest period's notes are worth reading. */
static Topology *learn_period(Audit *a, const Period *period, bool busiest, const char **doubt)
{
    LearnOptions options = a->options.learning;
    options.step = period->step;
    options.untagged = options.rules_told = true;
    g_autoptr(GPtrArray) discarded = notes_new();
    g_autofree char *reason = NULL;
    GError **error = busiest ? &a->obstacle : NULL;
    g_autoptr(GString) text = learn(a->recording->survey, &options, busiest ? a->notes : discarded, &reason, error);
    Topology *topology = text ? learn_load(text, error) : NULL;
    if (topology) {
        topology->cp = a->options.cp;
        learn_summarise(topology, busiest ? a->notes : discarded);
    }
    *doubt = reason ? lasting_text("the routes are in doubt: %s", reason) : NULL;
    return topology;
}

static Trust trust_in(const Audit *a, const Period *period, const Topology *topology, const char *doubt)
{
    bool learned = !a->options.topology;
    Trust trust = trust_new(topology, learned, a->recording->survey, period->step);
    trust.doubt = trust.doubt ? trust.doubt : doubt;
    trust.settled = period->settled;
    trust.stirs = period->until == MOMENT_MAX ? INT32_MAX : period->until - MIN(a->options.settle, LONGEST_LEAD);
    trust.blind = learned;
    trust.unsettled = lasting_text(
        "the advertisements changed within %g s of it, and the router's tables may have been changing too; see --settle",
        a->options.settle / 1000.0);
    return trust;
}

typedef struct {
    Topology *learned;
    Taps *taps;
} Setting;

static void setting_clear(Setting *setting)
{
    g_clear_pointer(&setting->taps, taps_free);
    g_clear_pointer(&setting->learned, topology_free);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Setting, setting_clear)

/* The caller keeps the `setting` of the busiest period, to say what is lacking. */
static void audit_period(Audit *a, const Period *period, bool busiest, Setting *setting)
{
    const char *doubt = NULL;
    setting->learned = a->options.topology ? NULL : learn_period(a, period, busiest, &doubt);
    const Topology *topology = a->options.topology ? a->options.topology : setting->learned;
    g_autofree bool *judged = g_new0(bool, a->recording->headers.count + 1);
    g_autoptr(Domain) domain = topology ? domain_new(topology) : NULL;
    g_auto(Trust) trust = topology ? trust_in(a, period, topology, doubt) : (Trust){0};
    const Router *only = topology && a->options.at ? topology_router(topology, a->options.at, NULL) : NULL;
    setting->taps = topology ? taps_find(a->recording, a->intervals, topology) : NULL;
    if (topology && (!a->options.at || (only && only->bier)))
        routers_judge(
            &(Round){a->recording, period, topology, domain, setting->taps, &trust, only, a->report, a->notes, judged});
    else
        a->unexplained += period->packets;
    report_turn_to(a->report, NULL);
    violations_in_packets(&a->violations, period, domain, &trust, judged);
}

/* ---- The whole ---- */

static const Period *busiest_of(const Periods *periods)
{
    const Period *best = &g_array_index(periods->list, Period, periods->list->len - 1);
    for (guint i = 1; i < periods->list->len; i++) {
        const Period *period = &g_array_index(periods->list, Period, i);
        best = period->packets > best->packets ? period : best;
    }
    return best;
}

static void list_unjudged(const Audit *a, const Topology *topology, const Taps *taps)
{
    for (uint32_t i = 0; i < topology->routers.count; i++) {
        const Router *router = &topology->routers.at[i];
        if (!router->bier || report_has(a->report, router->name) ||
            (a->options.at && router != topology_router(topology, a->options.at, NULL)))
            continue;
        g_autofree char *why = router_shortfall(taps, router);
        report_pass_over(a->report, router->name, why);
    }
}

static bool can_start(const Audit *a, GError **error)
{
    const Survey *survey = a->recording->survey;
    if (a->options.topology || bier_lsdb_has_bier(survey->scan->db))
        return true;
    const char *subject = survey->names->len > 1 ? "the captures" : survey->names->pdata[0];
    if (survey->steps->len)
        return fail(error,
                    "%s: no captured LSP or LSA advertises BIER. " LEARN_HOW_TO_CAPTURE ", or give the network with -t",
                    subject);
    g_autofree char *rest = survey->voices.count ? NULL : survey_describe_rest(survey);
    if (rest)
        return fail(error,
                    "%s: no IGP to learn the network from: %s. " LEARN_HOW_TO_CAPTURE ", or give the network with -t",
                    subject, rest);
    return fail(
        error, "%s: no IGP to learn the network from: %s. " LEARN_HOW_TO_CAPTURE ", or give the network with -t",
        subject, survey->voices.count ? "there are hellos, but no LSPs or LSAs" : "there is neither IS-IS nor OSPF");
}

static bool audit_periods(Audit *a, const char **why, GError **error)
{
    g_auto(Periods) periods = periods_find(a->recording, a->options.settle);
    const Period *busiest = busiest_of(&periods);
    g_auto(Setting) usual = {0};
    uint64_t packets = 0;
    for (guint i = 0; i < periods.list->len; i++) {
        const Period *period = &g_array_index(periods.list, Period, i);
        g_auto(Setting) other = {0};
        packets += period->packets;
        if (period->packets || period == busiest || (period->count && a->options.topology))
            audit_period(a, period, period == busiest, period == busiest ? &usual : &other);
    }
    const Topology *topology = a->options.topology ? a->options.topology : usual.learned;
    if (!topology)
        return fail(error, "%s", a->obstacle->message);
    const Router *only = a->options.at ? topology_router(topology, a->options.at, error) : NULL;
    if (a->options.at && !(only && only->bier))
        return fail(error, "router \"%s\" has no BIER", a->options.at);
    list_unjudged(a, topology, usual.taps);
    report_show_network(a->report, topology);
    if (a->unexplained)
        notes_add(a->notes,
                  "%" G_GUINT64_FORMAT
                  " BIER packet%s came before the advertisements that explain them, and went unjudged. "
                  "If nothing changed meanwhile, give the topology from \"learn\" with -t",
                  a->unexplained, text_plural(a->unexplained));
    *why =
        packets ? "the captures show no router's inputs together with its copies" : "the captures hold no BIER packet";
    return true;
}

bool audit(const Captures *captures, const AuditOptions *options, Report *report, const char **why, Notes *notes,
           GError **damage, GError **error)
{
    Audit a = {.options = *options, .report = report, .notes = notes, .ranges.item_size = sizeof(Advertised)};
    g_autoptr(Recording) recording =
        recording_make(captures, &a.options.cp, record_options(options->topology), notes, damage, error);
    if (!recording)
        return false;
    a.recording = recording;
    a.violations = (Violations){recording, report_result, report, {0}};
    report_turn_to(report, NULL);
    survey_finish(recording->survey, read_step, &a);
    violations_in_bgp(&a.violations);
    bool ok =
        can_start(&a, error) &&
        (options->topology ||
         recording_revise(recording, (RecordOptions){.lengths = advertised_lengths, .context = &a.ranges}, error));
    if (ok) {
        g_autofree Interval *intervals = headers_intervals(recording);
        a.intervals = intervals;
        if (!options->topology)
            note_encaps(&a);
        ok = audit_periods(&a, why, error);
    }
    violations_clear(&a.violations);
    pool_clear(&a.ranges);
    g_clear_error(&a.obstacle);
    return ok;
}
