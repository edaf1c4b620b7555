/* Hands out the copies that fit an input exactly. */
#include "craft/journeys/pair_private.h"

bool pair_is_fixed(const Table *table, const Adjacency *adjacency)
{
    return adjacency->neighbour.hops == 1 && !table->others &&
           bier_bits_within(adjacency->fbm, adjacency->sole, table->bift->size);
}

/* The verdict that a copy would get as the input's next, with `lacking` still to be carried. */
static Verdict fit(const Group *g, const OpenInput *input, const OpenOutput *output, const uint8_t *lacking)
{
    const Table *table = table_of(g, input);
    uint32_t size = table->bift->size;
    const Seen *copy = seen_output(g, output);
    uint8_t room[BIER_MAX_BITSTRING];
    const uint8_t *bits = expect_copy_bits(g->x, table, copy, room);
    const Adjacency *adjacency = bits ? expect_adjacency(g->x, table, copy, bits) : NULL;
    if (!adjacency || !bier_bits_within(bits, lacking, size) || !bier_bits_within(bits, adjacency->fbm, size))
        return VERDICT_FAIL;
    Neighbour way = expect_way(g->x, adjacency, copy);
    uint8_t forced[BIER_MAX_BITSTRING];
    bier_bits_and(forced, lacking, adjacency->sole, size);
    if (way.router == adjacency->neighbour.router && !bier_bits_within(forced, bits, size))
        return VERDICT_FAIL;
    for (uint32_t at = paired(g, input)->first; at && bits != room && place_of(g->o, copy)->to;
         at = g->pairing->next[at]) {
        if (place_of(g->o, output_at(g->o, at))->to == way.router)
            return VERDICT_FAIL;
    }
    return compare_copy(g->x, seen_input(g, input), paired(g, input)->blurred, table, copy, &way, NULL);
}

/* An input may accept a copy that only another can have caused, as when a router may clear a field
 * but has not. So the closest fits are handed out first. */
typedef enum {
    FIT_VERBATIM,
    FIT_CLEAN,
    FIT_WITH_WARNINGS,
} Closeness;

/* Where a router's delay varies by more than equal inputs are apart, one whose own copy came before the capture began
 * or after it ended would take another's, which then fails. So the inputs whose copies had to be seen choose first. */
typedef struct {
    Lateness lateness;
    bool watched_only;
} Round;

typedef struct {
    Closeness closeness;
    Round round;
} Search;

static bool is_unwatched(const Group *g, const Seen *input, const Seen *copy)
{
    const Neighbour *to = site_neighbour(g->o->site, place_of(g->o, copy)->to);
    return to && pairing_sight(g->pairing, to, input) == SIGHT_OUTSIDE;
}

/* The first of a run that came at a time which suits the input. Inputs are asked for in order. */
static OpenOutput *first_in_time(const Group *g, OpenOutput *run, const Seen *input, Round round)
{
    bool late = round.lateness != LATENESS_NONE;
    if (round.watched_only && is_unwatched(g, input, seen_output(g, run)))
        return NULL;
    Interval all = pair_latest_delay(g->o, g->spacing, round.lateness);
    while (run->run_next < run->run_end && (g->outputs[run->run_next].taken ||
                                            seen_output(g, &g->outputs[run->run_next])->time - input->time < all.from))
        run->run_next++;
    Interval delay = late ? all : pair_usual_delay(g->o, input, seen_output(g, run));
    for (uint32_t at = run->run_next; at < MIN(run->run_end, run->run_next + MOST_TRIES); at++) {
        const Seen *copy = seen_output(g, &g->outputs[at]);
        if (copy->time - input->time > delay.until)
            break;
        if (!g->outputs[at].taken && copy->time - input->time >= delay.from &&
            !(late && g->repeats && observation_is_early(g->o, copy)))
            return &g->outputs[at];
    }
    return NULL;
}

/* The first output that fits. A `bits` of 0 in `wanted` is any with that lowest bit. */
static OpenOutput *find_copy(const Group *g, const OpenInput *input, OpenOutput wanted, const uint8_t *lacking,
                             Search search)
{
    const Seen *seen = seen_input(g, input);
    uint32_t likeness =
        search.closeness == FIT_VERBATIM ? group_likeness(g, seen, (uint8_t)(hops_of(headers_of(g->o, seen)) - 1)) : 0;
    wanted.likeness = wanted.bits ? likeness : 0;
    size_t at = group_first_output_from(g, &wanted);
    for (int tries = 0; at < g->output_count && tries < MOST_TRIES; tries++, at = g->outputs[at].run_end) {
        OpenOutput *run = &g->outputs[at];
        if (run->entropy != wanted.entropy || run->set != wanted.set || run->lowest != wanted.lowest ||
            (wanted.bits && run->bits != wanted.bits) || (wanted.likeness && run->likeness != wanted.likeness))
            break;
        OpenOutput *copy = !likeness || run->likeness == likeness ? first_in_time(g, run, seen, search.round) : NULL;
        if (copy && fit(g, input, copy, lacking) <= (search.closeness == FIT_CLEAN ? VERDICT_PASS : VERDICT_WARN))
            return copy;
    }
    return NULL;
}

