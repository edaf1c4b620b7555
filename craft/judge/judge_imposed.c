/* The router as a BFIR (RFC 8296 3). It chooses the entropy and the TTL, and may route the payload. */
#include "craft/base/idset.h"
#include "craft/judge/judge_private.h"
#include "craft/taps/fingerprint.h"

static const Seen *copy_number(const Judgement *j, const OwnPacket *packet, uint32_t index)
{
    return output_at(j->o, g_array_index(j->pairing->imposed_copies, uint32_t, packet->first_copy + index));
}

static const Seen *plain_input_number(const Judgement *j, const OwnPacket *packet, uint32_t index)
{
    return plain_input_at(j->o, g_array_index(j->pairing->imposed_inputs, uint32_t, packet->first_input + index));
}

static const Table *table_of_copy(const Judgement *j, const Seen *copy)
{
    const Place *place = place_of(j->o, copy);
    return place->has_set ? expect_table(j->x, place->set) : NULL;
}

static void report_no_table(Judgement *j, const Seen *copy)
{
    Finding *finding = report(j, FAULT_WRONG_BIFT_ID, copy, place_of(j->o, copy)->to,
                              "one that the neighbour has for a set of the router's", "");
    finding->field = "BIFT-id";
    finding->basis = place_of(j->o, copy)->has_set ? BASIS_ABSENCE : BASIS_ROUTES;
    g_snprintf(finding->actual, sizeof finding->actual, "BIFT-id %u", headers_of(j->o, copy)->header.bift_id);
}

/* Judges `outputs`, which are all of one set, as the copies of a packet with these bits. */
static void judge_set(Judgement *j, const Table *table, const uint8_t *bits, uint32_t size)
{
    expect_imposed(table, bits, size, &j->expected);
    j->carried = bits;
    examinee_weigh(j->examinee, table, bits, j->first->time, &j->standing);
    j->hindrance = j->standing.why_changing ? j->standing.why_changing : j->hindrance;
    judge_copies_begin(j);
    for (guint i = 0; i < j->outputs->len; i++)
        judge_copy(j, j->outputs->pdata[i]);
}

/* Nothing tells which BFERs it was for, so its copies are held only to the way that each of their bits must take. */
static void judge_alone(Judgement *j, const OwnPacket *packet)
{
    const Seen *first = copy_number(j, packet, 0);
    const Table *table = table_of_copy(j, first);
    judgement_begin(j, ABOUT_OWN_PACKET, first);
    j->result.answered = j->result.imposed = true;
    j->complete = table != NULL;
    uint8_t bits[BIER_MAX_BITSTRING] = {0};
    for (uint32_t i = 0; i < packet->copy_count; i++) {
        const Seen *copy = copy_number(j, packet, i);
        g_ptr_array_add(j->outputs, (gpointer)copy);
        judgement_settle(j, copy);
        if (!table)
            report_no_table(j, copy);
        else if (copy->bits && headers_of(j->o, copy)->bsl == table->bift->set.bsl)
            bier_bits_or(bits, bits, bits_of(j->o->recording, copy), table->bift->size);
    }
    if (!table && j->examinee->setting.epochs &&
        entries_may_be_stale(j->examinee->setting.epochs->history, first->time))
        judgement_withhold(j, "its BIFT-id is not in the advertisements, which may be of another time");
    else if (table && trust_is_voided(j->trust, table->bift->set, bits))
        judgement_withhold(j, j->trust->voiding);
    else if (table)
        judge_set(j, table, bits, 0);
    judgement_end(j);
}

/* Plain packets with one payload, and their copies. */
typedef struct {
    const OwnPacket *packet;
    GHashTable *counts; /* by BFR-id: the copies that have it */
    GPtrArray **copies; /* by input */
} Series;

static uint32_t count_of(const Series *s, uint32_t bfr_id)
{
    return GPOINTER_TO_UINT(g_hash_table_lookup(s->counts, GUINT_TO_POINTER(bfr_id)));
}

