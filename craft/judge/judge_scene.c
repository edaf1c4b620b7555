/* A finding's example, from the judgement that made it. It only tells: every verdict has been given by now. */
#include "craft/judge/judge_private.h"

/* Everything that left, or was to leave, toward one neighbour. */
typedef struct {
    const Router *to; /* NULL for the hosts, or where nothing tells */
    bool hosts;
    const Adjacency *adjacency; /* or NULL */
    GPtrArray *copies;          /* Seen */
    bool concerned;
    const Finding *field; /* about a field of one of its copies, or NULL */
} Exit;

typedef struct {
    const Judgement *j;
    const Finding *finding;
    GPtrArray *alike; /* the packet's findings of its kind */
    Scene *scene;
    const Bift *bift; /* NULL if the bits cannot be followed */
    bool forwards;    /* otherwise no copy is due */
    bool delivers;    /* otherwise no delivery is, whatever the bits */
    GArray *exits;
    uint8_t sent[BIER_MAX_BITSTRING], doubled[BIER_MAX_BITSTRING], wrong[BIER_MAX_BITSTRING];
} Telling;

/* Takes the text. */
static const char *keep(const Telling *t, char *text)
{
    const char *kept = g_string_chunk_insert(t->scene->texts, text);
    g_free(text);
    return kept;
}

static Exit *exit_at(const Telling *t, guint index)
{
    return &g_array_index(t->exits, Exit, index);
}

static void exit_clear(gpointer data)
{
    g_ptr_array_unref(((Exit *)data)->copies);
}

static Exit *exit_to(const Telling *t, const Router *to, bool hosts)
{
    for (guint i = 0; i < t->exits->len; i++) {
        if (exit_at(t, i)->to == to && exit_at(t, i)->hosts == hosts)
            return exit_at(t, i);
    }
    Exit way = {to, hosts, t->bift && to ? bift_adjacency(t->bift, to) : NULL, .copies = g_ptr_array_new()};
    for (guint i = 0; to && i < t->alike->len; i++) {
        const Finding *f = t->alike->pdata[i];
        way.concerned |= to == f->to || to == f->also;
    }
    g_array_append_val(t->exits, way);
    return exit_at(t, t->exits->len - 1);
}

static const uint8_t *bits_in(const Telling *t, const Seen *copy, uint8_t *room)
{
    bool readable = t->bift && headers_of(t->j->o, copy)->kind == SEEN_BIER;
    return readable ? expect_copy_bits(t->j->x, t->j->expected.table, copy, room) : NULL;
}

static bool is_about(const Telling *t, const Finding *f, const Seen *copy)
{
    return copy->frame == f->frame && capture_of(t->j->o->recording, headers_of(t->j->o, copy))->name == f->file;
}

/* Whether the fault is in a copy's headers or payload, rather than in which copies and bits there are. */
static bool is_of_a_field(Fault fault)
{
    return (fault >= FAULT_TTL && fault <= FAULT_CHANGED_PAYLOAD) ||
           (fault >= FAULT_WRONG_MAC && fault <= FAULT_OVER_MTU);
}

static void add_copy(const Telling *t, const Seen *copy, const Router *to)
{
    const Observation *o = t->j->o;
    uint8_t room[BIER_MAX_BITSTRING];
    const uint8_t *bits = to ? NULL : bits_in(t, copy, room);
    const Adjacency *fitting = bits ? expect_adjacency(t->j->x, t->j->expected.table, copy, bits) : NULL;
    Exit *way = exit_to(t, fitting ? fitting->neighbour.router : to, is_delivery(o, copy));
    g_ptr_array_add(way->copies, (gpointer)copy);
    way->concerned |= t->finding->fault == FAULT_NOT_DROPPED && !(way->hosts && t->delivers);
    for (guint i = 0; i < t->alike->len; i++) {
        const Finding *f = t->alike->pdata[i];
        if (is_about(t, f, copy)) {
            way->concerned = true;
            way->field = way->field == t->finding ? way->field : is_of_a_field(f->fault) ? f : NULL;
        }
    }
}

