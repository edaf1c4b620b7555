/* Where the bits of one packet went (RFC 8279 6.5). */
#include "core/inlining.h"
#include "craft/judge/judge_private.h"

void judge_put_bfr_ids(char *text, size_t size, const uint8_t *bits, BierSet set)
{
    size_t used = g_strlcpy(text, "BFR-ids ", size);
    bier_bits_format(bits, set.bsl / 8U, bier_set_base(set), text + used, size - used);
}

/* Either BitString may be NULL, for no copy. */
BIER_OUT_OF_LINE static Finding *report_bits(Judgement *j, Fault fault, const Seen *output, const Router *to,
                                             const uint8_t *expected, const uint8_t *actual)
{
    const Bift *bift = j->expected.table->bift;
    Finding *finding = report(j, fault, output, to, "no copy", "no copy");
    if (expected && bier_bits_any(expected, bift->size))
        judge_put_bfr_ids(finding->expected, sizeof finding->expected, expected, bift->set);
    if (actual)
        judge_put_bfr_ids(finding->actual, sizeof finding->actual, actual, bift->set);
    return finding;
}

/* Another of the packet's copies that has some of these bits, which go into `common`. */
static const Seen *twin_of(const Judgement *j, const Seen *copy, const uint8_t *bits, uint8_t *common)
{
    for (guint i = 0; i < j->outputs->len; i++) {
        const Seen *other = j->outputs->pdata[i];
        uint8_t room[BIER_MAX_BITSTRING];
        const uint8_t *others = other == copy ? NULL : expect_copy_bits(j->x, j->expected.table, other, room);
        if (!others)
            continue;
        bier_bits_and(common, bits, others, j->expected.table->bift->size);
        if (bier_bits_any(common, j->expected.table->bift->size))
            return other;
    }
    return NULL;
}

/* False if no other copy has any of the bits. */
static bool report_duplicate(Judgement *j, const Seen *copy, const Router *to, const uint8_t *bits)
{
    uint8_t common[BIER_MAX_BITSTRING];
    const Seen *twin = twin_of(j, copy, bits, common);
    if (!twin)
        return false;
    const Router *other = place_of(j->o, twin)->to;
    Finding *finding = report_bits(j, FAULT_DUPLICATE_COPY, copy, to, common, NULL);
    g_strlcat(finding->expected, " in one copy", sizeof finding->expected);
    finding->also = other;
    if (to && to == other && j->input && j->o->timed && trace_of(j->sitting->window, j->input)->repeated)
        ledger_count_surplus(examinee_port(j->examinee, to)->out);
    g_snprintf(finding->actual, sizeof finding->actual, "two: to %s in frame %u, and to %s in frame %u",
               other ? other->label : "some neighbour", twin->frame, to ? to->label : "some neighbour", copy->frame);
    return true;
}

/* What it takes to call these bits wrong in a copy. */
static Basis basis_of(const Judgement *j, const Seen *copy, const uint8_t *wrong)
{
    const Bift *bift = j->expected.table->bift;
    uint8_t common[BIER_MAX_BITSTRING];
    if (!bier_bits_any(wrong, bift->size) || (j->input && !bier_bits_within(wrong, j->carried, bift->size)) ||
        twin_of(j, copy, wrong, common))
        return BASIS_BYTES;
    BIER_FOR_EACH_BIT (bit, wrong, bift->size) {
        if (topology_bfr(j->o->site->topology, bift->set.sd, bier_set_base(bift->set) + bit))
            return BASIS_ROUTES;
    }
    return BASIS_ABSENCE;
}

BIER_OUT_OF_LINE static void report_misplaced(Judgement *j, const Seen *copy, const Router *to, const uint8_t *bits,
                                              const uint8_t *allowed)
{
    uint32_t size = j->expected.table->bift->size;
    uint8_t wrong[BIER_MAX_BITSTRING];
    uint8_t onward[BIER_MAX_BITSTRING];
    bier_bits_minus(wrong, bits, allowed, size);
    bier_bits_and(onward, bits, j->expected.onward, size);
    Basis basis = basis_of(j, copy, wrong);
    if (!bier_bits_within(bits, wrong, size)) {
        report_bits(j, FAULT_BITS_LEAKED, copy, to, allowed, bits)->basis = basis;
        return;
    }
    if (!report_duplicate(j, copy, to, onward))
        report_bits(j, bier_bits_any(onward, size) ? FAULT_WRONG_NEIGHBOUR : FAULT_EXTRA_COPY, copy, to, allowed, bits)
            ->basis = basis;
    bier_bits_or(j->accounted, j->accounted, onward, size);
}