/* The Nth copy with a BFR-id goes to the Nth input. */
static void deal_copies(const Judgement *j, const Series *s)
{
    for (uint32_t i = 0; i < s->packet->copy_count; i++) {
        const Seen *copy = copy_number(j, s->packet, i);
        const Place *place = place_of(j->o, copy);
        const uint8_t *bits =
            place->has_set && headers_of(j->o, copy)->bsl == place->set.bsl ? bits_of(j->o->recording, copy) : NULL;
        uint32_t turn = 0;
        BIER_FOR_EACH_BIT (bit, bits, bits ? place->set.bsl / 8U : 0) {
            uint32_t id = bier_set_base(place->set) + bit;
            turn = MAX(turn, count_of(s, id));
            g_hash_table_insert(s->counts, GUINT_TO_POINTER(id), GUINT_TO_POINTER(count_of(s, id) + 1));
        }
        if (turn < s->packet->input_count || !(j->o->inputs_hidden || j->o->timed) || s->packet->input_count == 1)
            g_ptr_array_add(s->copies[MIN(turn, s->packet->input_count - 1)], (gpointer)copy);
    }
}

static void check_origin(Judgement *j, const Seen *copy, uint8_t sd)
{
    const Site *site = j->o->site;
    const Headers *h = headers_of(j->o, copy);
    const Membership *member = router_membership(site->router, sd);
    if (!member->bfr_id || h->header.bfir_id == member->bfr_id)
        return;
    Finding *finding = report(j, FAULT_CHANGED_HEADER, copy, place_of(j->o, copy)->to, "", "");
    finding->field = "BFIR-id";
    /* RFC 8296 2.1.2 leaves room for other values, but another router's misleads every receiver. */
    finding->verdict = topology_bfr(site->topology, sd, h->header.bfir_id) ? VERDICT_FAIL : VERDICT_WARN;
    g_snprintf(finding->expected, sizeof finding->expected, "BFIR-id %u", member->bfr_id);
    g_snprintf(finding->actual, sizeof finding->actual, "BFIR-id %u", h->header.bfir_id);
}

/* Where equal packets follow each other, ECMP may mix their copies. Each is then judged alone, and the rest by count.
 */
static void judge_set_in_series(Judgement *j, const Series *s, uint32_t turn, const Table *table, const uint8_t *bits,
                                uint32_t size)
{
    const Bift *bift = table->bift;
    g_autoptr(GPtrArray) copies = g_ptr_array_copy(j->outputs, NULL, NULL);
    for (guint i = 0; i < copies->len; i++) {
        j->outputs->len = 0;
        g_ptr_array_add(j->outputs, copies->pdata[i]);
        judge_set(j, table, bits, size);
    }
    j->outputs->len = 0;
    judge_set(j, table, bits, size);
    BIER_FOR_EACH_BIT (bit, bits, bift->size) {
        uint32_t count = count_of(s, bier_set_base(bift->set) + bit);
        if (count > turn)
            bier_bits_set(j->left, bift->size, bit);
        if (count > s->packet->input_count && turn + 1 == s->packet->input_count && copies->len && !j->o->timed &&
            !j->o->inputs_hidden) {
            g_autofree char *expected =
                g_strdup_printf("BFR-id %u in %u copies", bier_set_base(bift->set) + bit, turn + 1);
            g_autofree char *actual = g_strdup_printf("%u", count);
            report(j, FAULT_DUPLICATE_COPY, copies->pdata[copies->len - 1], NULL, expected, actual);
        }
    }
}

static void take_copies_of_set(Judgement *j, const GPtrArray *copies, const Table *table)
{
    j->outputs->len = 0;
    for (guint i = 0; i < copies->len; i++) {
        if (table_of_copy(j, copies->pdata[i]) == table)
            g_ptr_array_add(j->outputs, copies->pdata[i]);
    }
}

static const uint8_t *bits_in_set(const IdSet *ids, BierSet set)
{
    static const uint8_t none[BIER_MAX_BITSTRING];
    const uint8_t *bits = idset_bitstring(ids, set);
    return bits ? bits : none;
}

/* An example shows one set: that of the first finding. */
static void turn_to_first_finding(Judgement *j, const GPtrArray *copies, const IdSet *ids, BierSet set, uint32_t size)
{
    j->si = set.si = g_array_index(j->result.findings, Finding, 0).si;
    const Table *table = expect_table(j->x, set);
    if (!table)
        return;
    take_copies_of_set(j, copies, table);
    expect_imposed(table, bits_in_set(ids, set), size, &j->expected);
    j->complete = true;
}

