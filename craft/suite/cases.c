/* What a suite tests with conformant packets. */
#include "craft/suite/author.h"

enum {
    SINGLE_BITS_PER_SET = 16,
    ECMP_ENTROPIES = 12,
    ECMP_REPEATS = 5, /* with the entropies, no period that a round robin could hide in */
};

static void set_all_bits(Recipe *recipe, const Bift *bift)
{
    bier_bits_copy(recipe->bits, bift->reachable, bift->size);
    if (bift->own_bit)
        bier_bits_set(recipe->bits, bift->size, bift->own_bit);
}

/* In the router's first encapsulation that works, with no bit set. */
static bool usual_recipe(Author *a, const Bift *bift, const Router *sender, const Router *avoid, Recipe *recipe)
{
    const Encaps *encaps = &a->forwarder->router->policy.encaps;
    for (int shared = 1; shared >= 0; shared--) {
        for (uint8_t i = 0; i <= encaps->count; i++) {
            BierEncap encap = i < encaps->count ? (BierEncap)encaps->at[i] : BIER_ENCAP_IN6;
            if (author_recipe(a, bift, encap, sender, avoid, recipe) &&
                (!shared || router_accepts(recipe->sender, encap)))
                return true;
        }
    }
    return false;
}

static void frame_with_bit(Author *a, Recipe *recipe, uint32_t bit)
{
    memset(recipe->bits, 0, sizeof recipe->bits);
    bier_bits_set(recipe->bits, recipe->bsl / 8U, bit);
    author_frame(a, recipe, KIND_IPV4, 0);
}

static char *set_name(const char *kind, const Bift *bift)
{
    return g_strdup_printf("%s/sd%u-bsl%u-si%u", kind, bift->set.sd, bift->set.bsl, bift->set.si);
}

static void neighbour_cases(Author *a, const Bift *bift, GHashTable *done)
{
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Adjacency *adjacency = &bift->adjacencies[i];
        const Router *to = adjacency->neighbour.router;
        Recipe recipe;
        if (g_hash_table_contains(done, to) || !usual_recipe(a, bift, NULL, to, &recipe))
            continue;
        g_hash_table_add(done, (gpointer)to);
        author_case(a, requirements[REQUIREMENT_REPLICATION], g_strdup_printf("to/%s", to->label),
                    g_strdup_printf("The BFERs behind %s, and no others", to->label));
        bier_bits_copy(recipe.bits, bier_bits_any(adjacency->sole, bift->size) ? adjacency->sole : adjacency->fbm,
                       bift->size);
        author_frame(a, &recipe, KIND_IPV4, 0);
    }
}

static void sender_cases(Author *a, const GPtrArray *bifts, const Bift *main)
{
    for (guint i = 0; i < a->plan->senders->len; i++) {
        const Router *from = g_array_index(a->plan->senders, Neighbour, i).router;
        for (guint j = 0; j <= bifts->len && from->bier; j++) {
            const Bift *bift = j ? bifts->pdata[j - 1] : main;
            Recipe recipe;
            if (!usual_recipe(a, bift, from, NULL, &recipe))
                continue;
            author_case(a, requirements[REQUIREMENT_REPLICATION], g_strdup_printf("from/%s", from->label),
                        g_strdup_printf("All BFERs, arriving from %s", from->label));
            set_all_bits(&recipe, bift);
            author_frame(a, &recipe, KIND_IPV4, 0);
            break;
        }
    }
}

static void set_cases(Author *a, const Bift *bift)
{
    Recipe recipe;
    if (!usual_recipe(a, bift, NULL, NULL, &recipe))
        return;
    author_case(a, requirements[REQUIREMENT_SETS], set_name("set", bift),
                g_strdup("The set's BFERs together, and one by one"));
    set_all_bits(&recipe, bift);
    author_frame(a, &recipe, KIND_IPV4, 0);
    uint32_t step = bier_bits_count(bift->reachable, bift->size) / SINGLE_BITS_PER_SET + 1;
    uint32_t count = 0;
    uint32_t highest = bift->set.bsl;
    BIER_FOR_EACH_BIT (bit, bift->reachable, bift->size) {
        if (count++ % step == 0)
            frame_with_bit(a, &recipe, bit);
        highest = bit;
    }

    author_case(a, requirements[REQUIREMENT_BIT_ORDER], set_name("boundary", bift),
                g_strdup("The bits at the edges of bytes, words and the BitString; then every bit"));
    const uint32_t edges[] = {1, 8, 9, 32, 33, 64, 65, bift->set.bsl - 1U, bift->set.bsl, highest};
    for (size_t i = 0; i < G_N_ELEMENTS(edges); i++) {
        if (edges[i] <= bift->set.bsl)
            frame_with_bit(a, &recipe, edges[i]);
    }
    memset(recipe.bits, 0xFF, bift->size);
    author_frame(a, &recipe, KIND_IPV4, 0);

    if (bift->own_bit) {
        author_case(a, requirements[REQUIREMENT_LOCAL_DELIVERY], set_name("deliver", bift),
                    g_strdup("The router's own bit alone"));
        frame_with_bit(a, &recipe, bift->own_bit);
    }
}

