#include "craft/commands/craft_options.h"

#include "core/forward/forwarder.h"
#include "craft/build/violate.h"

void craft_add_field_options(GArray *options)
{
    for (size_t i = 0; i < FIELD_COUNT; i++) {
        Option option = {recipe_field_info[i].name, 0, "N", recipe_field_info[i].help};
        g_array_append_val(options, option);
    }
}

static void read_ranges(Args *args, const char *name, uint32_t min, uint32_t max, GArray *ranges)
{
    const char *text = args_text(args, name);
    GError *cause = NULL;
    if (text && !text_ranges(text, min, max, ranges, &cause))
        args_take_error(args, name, cause);
}

PayloadMaker *craft_payloads(Args *args, Sweep *sizes)
{
    static const char *const own[] = {"payload",  "size",          "payload-src", "group",    "src-port",
                                      "dst-port", "payload-label", "sid",         "first-tag"};
    for (size_t i = 0; i < G_N_ELEMENTS(own); i++)
        args_exclude(args, own[i], "read");
    const char *kind = args_text(args, "payload");
    bool eth = kind && text_same_name(kind, "eth");
    PayloadMaker *maker = payload_maker_new(
        eth ? KIND_ETHERNET : (PayloadKind)args_choice(args, "payload", "payload", payload_kind_names, KIND_IPV4));
    BierAddress given = {0};
    if ((args_address(args, "group", 0, &given) || args_address(args, "payload-src", 0, &given)) && given.size &&
        given.size != maker->group.size) {
        if (kind && maker->kind <= KIND_IPV6)
            args_refuse(args, "payload", "%s does not go with the address %s", kind, bier_address_text(&given).text);
        if (maker->kind == KIND_IPV4)
            maker->kind = KIND_IPV6;
        payload_maker_set_family(maker, given.size);
    }
    args_address(args, "payload-src", maker->group.size, &maker->source);
    args_address(args, "group", maker->source.size, &maker->group);
    args_address(args, "sid", 16, &maker->sid);
    maker->source_port = (uint16_t)args_number(args, "src-port", 0, UINT16_MAX, maker->source_port);
    maker->port = (uint16_t)args_number(args, "dst-port", 0, UINT16_MAX, maker->port);
    maker->label = (uint32_t)args_number(args, "payload-label", 0, BIER_MAX_ID, maker->label);
    read_ranges(args, "size", payload_min_size(maker), PAYLOAD_MAX_SIZE, sizes->ranges);
    return maker;
}

/* Of numbers up to `max`, or with a `max` of 0, of extension headers. */
static void read_stack(Args *args, const char *name, uint32_t max, Stack *stack)
{
    g_auto(GStrv) words = args_words(args, name);
    for (char **word = words; *word; word++) {
        GError *cause = NULL;
        uint64_t value = 0;
        int index = max ? -1 : text_choice("extension header", recipe_extension_names, *word, &cause);
        if (max)
            text_number(*word, 0, max, &value, &cause);
        if (!cause && !stack_push(stack, index >= 0 ? recipe_extension_types[index] : (uint32_t)value))
            error_set(&cause, "the limit is %d", MAX_STACKED);
        args_take_error(args, name, cause);
    }
}

static void read_pokes(Args *args, GArray *pokes)
{
    for (const char *const *text = args_list(args, "poke"); text && *text; text++) {
        g_auto(GStrv) parts = g_strsplit(*text, "=", 2);
        uint64_t offset = 0;
        size_t digits = parts[0] && parts[1] ? strlen(parts[1]) : 0;
        Poke poke = {.size = (uint32_t)digits / 2};
        if (digits == 0 || digits % 2 || poke.size > sizeof poke.bytes ||
            strspn(parts[1], "0123456789abcdefABCDEF") != digits ||
            !text_number(parts[0], 0, FRAME_MAX_SIZE, &offset, NULL)) {
            args_refuse(args, "poke", "\"%s\" is not OFFSET=HEX, as in 14=ff00, with up to %zu bytes", *text,
                        sizeof poke.bytes);
            return;
        }
        poke.offset = (uint32_t)offset;
        for (size_t i = 0; i < poke.size; i++)
            poke.bytes[i] =
                (uint8_t)(g_ascii_xdigit_value(parts[1][2 * i]) << 4 | g_ascii_xdigit_value(parts[1][2 * i + 1]));
        g_array_append_val(pokes, poke);
    }
}