/* The bits that may leave by it. */
static void allowed_at(const Telling *t, const Exit *way, uint8_t *allowed)
{
    memset(allowed, 0, BIER_MAX_BITSTRING);
    if (t->forwards && way->adjacency)
        bier_bits_and(allowed, t->j->expected.onward, way->adjacency->fbm, t->bift->size);
}

static gint compare_exits(gconstpointer first, gconstpointer second)
{
    const Exit *a = first;
    const Exit *b = second;
    return a->concerned != b->concerned ? b->concerned - a->concerned : a->hosts - b->hosts;
}

static const Router *exit_of(const Place *place)
{
    return place->to ? place->to : place->port;
}

static void find_exits(Telling *t)
{
    const Judgement *j = t->j;
    for (uint32_t i = 0; t->forwards && i < t->bift->adjacency_count; i++) {
        uint8_t part[BIER_MAX_BITSTRING];
        bier_bits_and(part, j->expected.onward, t->bift->adjacencies[i].fbm, t->bift->size);
        if (bier_bits_any(part, t->bift->size))
            exit_to(t, t->bift->adjacencies[i].neighbour.router, false);
    }
    for (guint i = 0; i < j->outputs->len; i++)
        add_copy(t, j->outputs->pdata[i], exit_of(place_of(j->o, j->outputs->pdata[i])));
    for (guint i = 0; j->popped && i < j->popped->len; i++) {
        const Popped *popped = &g_array_index(j->popped, Popped, i);
        add_copy(t, popped_at(j->o, popped->number), popped->to);
    }
    if (t->finding->fault == FAULT_MISSING_DELIVERY)
        exit_to(t, NULL, true)->concerned = true;
    else if (t->delivers && j->expected.delivery == DELIVER_MUST)
        exit_to(t, NULL, true);
    g_array_sort(t->exits, compare_exits);
}

/* ---- Bits ---- */

static void weigh_bits(Telling *t)
{
    uint32_t size = t->bift->size;
    for (guint i = 0; i < t->exits->len; i++) {
        const Exit *way = exit_at(t, i);
        uint8_t allowed[BIER_MAX_BITSTRING];
        allowed_at(t, way, allowed);
        for (guint n = 0; n < way->copies->len; n++) {
            uint8_t room[BIER_MAX_BITSTRING];
            uint8_t part[BIER_MAX_BITSTRING];
            const uint8_t *bits = bits_in(t, way->copies->pdata[n], room);
            if (!bits)
                continue;
            bier_bits_and(part, bits, t->sent, size);
            bier_bits_or(t->doubled, t->doubled, part, size);
            bier_bits_minus(part, bits, allowed, size);
            bier_bits_or(t->wrong, t->wrong, part, size);
            bier_bits_or(t->sent, t->sent, bits, size);
        }
    }
    bier_bits_or(t->wrong, t->wrong, t->doubled, size);
    if (t->finding->fault == FAULT_BITS_LOST || t->finding->fault == FAULT_MISSING_COPY) {
        uint8_t lost[BIER_MAX_BITSTRING];
        bier_bits_minus(lost, t->j->expected.onward, t->sent, size);
        bier_bits_or(t->wrong, t->wrong, lost, size);
    }
}