static void ecmp_case(Author *a, const Bift *bift)
{
    Recipe all;
    if (!bift->has_ecmp || !usual_recipe(a, bift, NULL, NULL, &all))
        return;
    set_all_bits(&all, bift);
    Recipe choices = all;
    bier_bits_copy(choices.bits, bift->reachable, bift->size);
    for (uint32_t i = 0; i < bift->adjacency_count; i++)
        bier_bits_minus(choices.bits, choices.bits, bift->adjacencies[i].sole, bift->size);
    author_case(a, requirements[REQUIREMENT_ECMP], set_name("ecmp", bift),
                g_strdup("BFERs with several paths: each entropy must keep to one"));
    for (uint32_t round = 0; round < ECMP_REPEATS; round++) {
        for (uint32_t i = 0; i < ECMP_ENTROPIES; i++) {
            all.field[FIELD_ENTROPY] = choices.field[FIELD_ENTROPY] =
                ((i + round) % ECMP_ENTROPIES * 0x3779BU + 7) & BIER_MAX_ENTROPY;
            author_frame(a, &choices, KIND_IPV4, 0);
            if (round < 2)
                author_frame(a, &all, KIND_IPV4, 0);
        }
    }
}

static void encap_case(Author *a, Requirement requirement, const Recipe *recipe, const char *name,
                       const char *description)
{
    author_case(a, requirement, g_strdup_printf("%s/%s", bier_encap_names[recipe->encap], name), g_strdup(description));
}

static void hop_cases(Author *a, const Bift *bift, Recipe recipe, Field counter)
{
    int64_t *hops = &recipe.field[counter];
    bool second = recipe.encap == BIER_ENCAP_V6 && counter == FIELD_TTL;
    encap_case(a, requirements[REQUIREMENT_TTL], &recipe, second ? "ttl" : "hops",
               "2 to 255 hops left: each copy has one less");
    const Recipe control = recipe;
    for (*hops = 2; *hops <= UINT8_MAX; ++*hops)
        author_frame(a, &recipe, KIND_IPV4, 0);
    *hops = 1;
    encap_case(a, requirements[REQUIREMENT_TTL], &recipe, second ? "last-ttl" : "last-hop",
               "1 hop left: delivered if the router's bit is set, and never forwarded");
    author_guard(a, &control);
    author_frame(a, &recipe, KIND_IPV4, 0);
    if (bift->own_bit)
        frame_with_bit(a, &recipe, bift->own_bit);
}

static bool has_dscp(const Recipe *recipe)
{
    return recipe->encap != BIER_ENCAP_V6 && recipe->encap != BIER_ENCAP_MPLS;
}