static void collect_exact(Group *g, OpenInput *input, Search search)
{
    const Table *table = table_of(g, input);
    const Bift *bift = table->bift;
    uint8_t lacking[BIER_MAX_BITSTRING];
    uint8_t masked[BIER_MAX_BITSTRING];
    bier_bits_copy(lacking, group_lacking_bits(g, input), bift->size);
    BIER_FOR_EACH_BIT (bit, lacking, bift->size) {
        const uint32_t *row = bift_row(bift, bit);
        OpenOutput wanted = {.entropy = input->entropy, .set = input->set, .lowest = bit};
        OpenOutput *copy = NULL;
        for (uint32_t i = 1; i <= row[0] && !copy; i++) {
            bier_bits_and(masked, lacking, bift->adjacencies[row[i]].fbm, bift->size);
            wanted.bits = bitstrings_find(&g->o->recording->bits, bift->set.bsl, masked);
            copy = wanted.bits ? find_copy(g, input, wanted, lacking, search) : NULL;
        }
        wanted.bits = 0;
        const Adjacency *only = row[0] == 1 ? &bift->adjacencies[row[1]] : NULL;
        if (!copy && !(only && pair_is_fixed(table, only)))
            copy = find_copy(g, input, wanted, lacking, search);
        if (copy) {
            bier_bits_minus(lacking, lacking, group_output_bits(g, copy, bift->set.bsl), bift->size);
            group_assign(g, input, copy);
            paired(g, input)->belated |=
                search.round.lateness != LATENESS_NONE &&
                seen_output(g, copy)->time - seen_input(g, input)->time > pair_longest_delay(g->o, g->spacing).until;
        } else if (only && pair_is_fixed(table, only)) {
            bier_bits_minus(lacking, lacking, only->fbm, bift->size); /* they left unseen, or not at all */
        } else {
            bier_bits_clear(lacking, bift->size, bit);
        }
    }
}

/* Also forgets the outputs that are taken. */
static void mark_runs(Group *g)
{
    size_t open = 0;
    for (size_t i = 0; i < g->output_count; i++) {
        if (!g->outputs[i].taken)
            g->outputs[open++] = g->outputs[i];
    }
    g->output_count = open;
    for (uint32_t start = 0, end = 0; start < g->output_count; start = end) {
        OpenOutput *first = &g->outputs[start];
        while (end < g->output_count && group_output_search_order(first, &g->outputs[end]) == 0 &&
               g->outputs[end].headers == first->headers && g->outputs[end].rest == first->rest)
            end++;
        first->run_next = start;
        first->run_end = end;
    }
}

static void search_all(Group *g, Demand demand, Search search)
{
    bool marked = false;
    for (size_t i = 0; i < g->input_count && g->output_count; i++) {
        if (!g->inputs[i].lacks || demand_of(g, &g->inputs[i]) != demand)
            continue;
        if (!marked)
            mark_runs(g);
        marked = true;
        collect_exact(g, &g->inputs[i], search);
    }
}

void pair_exact(Group *g)
{
    static const Round rounds[] = {
        {LATENESS_NONE, true}, {LATENESS_LIKELY, true}, {LATENESS_NONE, false}, {LATENESS_ANY, false}};
    for (size_t i = 0; i < G_N_ELEMENTS(rounds); i++) {
        Round round = rounds[i];
        if ((round.watched_only && !g->repeats) || ((round.watched_only || round.lateness) && !g->o->timed))
            continue;
        for (Demand demand = DEMAND_FORWARD; demand < DEMAND_MUST_DROP; demand++) {
            for (Closeness closeness = FIT_VERBATIM; closeness <= FIT_WITH_WARNINGS; closeness++)
                search_all(g, demand, (Search){closeness, round});
        }
    }
}

/* RFC 8279 6.10.2, option 2: such a copy is of another set than its input, so no search finds it. */
void pair_other_lengths(Group *g)
{
    size_t first = 0;
    for (size_t i = 0; i < g->output_count; i++) {
        OpenOutput *output = &g->outputs[i];
        while (first < g->input_count && (g->inputs[first].entropy < output->entropy || !g->inputs[first].lacks ||
                                          !table_of(g, &g->inputs[first])->others))
            first++;
        for (size_t j = first; j < MIN(g->input_count, first + MOST_TRIES) && is_open_copy(g, output); j++) {
            OpenInput *input = &g->inputs[j];
            if (input->lacks && input->set != output->set &&
                fit(g, input, output, group_lacking_bits(g, input)) != VERDICT_FAIL)
                group_assign(g, input, output);
        }
    }
}

/* Of all that stays while a packet crosses a router, in a tunnel or by its IPv6 address. */
static gpointer crossing_key(const Observation *o, const Seen *seen)
{
    const Headers *h = headers_of(o, seen);
    const uint32_t parts[] = {seen->bits, seen->entropy, h->bsl, h->encap, h->header.bift_id};
    return GSIZE_TO_POINTER(hash_bytes(parts, sizeof parts, hash_bytes(h->destination, 16, 0)));
}

void pair_crossing(Group *g)
{
    g_autoptr(GHashTable) crossing = NULL;
    for (size_t i = 0; i < g->input_count; i++) {
        const Seen *seen = seen_input(g, &g->inputs[i]);
        const Headers *h = headers_of(g->o, seen);
        if (demand_of(g, &g->inputs[i]) != DEMAND_ELSEWHERE || !seen->bits || !(h->tunnel || is_in_ipv6(h)))
            continue;
        crossing = crossing ? crossing : g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_queue_free);
        if (!g_hash_table_contains(crossing, crossing_key(g->o, seen)))
            g_hash_table_insert(crossing, crossing_key(g->o, seen), g_queue_new());
        g_queue_push_tail(g_hash_table_lookup(crossing, crossing_key(g->o, seen)), &g->inputs[i]);
    }
    for (size_t i = 0; crossing && i < g->output_count; i++) {
        GQueue *inputs = g_hash_table_lookup(crossing, crossing_key(g->o, seen_output(g, &g->outputs[i])));
        if (inputs && inputs->length)
            group_assign(g, g_queue_pop_head(inputs), &g->outputs[i]);
    }
}