static void read_entropy(Args *args, Series *series)
{
    const char *text = args_text(args, "entropy");
    if (text && text_same_name(text, "random"))
        series->random = g_rand_new_with_seed((guint32)args_number(args, "seed", 0, UINT32_MAX, 1));
    else
        read_ranges(args, "entropy", 0, BIER_MAX_ENTROPY, series->entropies.ranges);
    series->hash_entropy = args_has(args, "read");
}

/* --encap, or the first that fits the rules to break: of the receiver's, if there is one. */
static bool choose_encap(Args *args, BierRuleSet rules, const Router *receiver, const BierCodePoints *cp, uint16_t bsl,
                         BierEncap *encap, GError **error)
{
    unsigned fitting = (1U << BIER_ENCAP_COUNT) - 1;
    int given = args_choice(args, "encap", "encapsulation", bier_encap_names, -1);
    BIER_FOR_EACH_RULE (rule, rules) {
        unsigned encaps = violation_encaps(rule, cp);
        if (encaps && given >= 0 && !(encaps >> given & 1))
            return fail(error, "%s cannot be broken in %s; leave --encap out to get one that fits", bier_rules[rule].id,
                        bier_encap_names[given]);
        if (encaps && !(fitting & encaps))
            return fail(error, "%s needs another encapsulation than the other rules", bier_rules[rule].id);
        fitting &= encaps ? encaps : fitting;
    }
    if (rules && bsl > BIER_V6_MAX_BSL && fitting != 1U << BIER_ENCAP_V6)
        fitting &= ~(1U << BIER_ENCAP_V6);
    for (uint8_t i = 0; given < 0 && receiver && i < receiver->policy.encaps.count; i++) {
        if (fitting >> receiver->policy.encaps.at[i] & 1 &&
            (receiver->policy.encaps.at[i] != BIER_ENCAP_V6 || bsl <= BIER_V6_MAX_BSL))
            given = receiver->policy.encaps.at[i];
    }
    *encap = (BierEncap)(given >= 0 ? given : g_bit_nth_lsf(fitting, -1));
    return true;
}

static bool address_by_topology(Args *args, Forwarder *receiver, Recipe *recipe, GError **error)
{
    const Router *router = receiver->router;
    const char *name = args_text(args, "from");
    const Router *sender = name ? topology_router(receiver->topology, name, error) : NULL;
    if (name && !sender)
        return false;
    g_autoptr(GArray) neighbours = forwarder_neighbours(receiver);
    for (guint i = 0; i < neighbours->len; i++) {
        const Neighbour *from = &g_array_index(neighbours, Neighbour, i);
        if (sender ? from->router == sender : from->router->bier && !from->local->link->external)
            return recipe_address(recipe, receiver->topology, router, from) ||
                   fail(error, "router \"%s\" does not take %s at BSL %u", router->name,
                        bier_encap_names[recipe->encap], recipe->bsl);
    }
    return sender ? fail(error, "\"%s\" is not a neighbour of \"%s\"", name, router->name)
                  : fail(error, "router \"%s\" has no BIER neighbour", router->name);
}

static void refuse_unless(Args *args, const char *name, bool applies, BierEncap encap)
{
    if (!applies && args_has(args, name))
        args_refuse(args, name, "%s has no such field", bier_encap_names[encap]);
}