static void content_cases(Author *a, Recipe recipe)
{
    for (int kind = 0; kind < KIND_COUNT; kind++) {
        g_autofree char *name = g_strconcat("payload-", payload_kind_names[kind], NULL);
        encap_case(a, requirements[REQUIREMENT_PAYLOAD_TYPES], &recipe, name, "The payload passes unchanged");
        author_frame(a, &recipe, (PayloadKind)kind, 0);
    }
    encap_case(a, requirements[REQUIREMENT_PAYLOAD_TYPES], &recipe, "payload-sizes", "Short, odd and long payloads");
    const uint32_t sizes[] = {32, 33, 255, 880};
    for (size_t i = 0; i < G_N_ELEMENTS(sizes); i++)
        author_frame(a, &recipe, KIND_IPV4, sizes[i]);
    if (recipe.encap == BIER_ENCAP_V6) {
        Recipe fragment = recipe;
        stack_push(&fragment.after, BIER_IP_FRAGMENT);
        encap_case(a, requirements[REQUIREMENT_PAYLOAD_TYPES], &recipe, "payload-fragment",
                   "A Fragment header behind the option is the egress's business");
        author_frame(a, &fragment, KIND_IPV4, 0);
    }
    if (recipe.encap == BIER_ENCAP_V6 && recipe.cp.profile == BIER_PROFILE_HUAWEI_10) {
        Recipe sliced = recipe;
        stack_push(&sliced.before, BIER_IP_HOP_BY_HOP);
        encap_case(a, requirements[REQUIREMENT_HEADER_PRESERVED], &recipe, "hop-by-hop",
                   "A Hop-by-Hop header, as network slicing adds, passes unchanged");
        author_frame(a, &sliced, KIND_IPV4, 0);
    }
    encap_case(a, requirements[REQUIREMENT_HEADER_PRESERVED], &recipe, "fields",
               "Entropy, OAM and the class of service pass unchanged");
    recipe.field[FIELD_ENTROPY] = BIER_MAX_ENTROPY;
    recipe.field[FIELD_TRAFFIC_CLASS] = 46 << 2;
    if (has_dscp(&recipe))
        recipe.field[FIELD_DSCP] = 46;
    for (recipe.field[FIELD_OAM] = 1; recipe.field[FIELD_OAM] <= 3; recipe.field[FIELD_OAM]++)
        author_frame(a, &recipe, KIND_IPV4, 0);
}

static void sweep_field(Author *a, Recipe recipe, Field field, const char *name, const char *description)
{
    encap_case(a, requirements[REQUIREMENT_HEADER_PRESERVED], &recipe, name, description);
    for (recipe.field[field] = 1; recipe.field[field] <= recipe_field_info[field].max; recipe.field[field]++)
        author_frame(a, &recipe, KIND_IPV4, 0);
}

static void field_cases(Author *a, const Model *model)
{
    Recipe recipe = model->recipe;
    if (recipe.encap == BIER_ENCAP_MPLS)
        sweep_field(a, recipe, FIELD_TC, "tc", "Each Traffic Class of the label passes unchanged");
    if (has_dscp(&recipe))
        sweep_field(a, recipe, FIELD_DSCP, "dscp", "Each DSCP passes unchanged");
    if (recipe.encap == BIER_ENCAP_V6)
        sweep_field(a, recipe, FIELD_TRAFFIC_CLASS, "traffic-class", "Each IPv6 Traffic Class passes unchanged");
    if (recipe.encap == BIER_ENCAP_V6 || !model->bift->adjacency_count)
        return;
    encap_case(a, requirements[REQUIREMENT_PAYLOAD_TYPES], &recipe, "protos",
               "In transit, each assigned Proto passes, whatever the payload holds");
    bier_bits_copy(recipe.bits, model->bift->reachable, model->bift->size);
    for (recipe.field[FIELD_PROTO] = 0; recipe.field[FIELD_PROTO] <= recipe_field_info[FIELD_PROTO].max;
         recipe.field[FIELD_PROTO]++) {
        if (!author_breaks(a, &recipe, BIER_RULE_HDR_PROTO_UNKNOWN))
            author_frame(a, &recipe, KIND_IPV4, 0);
    }
}

static void imposition_cases(Author *a)
{
    const int datagrams = 3;
    const Router *router = a->forwarder->router;
    if (router->flows.count && !a->plan->has_host)
        notes_add(a->notes, "no case for imposition: the flows of %s need --host", router->name);
    for (uint32_t i = 0; i < router->flows.count && a->plan->has_host; i++) {
        const Flow *flow = &router->flows.at[i];
        bool sourced = flow->source.address.size;
        author_case(a, requirements[REQUIREMENT_IMPOSITION],
                    g_strdup_printf("impose/%s%s%s", sourced ? bier_address_text(&flow->source.address).text : "",
                                    sourced ? "-" : "", bier_address_text(&flow->group.address).text),
                    g_strdup("Multicast from a host leaves as BIER, with the flow's bits"));
        for (int n = 0; n < datagrams; n++)
            author_datagram(a, flow);
    }
}

static void translation_cases(Author *a, const Bift *bift, Recipe recipe)
{
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Adjacency *adjacency = &bift->adjacencies[i];
        const Carriage *carriage = &adjacency->carriage[recipe.encap];
        if (carriage->encap == recipe.encap)
            continue;
        g_autofree char *name =
            g_strdup_printf("to-%s/%s", bier_encap_names[carriage->encap], adjacency->neighbour.router->label);
        encap_case(a, requirements[REQUIREMENT_TRANSLATION], &recipe, name,
                   "A neighbour that lacks the incoming encapsulation gets one that it has");
        bier_bits_copy(recipe.bits, adjacency->fbm, bift->size);
        for (int kind = KIND_IPV4; kind <= KIND_MPLS; kind++)
            author_frame(a, &recipe, (PayloadKind)kind, 0);
    }
}

