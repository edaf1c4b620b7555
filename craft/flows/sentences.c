#include "craft/flows/sentences.h"

#include <inttypes.h>

enum { LISTED_NAMES = 4 };

const char *sentences_printable_name(const char *name)
{
    g_autofree char *text = text_printable(name);
    return g_intern_string(text);
}

const char *sentences_receiver_label(const Receiver *receiver)
{
    return receiver->name ? sentences_printable_name(receiver->name) : text_lasting("BFR-id %u", receiver->bfr_id);
}

const char *flow_label(const Totals *totals, uint32_t flow)
{
    const FlowKey *key = pool_item(&totals->flows, flow);
    const Channel *channel = key->channel ? pool_item(&totals->recording->channels, (uint32_t)key->channel) : NULL;
    return channel ? text_lasting("%s from %s (ingress %s)", bier_address_text(&channel->group).text,
                                  bier_address_text(&channel->source).text, sentences_printable_name(key->bfir))
                   : text_lasting("traffic other than IP multicast (ingress %s)", sentences_printable_name(key->bfir));
}

/* "A, B and C", or "A, B, C and 5 more". */
static void append_name(GString *text, const char *name, guint index, guint count, guint most)
{
    if (count <= most || index + 1 < most)
        g_string_append_printf(text, "%s%s", !index ? "" : index + 1 == count ? " and " : ", ", name);
    else if (index + 1 == most)
        g_string_append_printf(text, " and %u more", count - index);
}

static void append_spot(GString *text, const Spot *spot)
{
    static const char *const leads[] = {[SPOT_ROUTER] = "at ",
                                        [SPOT_PATH] = "at or between ",
                                        [SPOT_UPSTREAM] = "upstream of the first tap",
                                        [SPOT_LOOP] = "in a loop of "};
    const char *const *names = (const char *const *)spot->routers->pdata;
    if (spot->kind == SPOT_LINK) {
        g_string_append_printf(text, "on the link from %s to %s", sentences_printable_name(names[0]),
                               sentences_printable_name(names[1]));
        return;
    }
    g_string_append(text, leads[spot->kind]);
    for (guint i = 0; i < spot->routers->len; i++)
        append_name(text, sentences_printable_name(names[i]), i, spot->routers->len, 2 * LISTED_NAMES);
}

/* ---- What kind of harm it is ---- */

/* Of its totals together. */
typedef struct {
    uint64_t count, runs, while_down;
    uint64_t in_longest_runs; /* of each */
    uint32_t smallest;
    Moment longest;    /* run */
    Interval together; /* in which all of them have their longest run */
    double media_rate; /* the highest of any flow: MPEG-TS packets a second */
    bool one_set;      /* of several */
} Shape;

static Interval longest_stretch(const Stretches *stretches)
{
    Interval longest = stretch_at(stretches, 0);
    for (guint i = 1; i < stretches->len; i++)
        longest =
            interval_length(stretch_at(stretches, i)) > interval_length(longest) ? stretch_at(stretches, i) : longest;
    return longest;
}

static Shape shape_of(const Totals *t, const Harm *harm)
{
    const TotalKey *first = harm->totals->pdata[0];
    Shape shape = {.smallest = UINT32_MAX, .together = INTERVAL_ALWAYS, .one_set = true};
    for (guint i = 0; i < harm->totals->len; i++) {
        const TotalKey *key = harm->totals->pdata[i];
        const Total *total = total_of(t, key);
        Interval when = longest_stretch(total->when);
        shape.count += total->count;
        shape.runs += total->runs;
        shape.while_down += total->while_down;
        shape.in_longest_runs += total->longest_run;
        shape.smallest = MIN(shape.smallest, total->smallest);
        /* A run lasts from its first packet until the next one that arrives. */
        Moment gap = total->longest_run > 1 ? interval_length(when) / (Moment)(total->longest_run - 1) : total->period;
        shape.longest = MAX(shape.longest, interval_length(when) + gap);
        if (total->count > 1 || shape.longest <= total->period) /* a lone packet beside an outage says nothing */
            shape.together = (Interval){MAX(shape.together.from, when.from - total->period),
                                        MIN(shape.together.until, when.until + total->period)};
        shape.media_rate = MAX(shape.media_rate, (double)total->media_packets * SECOND /
                                                     (double)MAX(interval_length(harm->when) + total->period, SECOND));
        shape.one_set &= bier_set_equal(key->set, first->set);
    }
    bool other_sets = false;
    for (uint32_t id = 1; id <= t->keys.count && shape.one_set && !other_sets; id++)
        other_sets = !bier_set_equal(((const TotalKey *)pool_item(&t->keys, id))->set, first->set);
    shape.one_set &= other_sets;
    return shape;
}