static void judge_bits(Judgement *j, const Seen *copy, const uint8_t *bits, const Adjacency *adjacency,
                       const Router *to)
{
    static const uint8_t none[BIER_MAX_BITSTRING];
    const Bift *bift = j->expected.table->bift;
    uint8_t allowed[BIER_MAX_BITSTRING];
    uint8_t right[BIER_MAX_BITSTRING];
    uint8_t common[BIER_MAX_BITSTRING];
    bier_bits_and(allowed, j->expected.onward, adjacency ? adjacency->fbm : none, bift->size);
    bier_bits_and(right, bits, allowed, bift->size);
    bier_bits_and(common, right, j->left, bift->size);
    if (!bier_bits_any(right, bift->size) || !bier_bits_within(bits, allowed, bift->size))
        report_misplaced(j, copy, to, bits, allowed);
    else if (bier_bits_any(common, bift->size))
        report_duplicate(j, copy, to, common);
    else if (place_of(j->o, copy)->to && headers_of(j->o, copy)->bsl == bift->set.bsl &&
             g_ptr_array_find(j->served, to, NULL))
        report_bits(j, FAULT_EXTRA_COPY, copy, to, NULL, bits); /* 6.5: to a BFR-NBR only once */
    bier_bits_or(j->left, j->left, right, bift->size);
}

void judge_copies_begin(Judgement *j)
{
    memset(j->left, 0, j->expected.table->bift->size);
    memset(j->accounted, 0, j->expected.table->bift->size);
    j->served->len = 0;
}

void judge_copy(Judgement *j, const Seen *copy)
{
    const Table *table = j->expected.table;
    const Router *to = place_of(j->o, copy)->to;
    uint8_t room[BIER_MAX_BITSTRING];
    const uint8_t *bits = expect_copy_bits(j->x, table, copy, room);
    /* While its way is in doubt, a bit that has left at all is not missing. */
    if (bits && (j->standing.level != DOUBT_NONE || j->standing.why_changing))
        bier_bits_or(j->accounted, j->accounted, bits, table->bift->size);
    if (bits && j->standing.why_changing) {
        bier_bits_minus(room, bits, j->standing.changing, table->bift->size);
        bits = room;
    }
    if (j->standing.why_changing && !(bits && bier_bits_any(bits, table->bift->size))) {
        g_ptr_array_add(j->served, NULL);
        return;
    }
    const Adjacency *adjacency = bits ? expect_adjacency(j->x, table, copy, bits) : bift_adjacency(table->bift, to);
    Neighbour way = adjacency ? expect_way(j->x, adjacency, copy) : (Neighbour){0};
    if (!adjacency && site_neighbour(j->o->site, to))
        way = *site_neighbour(j->o->site, to);
    if (bits)
        judge_bits(j, copy, bits, adjacency, way.router ? way.router : to);
    else if (adjacency) /* its header is wrong, which is finding enough */
        bier_bits_or(j->accounted, j->accounted, adjacency->fbm, table->bift->size);
    Verdict verdict =
        way.router ? compare_copy(j->x, j->input, j->blurred, table, copy, &way, j->result.findings) : VERDICT_PASS;
    if (!bits && verdict != VERDICT_FAIL)
        report(j, FAULT_EXTRA_COPY, copy, to, "no copy", "one whose BitString is not of the input's set");
    bool *compared = j->result.compared;
    if (bits && way.router)
        compared[REQUIREMENT_TTL] = compared[REQUIREMENT_HEADER_PRESERVED] = compared[REQUIREMENT_ENCAPSULATION] = true;
    g_ptr_array_add(j->served, (gpointer)way.router);
}

static const Seen *copy_to(const Judgement *j, const Router *router)
{
    for (guint i = 0, copies = 0; i < j->outputs->len && copies < j->served->len; i++) {
        if (!is_delivery(j->o, j->outputs->pdata[i]) && j->served->pdata[copies++] == router)
            return j->outputs->pdata[i];
    }
    return NULL;
}

/* The neighbour to which a copy that the captures lack would have taken these bits; NULL if any other had to have some.
 */
static const Neighbour *way_without_copy(const Judgement *j, const uint8_t *bits)
{
    const Bift *bift = j->expected.table->bift;
    const Neighbour *found = NULL;
    uint8_t rest[BIER_MAX_BITSTRING];
    bier_bits_copy(rest, bits, bift->size);
    for (uint32_t i = 0; i < bift->adjacency_count && bier_bits_any(rest, bift->size); i++) {
        const Adjacency *adjacency = &bift->adjacencies[i];
        uint8_t common[BIER_MAX_BITSTRING];
        bier_bits_and(common, rest, adjacency->fbm, bift->size);
        if (!bier_bits_any(common, bift->size) || copy_to(j, adjacency->neighbour.router))
            continue;
        bier_bits_minus(rest, rest, common, bift->size);
        found = found ? found : &adjacency->neighbour;
    }
    return bier_bits_any(rest, bift->size) ? NULL : found;
}