static void judge_plain(Judgement *j, const Series *s, uint32_t turn, const Seen *input)
{
    const Flow *flow = place_of(j->o, input)->flow;
    const GPtrArray *copies = s->copies[turn];
    IdSet ids = {0};
    idset_add_ranges(&ids, flow->ids.at, flow->ids.count);
    /* RFC 8279 6.10.1 lets a BFIR fall back on another length. */
    const Table *used = copies->len ? table_of_copy(j, copies->pdata[0]) : NULL;
    BierSet set = {used && used->bift->set.sd == flow->sd ? used->bift->set.bsl : flow->bsl, flow->sd, 0};
    guint judged = 0;
    GArray *findings = j->result.findings;
    for (const Table *table; (table = expect_table(j->x, set)); set.si++) {
        const uint8_t *bits = bits_in_set(&ids, set);
        guint found = findings->len;
        take_copies_of_set(j, copies, table);
        for (guint i = 0; i < j->outputs->len; i++)
            check_origin(j, j->outputs->pdata[i], flow->sd);
        judged += j->outputs->len;
        if (s->packet->input_count > 1)
            judge_set_in_series(j, s, turn, table, bits, input->size);
        else
            judge_set(j, table, bits, input->size);
        judge_absence(j);
        if (j->o->timed)
            judge_sight(j);
        for (; found < findings->len; found++)
            g_array_index(findings, Finding, found).si = set.si;
        if (set.si == BIER_MAX_SI)
            break;
    }
    for (guint i = 0; i < copies->len && judged < copies->len; i++) {
        const Table *table = table_of_copy(j, copies->pdata[i]);
        if (!table || table->bift->set.sd != set.sd || table->bift->set.bsl != set.bsl)
            report_no_table(j, copies->pdata[i]);
    }
    if (findings->len && s->packet->input_count == 1)
        turn_to_first_finding(j, copies, &ids, set, input->size);
}

static void judge_series(Judgement *j, const OwnPacket *packet)
{
    g_autoptr(GHashTable) counts = g_hash_table_new(NULL, NULL);
    g_autoptr(GPtrArray) lists = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
    for (uint32_t i = 0; i < packet->input_count; i++)
        g_ptr_array_add(lists, g_ptr_array_new());
    const Series series = {packet, counts, (GPtrArray **)lists->pdata};
    deal_copies(j, &series);
    for (uint32_t turn = 0; turn < packet->input_count; turn++) {
        const Seen *input = plain_input_number(j, packet, turn);
        bool answered = series.copies[turn]->len > 0;
        bool expired = headers_of(j->o, input)->reach != REACH_GROUP;
        /* A capture of both directions has the packet again wherever a router passes it to hosts. */
        if (!answered && (expired || (j->o->timed && turn > 0)))
            continue;
        judgement_begin(j, ABOUT_INPUT, input);
        for (guint i = 0; i < series.copies[turn]->len; i++)
            judgement_settle(j, series.copies[turn]->pdata[i]);
        judge_plain(j, &series, turn, input);
        j->result.imposed = true;
        j->result.answered = answered;
        j->result.owed = answered || judgement_has_failure(j);
        j->result.judged = j->result.owed && (j->result.judged || j->result.findings->len);
        if (!j->result.owed && !j->result.unseen->len)
            j->result.why = "no copy was demanded for it, and none was sent";
        if (!keys_are_trusted(j->o) && judgement_has_failure(j))
            judgement_withhold(j, "its copies cannot be told from those of another input");
        judgement_end(j);
    }
}

void judge_imposed(Judgement *j, const OwnPacket *packet, const char *diagnosis)
{
    if (!window_settles(j->sitting->window,
                        packet->input_count ? plain_input_number(j, packet, 0) : copy_number(j, packet, 0)))
        return;
    for (uint32_t i = 0; i < packet->copy_count; i++)
        trace_of(j->sitting->window, copy_number(j, packet, i))->settled = true;
    for (uint32_t i = 0; i < packet->input_count; i++) {
        trace_of(j->sitting->window, plain_input_number(j, packet, i))->settled = true;
        if (!diagnosis)
            continue;
        judgement_begin(j, ABOUT_INPUT, plain_input_number(j, packet, i));
        judgement_withhold(j, diagnosis);
        j->result.diagnosed = true;
        judgement_end(j);
    }
    if (!diagnosis)
        (packet->input_count ? judge_series : judge_alone)(j, packet);
}