static bool is_permanent(const Harm *harm)
{
    for (guint i = 0; i < harm->rows->len; i++) {
        const Row *row = harm->rows->pdata[i];
        if (10 * row->counts.lost < 9 * row->counts.offered)
            return false;
    }
    return true;
}

static const char *describe_share(const Harm *harm)
{
    uint64_t offered = 0;
    for (guint i = 0; i < harm->receivers->len; i++)
        offered += ((const Receiver *)harm->receivers->pdata[i])->counts.offered;
    double share = 100.0 * (double)harm->packets / (double)MAX(offered, 1);
    return text_lasting(share < 10 ? "a steady share, of %.2g%%" : "a steady share, of %.0f%%", share);
}

static const char *describe_loss(const Harm *harm, const Shape *shape)
{
    uint32_t largest = 0;
    for (guint i = 0; i < harm->receivers->len; i++)
        largest = MAX(largest, ((const Receiver *)harm->receivers->pdata[i])->largest);
    if (harm->spot->kind == SPOT_LOOP)
        return "they went round until their hops ran out";
    if (largest && shape->smallest > largest && shape->count > 2)
        return text_lasting("only packets of %u bytes or more, while those of %u pass", shape->smallest, largest);
    if (is_permanent(harm) && shape->count > harm->totals->len)
        return harm->receivers->len == 1 ? "every packet with that bit"
               : shape->one_set
                   ? text_lasting("every packet, in set %u only", ((const TotalKey *)harm->totals->pdata[0])->set.si)
                   : "every packet";
    if (5 * shape->in_longest_runs >= 4 * shape->count && shape->together.from <= shape->together.until)
        return shape->count == shape->runs ? "one packet of each flow"
                                           : text_lasting("one outage of %s", duration_text(shape->longest).text);
    if (shape->count >= 3 * shape->runs)
        return text_lasting("several outages, of up to %s", duration_text(shape->longest).text);
    return describe_share(harm);
}

const char *sentence_harm(const Summary *summary, const Harm *harm)
{
    bool lost = harm->outcome == FLOW_LOST;
    Shape shape = shape_of(summary->totals, harm);
    g_autoptr(GString) text = g_string_new(NULL);
    for (guint i = 0; i < MIN(harm->receivers->len, LISTED_NAMES); i++)
        append_name(text, sentences_receiver_label(harm->receivers->pdata[i]), i, harm->receivers->len, LISTED_NAMES);
    g_string_append_printf(text, lost ? " lost %" PRIu64 " packet%s" : " got %" PRIu64 " packet%s too many",
                           harm->packets, text_plural(harm->packets));
    g_string_append(text, harm->receivers->len > 1 ? " in all" : "");
    if (harm->flows == 1)
        g_string_append_printf(text, " of %s, ", flow_label(summary->totals, harm->worst_flow));
    else
        g_string_append_printf(text, " on %u flows, ", harm->flows);
    g_string_append(text, lost ? "" : "doubled ");
    append_spot(text, harm->spot);
    g_string_append_printf(text, ", %s", interval_text(harm->when).text);
    if (lost && (shape.count > harm->totals->len || harm->flows > 1))
        g_string_append_printf(text, ": %s", describe_loss(harm, &shape));
    if (lost && 2 * shape.while_down > shape.count)
        g_string_append(text, ", while that router was down");
    if (lost && shape.media_rate > 0)
        g_string_append_printf(
            text, shape.media_rate < 10 ? ". Media loss rate: %.1f a second" : ". Media loss rate: %.0f a second",
            shape.media_rate);
    if (lost && harm->spot->kind == SPOT_UPSTREAM && shape.longest > SECOND && shape.count > shape.runs)
        g_string_append(text, ". So long a gap may also be receivers that left and came back");
    return text_lasting("%s.", text->str);
}

/* ---- The whole ---- */

Grade summary_grade(const Summary *s)
{
    if (!s->packets || s->harms->len)
        return s->packets ? GRADE_FAIL : GRADE_NONE;
    return s->totals->in_doubt || s->totals->out_of_step || s->totals->left_out ||
                   10 * (s->excused[EXCUSE_MISSED] + s->excused[EXCUSE_BUNDLE] + s->totals->unplaced) > s->packets
               ? GRADE_PARTIAL
               : GRADE_PASS;
}