/* RFC 8279 6.9. */
static void name_router_without_bier(const Neighbour *to, Finding *finding)
{
    size_t used = strlen(finding->expected);
    finding->source = "RFC 8279 6.9";
    g_snprintf(finding->expected + used, sizeof finding->expected - used, ", in a tunnel past %s, which has no BIER",
               to->peer->router->label);
}

static void report_lacking(Judgement *j, const Adjacency *adjacency, uint8_t *part)
{
    const Bift *bift = j->expected.table->bift;
    const Neighbour *to = &adjacency->neighbour;
    const Neighbour *suspect = way_without_copy(j, part);
    if (suspect && !judgement_misses(j, suspect, part))
        return;
    const Seen *copy = copy_to(j, to->router);
    const uint8_t *actual =
        copy && headers_of(j->o, copy)->bsl == bift->set.bsl ? bits_of(j->o->recording, copy) : NULL;
    if (actual) {
        bier_bits_or(part, part, actual, bift->size);
        bier_bits_and(part, part, adjacency->fbm, bift->size);
        bier_bits_and(part, part, j->expected.onward, bift->size);
    }
    Finding *finding =
        report_bits(j, actual ? FAULT_BITS_LOST : FAULT_MISSING_COPY, actual ? copy : NULL, to->router, part, actual);
    finding->caveat = suspect ? j->caveat : CAVEAT_NONE;
    if (observation_is_by_link(j->o))
        finding->basis = BASIS_BYTES; /* judgement_shows() has weighed the routes */
    if (!actual && to->hops > 1 && !to->peer->router->bier)
        name_router_without_bier(to, finding);
}

/* Whether some of the bits can have left only in a copy to this neighbour, which the captures lack. */
static bool is_owed_a_copy(const Judgement *j, const Adjacency *adjacency, const uint8_t *bits)
{
    const Bift *bift = j->expected.table->bift;
    uint8_t own[BIER_MAX_BITSTRING];
    bier_bits_and(own, bits, adjacency->fbm, bift->size);
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        if (&bift->adjacencies[i] != adjacency)
            bier_bits_minus(own, own, bift->adjacencies[i].fbm, bift->size);
    }
    return bier_bits_any(own, bift->size) && !copy_to(j, adjacency->neighbour.router);
}

/* A bit is lost only if every port by which it could have left was watched. */
BIER_OUT_OF_LINE static void report_missing(Judgement *j, uint8_t *missing)
{
    const Bift *bift = j->expected.table->bift;
    uint32_t size = bift->size;
    uint8_t part[BIER_MAX_BITSTRING];
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Neighbour *to = &bift->adjacencies[i].neighbour;
        bier_bits_and(part, missing, bift->adjacencies[i].fbm, size);
        if (bier_bits_any(part, size) && !judgement_shows(j, to))
            bier_bits_minus(missing, missing, part, size);
    }
    /* A copy that is absent anyway explains the bits with several ways too. */
    for (int round = 0; round < 2; round++) {
        for (uint32_t i = 0; i < bift->adjacency_count; i++) {
            bier_bits_and(part, missing, bift->adjacencies[i].fbm, size);
            if (!bier_bits_any(part, size) || (round == 0 && !is_owed_a_copy(j, &bift->adjacencies[i], part)))
                continue;
            bier_bits_minus(missing, missing, part, size);
            report_lacking(j, &bift->adjacencies[i], part);
        }
    }
}

BIER_OUT_OF_LINE static void find_dead_link(Judgement *j, const uint8_t *missing)
{
    const Bift *bift = j->expected.table->bift;
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Neighbour *to = &bift->adjacencies[i].neighbour;
        uint8_t part[BIER_MAX_BITSTRING];
        bier_bits_and(part, missing, bift->adjacencies[i].fbm, bift->size);
        if (bier_bits_any(part, bift->size) && to->hops == 1 && pairing_sight(j->pairing, to, j->first) == SIGHT_DOWN &&
            !copy_to(j, to->router))
            j->dead_link = to;
    }
}

void judge_absence(Judgement *j)
{
    uint32_t size = j->expected.table->bift->size;
    uint8_t missing[BIER_MAX_BITSTRING];
    bier_bits_or(missing, j->left, j->accounted, size);
    bier_bits_minus(missing, j->expected.onward, missing, size);
    if (j->expected.has_optional)
        bier_bits_minus(missing, missing, j->expected.optional, size);
    if (bier_bits_any(missing, size))
        find_dead_link(j, missing);
    if (j->standing.why_changing)
        bier_bits_minus(missing, missing, j->standing.changing, size);
    if (bier_bits_any(missing, size))
        report_missing(j, missing);
}