/* Where there are too many, those that are wrong come first. */
static void choose_bits(const Telling *t)
{
    Scene *scene = t->scene;
    uint32_t size = t->bift->size;
    uint8_t all[BIER_MAX_BITSTRING];
    uint8_t chosen[BIER_MAX_BITSTRING] = {0};
    bier_bits_or(all, t->sent, t->j->carried && t->j->input ? t->j->carried : t->j->expected.onward, size);
    const uint8_t *const ranks[] = {t->wrong, all};
    for (size_t rank = 0; rank < G_N_ELEMENTS(ranks); rank++) {
        BIER_FOR_EACH_BIT (bit, ranks[rank], size) {
            if (scene->bit_count < SCENE_MAX_BITS && !bier_bits_test(chosen, size, bit)) {
                bier_bits_set(chosen, size, bit);
                scene->bit_count++;
            }
        }
    }
    bier_bits_minus(all, all, chosen, size);
    scene->bits_left_out = bier_bits_count(all, size);
    uint32_t column = scene->bit_count;
    BIER_FOR_EACH_BIT (bit, chosen, size) {
        uint32_t id = bier_set_base(t->bift->set) + bit;
        const Router *owner = topology_bfr(t->j->o->site->topology, t->bift->set.sd, id);
        scene->bits[--column] = (SceneBit){bit, id, owner ? keep(t, g_strdup(owner->label)) : NULL};
    }
}

static Due due_at(const Telling *t, const Exit *way, uint32_t bit)
{
    const Expectation *e = &t->j->expected;
    uint32_t size = t->bift->size;
    if (!t->forwards || !way->adjacency || !bier_bits_test(e->onward, size, bit) ||
        !bier_bits_test(way->adjacency->fbm, size, bit))
        return DUE_NOT;
    if (e->has_optional && bier_bits_test(e->optional, size, bit))
        return DUE_IF_WANTED;
    return bift_row(t->bift, bit)[0] > 1 ? DUE_SOMEWHERE : DUE_HERE;
}

static BitState state_of(const Telling *t, const Exit *way, const uint8_t *bits, uint32_t bit)
{
    uint32_t size = t->bift->size;
    if (!way)
        return bier_bits_test(bits, size, bit) ? BIT_SET : BIT_CLEAR;
    Due due = due_at(t, way, bit);
    if (bier_bits_test(bits, size, bit))
        return due == DUE_NOT || bier_bits_test(t->doubled, size, bit) ? BIT_EXTRA : BIT_SET;
    bool lost = way->concerned && t->finding->fault == FAULT_BITS_LOST && !bier_bits_test(t->sent, size, bit);
    return lost && (due == DUE_HERE || due == DUE_SOMEWHERE) ? BIT_LOST : BIT_CLEAR;
}

/* ---- Words ---- */

static char *name_bits(const uint8_t *bits, BierSet set)
{
    if (!bier_bits_any(bits, set.bsl / 8U))
        return g_strdup("an empty BitString");
    return g_strdup_printf("BFR-id%s %s", text_plural(bier_bits_count(bits, set.bsl / 8U)),
                           bier_bits_text(bits, set.bsl / 8U, bier_set_base(set)).text);
}

static char *describe_header(const Headers *h)
{
    GString *text = g_string_new(NULL);
    if (h->kind == SEEN_BIER && h->has_header && h->encap == BIER_ENCAP_MPLS)
        g_string_append_printf(text, "label %u, TTL %u", h->header.bift_id, h->header.ttl);
    else if (h->kind == SEEN_BIER && h->has_header)
        g_string_append_printf(text, "%s, BIFT-id %u, TTL %u", bier_encap_titles[h->encap], h->header.bift_id,
                               h->header.ttl);
    if (is_in_ipv6(h))
        g_string_append_printf(text, "%sHop Limit %u, to %s", text->len ? ", " : "", h->hop_limit,
                               bier_ipv6_text(h->destination).text);
    if (h->tunnel && text->len)
        g_string_append(text, ", in a tunnel");
    return g_string_free(text, FALSE);
}