const char *summary_word(const Summary *summary)
{
    Grade grade = summary_grade(summary);
    return grade == GRADE_FAIL ? "HARM" : grade == GRADE_PASS ? "GOOD" : grade_word(grade);
}

const char *sentence_outcome(const Summary *s)
{
    uint32_t flows = s->totals->flows.count;
    guint receivers = s->receivers->len;
    if (!s->packets)
        return "no packet could be followed";
    if (!s->harms->len)
        return text_lasting("no packet is seen to be lost or doubled, of %" PRIu64 " on %u flow%s to %u receiver%s",
                            s->packets, flows, text_plural(flows), receivers, text_plural(receivers));
    return text_lasting("%u of %u receiver%s %s, on %u of %u flow%s", s->harmed_receivers, receivers,
                        text_plural(receivers),
                        !s->counts.duplicated ? "lost packets"
                        : s->counts.lost      ? "lost packets or got too many"
                                              : "got packets twice",
                        s->harmed_flows, flows, text_plural(flows));
}

static gint slowest_first(gconstpointer a, gconstpointer b, gpointer delays)
{
    int32_t x = delays_median(g_hash_table_lookup(delays, a));
    int32_t y = delays_median(g_hash_table_lookup(delays, b));
    return x != y ? (x < y) - (x > y) : strcmp(a, b);
}

const char *sentence_router_delays(const Summary *summary, guint most)
{
    GHashTable *delays = summary->totals->router_delays;
    g_autoptr(GList) names = g_list_sort_with_data(g_hash_table_get_keys(delays), slowest_first, delays);
    g_autoptr(GString) text = g_string_new(NULL);
    guint index = 0;
    for (const GList *at = names; at && index < most; at = at->next, index++) {
        Moment median = MAX(delays_median(g_hash_table_lookup(delays, at->data)), 0);
        append_name(text, text_lasting("%s %s", sentences_printable_name(at->data), duration_text(median).text), index,
                    g_hash_table_size(delays), most);
    }
    return names ? text_lasting("Median delay, from the tap before a router to the one after it: %s.", text->str)
                 : NULL;
}

void sentences_on_limits(const Summary *s, Notes *notes)
{
    const Totals *t = s->totals;
    guint short_of = 0;
    for (guint i = 0; i < s->rows->len; i++) {
        const Row *row = s->rows->pdata[i];
        short_of += row->followed && row->followed_to != row->receiver->name;
    }
    if (short_of && g_hash_table_size(t->receivers))
        notes_add(
            notes,
            "For %u of %u pairs of a flow and a receiver, the taps end before the receiver. Nothing is known beyond them.",
            short_of, s->rows->len);
    if (s->rows->len && !g_hash_table_size(t->receivers))
        notes_add(
            notes,
            "Without a topology, routers go by their MAC addresses, and a bit that is never forwarded is not missed.%s Give -t, or a capture of the IGP.",
            t->guessed_sets ? " Each router's lowest BIFT-id is taken for set 0." : "");
    if (t->in_doubt)
        notes_add(
            notes,
            "%" PRIu64
            " packet%s not seen again, and not counted as lost: the advertisements are cut, incomplete or out of date, and may hide a way.",
            t->in_doubt, t->in_doubt == 1 ? " is" : "s are");
    if (t->unplaced)
        notes_add(
            notes,
            "%" PRIu64
            " packet%s left out, as no router is known to have %s label or BIFT-id. Capture the IGP in whole frames, or give -t.",
            t->unplaced, t->unplaced == 1 ? " is" : "s are", t->unplaced == 1 ? "its" : "their");
    if (s->excused[EXCUSE_MISSED])
        notes_add(notes,
                  "%" PRIu64
                  " packet%s absent from a tap, and not counted as lost: the captures miss as many themselves.",
                  s->excused[EXCUSE_MISSED], s->excused[EXCUSE_MISSED] == 1 ? " is" : "s are");
    if (s->excused[EXCUSE_BUNDLE])
        notes_add(
            notes,
            "Whole flows are absent from a link that may be a bundle, and not counted as lost. Capture all its members.");
    if (s->unnumbered)
        notes_add(
            notes,
            "Some flows have no unbroken RTP or MPEG-TS numbering, so their loss before the first tap is not known.");
    if (t->left_out)
        notes_add(notes,
                  "There are more than %d kinds of packet, by flow, BitString and fate. %" PRIu64
                  " packets of the later ones were left out; choose fewer with --filter.",
                  MOST_TOTALS, t->left_out);
}