static uint32_t weight(const Bift *bift)
{
    return 2 * bift->adjacency_count + (bift->own_bit ? 3 : 0);
}

/* The table in which the most can go wrong. */
static const Bift *busiest(const GPtrArray *bifts, uint32_t longest_bsl)
{
    const Bift *best = NULL;
    for (guint i = 0; i < bifts->len; i++) {
        const Bift *bift = bifts->pdata[i];
        if (bift->set.bsl <= longest_bsl && (!best || weight(bift) > weight(best)))
            best = bift;
    }
    return best;
}

static void focus_case(Author *a, const Focus *focus)
{
    Bift *bift = bifts_get(a->forwarder->bifts, focus->set);
    Recipe recipe;
    if (!bift || !usual_recipe(a, bift, NULL, NULL, &recipe))
        return;
    author_case(a, (Requirement){focus->requirement, focus->source}, g_strdup(focus->name),
                g_strdup(focus->description));
    bier_bits_copy(recipe.bits, focus->kept, bift->size);
    author_guard(a, &recipe);
    bier_bits_or(recipe.bits, recipe.bits, focus->subject, bift->size);
    if (!focus->subject_only)
        author_frame(a, &recipe, KIND_IPV4, 0);
    bier_bits_copy(recipe.bits, focus->subject, bift->size);
    if (bier_bits_any(recipe.bits, bift->size))
        author_frame(a, &recipe, KIND_IPV4, 0);
    if (!bier_bits_any(focus->optional, bift->size))
        return;
    author_case(a, (Requirement){focus->requirement, focus->source}, g_strconcat(focus->name, "/optional", NULL),
                g_strdup("Bits that the device may forward or not"));
    a->pending.optional = true;
    bier_bits_copy(recipe.bits, focus->kept, bift->size);
    author_guard(a, &recipe);
    bier_bits_copy(recipe.bits, focus->optional, bift->size);
    author_frame(a, &recipe, KIND_IPV4, 0);
}

void suite_write_cases(Author *a)
{
    const GPtrArray *bifts = bifts_all(a->forwarder->bifts);
    g_autoptr(GHashTable) done = g_hash_table_new(NULL, NULL);
    if (a->plan->focus)
        focus_case(a, a->plan->focus);
    if (bifts->len == 0 || a->plan->focus)
        return;
    for (guint i = 0; i < bifts->len; i++)
        neighbour_cases(a, bifts->pdata[i], done);
    sender_cases(a, bifts, busiest(bifts, BIER_MAX_BSL));
    for (guint i = 0; i < bifts->len; i++) {
        set_cases(a, bifts->pdata[i]);
        ecmp_case(a, bifts->pdata[i]);
    }
    imposition_cases(a);
    const Router *router = a->forwarder->router;
    g_autoptr(GArray) models = g_array_new(FALSE, FALSE, sizeof(Model));
    for (int encap = 0; encap < BIER_ENCAP_COUNT; encap++) {
        const Bift *bift = busiest(bifts, encap == BIER_ENCAP_V6 ? BIER_V6_MAX_BSL : BIER_MAX_BSL);
        Model model;
        /* BIERin6 stands in for Ethernet only where the router asks for it, or a tunnel brings it. */
        bool stands_in =
            encap == BIER_ENCAP_IN6 && bift &&
            (router->policy.ipv6_transport || !author_recipe(a, bift, BIER_ENCAP_ETH, NULL, NULL, &model.recipe));
        if (!bift || !(router_has_encap(router, (BierEncap)encap) || stands_in) ||
            !author_model(a, bift, (BierEncap)encap, &model))
            continue;
        content_cases(a, model.recipe);
        field_cases(a, &model);
        translation_cases(a, bift, model.recipe);
        if (encap == BIER_ENCAP_V6)
            hop_cases(a, bift, model.recipe, FIELD_HOP_LIMIT);
        if (recipe_has_ttl(&model.recipe))
            hop_cases(a, bift, model.recipe, FIELD_TTL);
        g_array_append_val(models, model);
    }
    suite_write_malformed_cases(a, models);
}