static void read_addresses(Args *args, Recipe *r)
{
    static const char *const ipv6_only[] = {"src", "dst", "ext-before"};
    bool udp = r->encap == BIER_ENCAP_UDP;
    for (size_t i = 0; i < G_N_ELEMENTS(ipv6_only); i++)
        refuse_unless(args, ipv6_only[i], bier_encap_is_ipv6(r->encap) || (udp && i < 2), r->encap);
    refuse_unless(args, "ext-after", r->encap == BIER_ENCAP_V6, r->encap);
    refuse_unless(args, "label", r->encap == BIER_ENCAP_MPLS, r->encap);
    args_mac(args, "src-mac", &r->source_mac);
    r->destination_mac_given = args_mac(args, "dst-mac", &r->destination_mac);
    args_address(args, "src", udp ? 0 : 16, &r->source);
    args_address(args, "dst", udp ? 0 : 16, &r->destination);
    if (args_has(args, "vlan"))
        r->vlans.count = 0;
    read_stack(args, "vlan", UINT16_MAX, &r->vlans);
    read_stack(args, "label", BIER_MAX_ID, &r->labels);
    read_stack(args, "ext-before", 0, &r->before);
    read_stack(args, "ext-after", 0, &r->after);
}

/* After the violations, so that a field's own flag has the last word. */
static void read_fields(Args *args, Recipe *r)
{
    for (size_t i = 0; i < FIELD_COUNT; i++) {
        const FieldInfo *info = &recipe_field_info[i];
        refuse_unless(args, info->name, info->encaps >> r->encap & 1, r->encap);
        if (i != FIELD_ENTROPY)
            r->field[i] = args_number(args, info->name, 0, info->max, r->field[i]);
    }
}

static bool add_set(Args *args, Recipe recipe, BierRuleSet rules, Forwarder *receiver, Series *series, GError **error)
{
    Target target = {0};
    if (receiver) {
        Bift *bift = bifts_get(receiver->bifts, recipe.set);
        if (!bift)
            return fail(error, "router \"%s\" has no set %u: some of the BFR-ids are higher than any in the topology",
                        receiver->router->name, recipe.set.si);
        bift_fill(bift);
        target = (Target){receiver->topology, receiver->router, bift_unreachable_bit(bift)};
    }
    BIER_FOR_EACH_RULE (rule, rules) {
        if (!violation_apply(&recipe, rule, receiver ? &target : NULL, error))
            return false;
    }
    read_fields(args, &recipe);
    /* It is the first set's, and later sets count on from it. */
    if (args_has(args, "bift-id") && series->recipes->len)
        recipe.field[FIELD_BIFT_ID] += recipe.set.si - g_array_index(series->recipes, Recipe, 0).set.si;
    if (recipe.field[FIELD_BIFT_ID] > BIER_MAX_ID)
        return fail(error, "--bift-id: the id of set %u passes 20 bits", recipe.set.si);
    g_array_append_val(series->recipes, recipe);
    return true;
}

/* Some rules hide others: without a BitString, for one, no bit can be wrong. */
static bool check_combination(const Recipe *recipe, BierRuleSet rules, Series *series, GError **error)
{
    g_autofree PayloadMaker *maker = payload_maker_new(KIND_IPV4);
    Payload payload = payload_make(maker, 0, 0);
    if ((rules & (rules - 1)) == 0 || !recipe_can_carry(recipe, &payload, NULL))
        return true;
    Frame frame = recipe_build(recipe, &payload, series->scratch);
    BierFrame view;
    frame_parse(&frame, &recipe->cp, &view);
    BierRuleSet found = view.kind == BIER_FRAME_DATA || view.kind == BIER_FRAME_CANDIDATE ? view.packet.findings : 0;
    BIER_FOR_EACH_RULE (rule, rules & ~found) {
        if (bier_rules[rule].needs == BIER_NEEDS_PACKET)
            return fail(error, "%s cannot be broken in the same packet as the other rules", bier_rules[rule].id);
    }
    return true;
}