/* Without a table, a BitString has only positions. */
static char *describe_content(const Telling *t, const Seen *seen)
{
    const Observation *o = t->j->o;
    const Headers *h = headers_of(o, seen);
    const Place *place = place_of(o, seen);
    const uint8_t *bits = seen->bits ? bits_of(o->recording, seen) : NULL;
    if (h->kind != SEEN_BIER)
        return g_strdup(place->role == ROLE_DELIVERY ? "a delivery" : "a packet without BIER");
    if (!bits)
        return g_strdup("no BitString that can be read");
    if (place->role == ROLE_COPY && place->has_set && place->set.bsl == h->bsl)
        return name_bits(bits, place->set);
    if (t->bift && t->bift->set.bsl == h->bsl)
        return name_bits(bits, t->bift->set);
    if (!bier_bits_any(bits, h->bsl / 8U))
        return g_strdup("an empty BitString");
    return g_strdup_printf("bits %s of %u", bier_bits_text(bits, h->bsl / 8U, 0).text, h->bsl);
}

/* `way` is NULL for the input. */
static ScenePacket describe_packet(const Telling *t, const Seen *seen, const Exit *way)
{
    const Observation *o = t->j->o;
    const Headers *h = headers_of(o, seen);
    uint8_t room[BIER_MAX_BITSTRING];
    const uint8_t *bits = way ? bits_in(t, seen, room) : t->bift && t->j->input ? t->j->carried : NULL;
    ScenePacket packet = scene_frame(t->scene, capture_of(o->recording, h)->name, seen->frame);
    packet.content = keep(t, describe_content(t, seen));
    packet.header = keep(t, describe_header(h));
    packet.has_bits = bits != NULL;
    if (way && way->field && is_about(t, way->field, seen) && !strstr(packet.header, way->field->actual))
        packet.header = keep(t, g_strconcat(packet.header, *packet.header ? ", " : "", way->field->actual, NULL));
    for (uint32_t i = 0; bits && i < t->scene->bit_count; i++)
        packet.bits[i] = state_of(t, way, bits, t->scene->bits[i].position);
    return packet;
}

/* The one other neighbour that could take any of these bits, or NULL. */
static const Router *only_rival(const Telling *t, const Exit *way, const uint8_t *bits)
{
    const Router *rival = NULL;
    BIER_FOR_EACH_BIT (bit, bits, t->bift->size) {
        const uint32_t *row = bift_row(t->bift, bit);
        for (uint32_t i = 1; i <= row[0]; i++) {
            const Router *other = t->bift->adjacencies[row[i]].neighbour.router;
            if (other != way->to && rival && other != rival)
                return NULL;
            rival = other == way->to ? rival : other;
        }
    }
    return rival;
}

static char *describe_due(const Telling *t, const Exit *way)
{
    if (way->hosts && !way->field) {
        Delivery delivery = t->delivers ? t->j->expected.delivery : DELIVER_NOT;
        return g_strdup(delivery == DELIVER_MUST  ? "a delivery"
                        : delivery == DELIVER_MAY ? "a delivery, or none"
                                                  : "nothing");
    }
    uint8_t bits[DUE_IF_WANTED + 1][BIER_MAX_BITSTRING] = {{0}};
    for (uint32_t bit = 1; t->forwards && bit <= t->bift->set.bsl; bit++)
        bier_bits_set(bits[due_at(t, way, bit)], t->bift->size, bit);
    GString *text = g_string_new(NULL);
    for (Due due = DUE_HERE; t->forwards && due <= DUE_IF_WANTED; due++) {
        if (!bier_bits_any(bits[due], t->bift->size))
            continue;
        g_autofree char *ids = name_bits(bits[due], t->bift->set);
        const Router *rival = due == DUE_SOMEWHERE ? only_rival(t, way, bits[due]) : NULL;
        g_string_append_printf(text, "%s%s%s%s", text->len ? "; " : "", ids,
                               due == DUE_IF_WANTED   ? " or not"
                               : due == DUE_SOMEWHERE ? " here or to "
                                                      : "",
                               rival                  ? rival->label
                               : due == DUE_SOMEWHERE ? "another"
                                                      : "");
    }
    if (way->field)
        g_string_append_printf(text, "%s%s", text->len ? "; " : "", way->field->expected);
    if (!text->len)
        g_string_append(text, "nothing");
    return g_string_free(text, FALSE);
}

static void describe_port(const Telling *t, const Exit *way, ScenePort *port)
{
    const Judgement *j = t->j;
    *port = (ScenePort){
        .name = way->hosts ? "to hosts"
                : way->to  ? keep(t, g_strconcat("to ", way->to->label, NULL))
                           : "unknown port",
        .expected = keep(t, describe_due(t, way)),
        .observed = way->copies->len || way->concerned ||
                    pairing_would_show(j->pairing, way->adjacency ? &way->adjacency->neighbour : NULL, j->first),
        .concerned = way->concerned,
        .has_bits = t->bift && !way->hosts,
        .copy_count = way->copies->len};
    for (uint32_t i = 0; port->has_bits && i < t->scene->bit_count; i++)
        port->due[i] = due_at(t, way, t->scene->bits[i].position);
    for (guint i = 0; i < MIN(way->copies->len, SCENE_MAX_COPIES); i++)
        port->copies[i] = describe_packet(t, way->copies->pdata[i], way);
}

static void describe_input(const Telling *t)
{
    const Headers *h = headers_of(t->j->o, t->j->first);
    const Router *from = place_of(t->j->o, t->j->first)->from;
    t->scene->has_input = true;
    t->scene->input_is_whole = !h->reassembled && !h->snapped;
    t->scene->input = describe_packet(t, t->j->first, NULL);
    t->scene->from_hosts = !t->j->input;
    t->scene->from = t->scene->from_hosts ? "hosts" : from ? keep(t, g_strdup(from->label)) : NULL;
}

Scene *judgement_describe(const Result *result, const Finding *finding)
{
    const Judgement *j = result->describer;
    g_autoptr(GPtrArray) alike = g_ptr_array_new();
    for (guint i = 0; i < result->findings->len; i++) {
        Finding *other = &g_array_index(result->findings, Finding, i);
        if (kinds_equal(kind_of(other), kind_of(finding)) && other->si == finding->si)
            g_ptr_array_add(alike, other);
    }
    bool complete = j->complete && j->si == finding->si;
    g_autoptr(GArray) exits = g_array_new(FALSE, FALSE, sizeof(Exit));
    g_array_set_clear_func(exits, exit_clear);
    Scene *scene = scene_new();
    Telling t = {.j = j, .finding = finding, .alike = alike, .scene = scene, .exits = exits};
    t.bift = complete && j->expected.table ? j->expected.table->bift : NULL;
    bool may_forward = !j->input || duty_of(j->x, j->input)->demand < DEMAND_MUST_DROP;
    t.forwards = t.bift && may_forward && !j->expected.expired && finding->fault != FAULT_NOT_DROPPED;
    t.delivers = t.bift && may_forward && j->input &&
                 (finding->fault != FAULT_NOT_DROPPED || finding->rule == expiry_rule_of(headers_of(j->o, j->input)));
    scene->router = keep(&t, g_strdup(j->o->site->router->label));
    if (complete)
        find_exits(&t);
    else if (result->about == ABOUT_UNEXPLAINED)
        add_copy(&t, j->first, place_of(j->o, j->first)->to);
    if (t.bift) {
        BierSet set = t.bift->set;
        scene->set = keep(&t, g_strdup_printf("sub-domain %u, set %u of %u bits", set.sd, set.si, set.bsl));
        weigh_bits(&t);
        choose_bits(&t);
    }
    if (result->about == ABOUT_INPUT)
        describe_input(&t);
    scene->port_count = MIN(exits->len, SCENE_MAX_PORTS);
    scene->ports_left_out = exits->len - scene->port_count;
    for (uint32_t i = 0; i < scene->port_count; i++)
        describe_port(&t, exit_at(&t, i), &scene->ports[i]);
    return scene;
}