static bool breaks_echo_rule(const Series *series)
{
    bool any = false;
    for (size_t i = 0; i < G_N_ELEMENTS(series->echo.breaks); i++)
        any |= series->echo.breaks[i];
    return any;
}

static void read_echo(Args *args, Series *series)
{
    static const char *const modes[] = {"none", "udp", "bier", NULL};
    static const char *const own[] = {"handle", "reply-mode"};
    static const char *const foreign[] = {"read",     "size",     "payload-src",   "group",
                                          "src-port", "dst-port", "payload-label", "sid"};
    const char *kind = args_text(args, "payload");
    series->pings = kind ? text_same_name(kind, payload_kind_names[KIND_ECHO]) : breaks_echo_rule(series);
    if (!series->pings && breaks_echo_rule(series))
        args_refuse(args, "violate", "the rules of echo messages need --payload echo");
    for (size_t i = 0; i < G_N_ELEMENTS(own); i++) {
        if (!series->pings && args_has(args, own[i]))
            args_refuse(args, own[i], "it is only for --payload echo");
    }
    for (size_t i = 0; i < G_N_ELEMENTS(foreign); i++) {
        if (series->pings && args_has(args, foreign[i]))
            args_refuse(args, foreign[i], "it does not go with an echo request");
    }
    series->echo.handle = (uint32_t)args_number(args, "handle", 0, UINT32_MAX, 1);
    series->echo.reply_mode = (uint8_t)(BIER_ECHO_NO_REPLY + args_choice(args, "reply-mode", "mode", modes,
                                                                         BIER_ECHO_BY_UDP - BIER_ECHO_NO_REPLY));
}

bool craft_plan(Args *args, const Topology *topology, Series *series, GError **error)
{
    BierRuleSet rules = args_violations(args, series->echo.breaks);
    read_echo(args, series);
    IdSet ids = {0};
    if (!args_has(args, "bfr-ids") && !rules && !breaks_echo_rule(series))
        args_required(args, "bfr-ids");
    args_bfr_ids(args, &ids);
    if (!args_has(args, "bfr-ids"))
        idset_add(&ids, 1);
    read_entropy(args, series);
    read_pokes(args, series->pokes);

    BierCodePoints cp = topology ? topology->cp : bier_code_points(BIER_PROFILE_DRAFT);
    args_code_points(args, &cp);
    BierSet set = {args_bsl(args, DEFAULT_BSL), (uint8_t)args_number(args, "sub-domain", 0, UINT8_MAX, 0), 0};
    const Router *router = topology ? cli_find_bier_router(args, "at", topology, error) : NULL;
    BierEncap encap;
    if (!args_ok(args, error) || (topology && !(router && cli_choose_table(args, topology, router, &set, error))) ||
        !idset_fits(&ids, set.bsl, error) || !choose_encap(args, rules, router, &cp, set.bsl, &encap, error))
        return false;
    g_autoptr(Forwarder) receiver = router ? forwarder_new(topology, router) : NULL;
    Recipe recipe;
    recipe_init(&recipe, encap, &cp, set);
    if (receiver && !address_by_topology(args, receiver, &recipe, error))
        return false;
    read_addresses(args, &recipe);
    if (series->pings)
        recipe.field[recipe_has_ttl(&recipe) ? FIELD_TTL : FIELD_HOP_LIMIT] = ECHO_TTL;
    for (uint32_t si = 0; si <= BIER_MAX_SI; si++) {
        recipe.set.si = (uint8_t)si;
        const uint8_t *bits = idset_bitstring(&ids, recipe.set);
        if (bits)
            bier_bits_copy(recipe.bits, bits, set.bsl / 8U);
        if (bits && !add_set(args, recipe, rules, receiver, series, error))
            return false;
    }
    return args_ok(args, error) && check_combination(&g_array_index(series->recipes, Recipe, 0), rules, series, error);
}
