/* Writes the frames of a suite's cases, and what the reference forwarder makes of them. */
#include "craft/suite/author.h"
#include "core/data/writing.h"

/* Of the addresses that the access lists allow, one that is not the receiver's. */
static void use_allowed_source(const Router *router, const Membership *member, Recipe *recipe)
{
    const Prefixes *lists[] = {&router->policy.allowed_sources, &member->allowed_sources};
    for (size_t i = 0; i < G_N_ELEMENTS(lists); i++) {
        if (prefixes_contain(lists[i], recipe->source.bytes))
            return;
    }
    const Prefixes *list = lists[lists[0]->count == 0];
    if (list->count) {
        recipe->source = list->at[0].address;
        if (list->at[0].length < 128)
            recipe->source.bytes[15] |= 1;
    }
}

static int suitability(const Author *a, const Neighbour *from, const Bift *bift, BierEncap encap, const Router *avoid)
{
    const Router *router = a->forwarder->router;
    bool needs_tunnel =
        from->hops > 1 &&
        (encap == BIER_ENCAP_ETH || (encap == BIER_ENCAP_IN6 && !(from->router->prefix.size && router->prefix.size)));
    if (!router_membership(from->router, bift->set.sd) || from->local->link->external || needs_tunnel)
        return 0;
    return 1 + 2 * router_accepts(from->router, encap) + (from->router != avoid);
}

bool author_recipe(Author *a, const Bift *bift, BierEncap encap, const Router *sender, const Router *avoid,
                   Recipe *recipe)
{
    const Forwarder *f = a->forwarder;
    const Neighbour *best = NULL;
    int best_score = 0;
    /* The search starts further on each time, which spreads the cases over the ports. */
    guint start = a->turn++;
    for (guint i = 0; i < a->plan->senders->len && best_score < 4; i++) {
        const Neighbour *from = &g_array_index(a->plan->senders, Neighbour, (start + i) % a->plan->senders->len);
        int score = !sender || from->router == sender ? suitability(a, from, bift, encap, avoid) : 0;
        if (score > best_score) {
            best = from;
            best_score = score;
        }
    }
    uint32_t id;
    recipe_init(recipe, encap, &f->topology->cp, bift->set);
    if (!best || !router_bift_id(f->topology, f->router, encap, bift->set, &id) ||
        !recipe_address(recipe, f->topology, f->router, best))
        return false;
    if (encap == BIER_ENCAP_V6)
        use_allowed_source(f->router, bift->membership, recipe);
    return true;
}

bool author_model(Author *a, const Bift *bift, BierEncap encap, Model *model)
{
    model->bift = bift;
    if (!author_recipe(a, bift, encap, NULL, NULL, &model->recipe))
        return false;
    bier_bits_copy(model->recipe.bits, bift->reachable, bift->size);
    if (bift->own_bit)
        bier_bits_set(model->recipe.bits, bift->size, bift->own_bit);
    return true;
}

/* ---- Frames ---- */

static char *host_port_name(const Topology *topology)
{
    GString *name = g_string_new("host");
    while (topology_router(topology, name->str, NULL))
        g_string_append_c(name, '_');
    return g_string_free(name, FALSE);
}

static const Neighbour *find_sender(const Author *a, const Router *router)
{
    for (guint i = 0; i < a->plan->senders->len; i++) {
        if (g_array_index(a->plan->senders, Neighbour, i).router == router)
            return &g_array_index(a->plan->senders, Neighbour, i);
    }
    return NULL;
}

/* Returns its index, or -1 after an error. */
static int open_input(Author *a, const Neighbour *sender)
{
    for (guint i = 0; i < a->ports->len; i++) {
        if (g_array_index(a->ports, Port, i).sender == sender)
            return (int)i;
    }
    if (a->error)
        return -1;
    char *name = sender ? g_strdup(sender->router->name) : host_port_name(a->forwarder->topology);
    g_autofree char *safe = text_file_name(name);
    SuiteInput input = {name, g_strdup_printf(SUITE_INPUTS "/from-%s.pcap", safe)};
    g_array_append_val(a->suite->inputs, input);
    g_autofree char *path = g_build_filename(a->folder, input.file, NULL);
    Port port = {sender, writer_open(a->files, path, &a->error), 0};
    return port.writer ? (int)g_array_append_val(a->ports, port)->len - 1 : -1;
}

static void write_frame(Author *a, Port *port, Frame frame)
{
    frame.number = ++port->frames;
    frame.time = time_crafted(++a->written * 1000000);
    uint8_t *place = writer_add(
        port->writer,
        &(Record){
            .time = frame.time, .captured = frame.captured, .length = frame.length, .interface = 0, .comment = NULL});
    if (frame.data)
        memcpy(place, frame.data, frame.captured);
    station_receive(a->station, &frame, NULL, port->sender ? TAKE_TRANSIT : TAKE_INGRESS);
}

/* With no bytes if the recipe cannot carry the payload. */
static Frame build(const Author *a, const Recipe *given, PayloadKind kind, uint32_t size, uint32_t tag,
                   GByteArray *scratch)
{
    Recipe recipe = *given;
    Payload payload = payload_make(a->makers[kind], size, tag);
    /* An odd factor keeps them distinct, and makes every bit of the field vary. */
    if (recipe.field[FIELD_ENTROPY] == AUTOMATIC)
        recipe.field[FIELD_ENTROPY] = (tag * 0x9E377U) & BIER_MAX_ENTROPY;
    return recipe_can_carry(&recipe, &payload, NULL) ? recipe_build(&recipe, &payload, scratch) : (Frame){0};
}

/* Controls have tags of their own, so that a case has the same packets whichever others are chosen. */
static void write_control(Author *a, Port *port)
{
    const uint32_t control_tags = 1 << 19;
    g_autoptr(GByteArray) scratch = g_byte_array_new();
    write_frame(a, port, build(a, &a->control, KIND_IPV4, 0, control_tags + (uint32_t)a->written, scratch));
}

static void add_to_case(Author *a, const Neighbour *sender, Frame frame)
{
    int input = a->wanted ? open_input(a, sender) : -1;
    if (a->pending.name && !g_ptr_array_find_with_equal_func(a->names, a->pending.name, g_str_equal, NULL))
        g_ptr_array_add(a->names, g_strdup(a->pending.name));
    if (input < 0)
        return;
    Port *port = &g_array_index(a->ports, Port, input);
    if (a->pending.name) {
        a->guard_due = a->pending.controlled = a->guarded && sender && a->control.sender == sender->router;
        if (a->guard_due)
            write_control(a, port);
        a->pending.input = (uint32_t)input;
        a->pending.first_frame = port->frames + 1;
        g_array_append_val(a->suite->cases, a->pending);
        a->pending = (SuiteCase){0};
    }
    g_array_index(a->suite->cases, SuiteCase, a->suite->cases->len - 1).frames++;
    write_frame(a, port, frame);
}

bool author_frame(Author *a, const Recipe *given, PayloadKind kind, uint32_t size)
{
    const Neighbour *sender = find_sender(a, given->sender);
    Frame frame = build(a, given, kind, size, ++a->serial, a->scratch);
    /* On a wire, padding would make a short truncated frame whole again. */
    bool mended = given->ends_in_bitstring && !bier_encap_is_ipv6(given->encap) && given->encap != BIER_ENCAP_UDP &&
                  frame.length < BIER_ETHERNET_MIN_FRAME;
    uint32_t mtu = sender ? sender->local->link->mtu : 0;
    if (!sender || !frame.data || mended || (mtu && frame.length > BIER_ETHERNET_SIZE + mtu))
        return false;
    add_to_case(a, sender, frame);
    return true;
}

bool author_breaks(Author *a, const Recipe *recipe, BierRule rule)
{
    Frame frame = build(a, recipe, KIND_IPV4, 0, 1, a->scratch);
    BierFrame view;
    Decision decision;
    frame_parse(&frame, &a->forwarder->topology->cp, &view);
    forwarder_decide(a->forwarder, &view, NULL, &decision);
    return decision.findings & BIER_RULE_BIT(rule);
}

static BierAddress address_in(const BierPrefix *prefix)
{
    BierAddress address = prefix->address;
    if (prefix->length < 8 * address.size)
        address.bytes[address.size - 1] |= 1;
    return address;
}

void author_datagram(Author *a, const Flow *flow)
{
    static const BierMac host = {{0x02, 0, 0, 0, 0x01, 0x01}};
    bool ipv6 = flow->group.address.size == 16;
    g_autofree PayloadMaker *maker = payload_maker_new(ipv6 ? KIND_IPV6 : KIND_IPV4);
    maker->group = address_in(&flow->group);
    maker->source = flow->source.address.size ? address_in(&flow->source) : a->suite->channels[ipv6].source;
    Payload payload = payload_make(maker, 0, ++a->serial);
    uint32_t size = BIER_ETHERNET_SIZE + maker->size;
    uint8_t *bytes = g_byte_array_set_size(a->scratch, MAX(a->scratch->len, size))->data;
    memcpy(put_ethernet(bytes, writing_group_mac(maker->group.bytes, maker->group.size).bytes, host.bytes,
                        ipv6 ? BIER_ETHERTYPE_IPV6 : BIER_ETHERTYPE_IPV4),
           payload.at.data, maker->size);
    add_to_case(a, NULL, (Frame){.data = bytes, .captured = size, .length = size, .link = BIER_LINK_ETHERNET});
}

/* ---- Cases ---- */

void author_end_case(Author *a)
{
    if (a->guard_due)
        write_control(a, &g_array_index(a->ports, Port, suite_case_at(a->suite, a->suite->cases->len - 1)->input));
    a->guard_due = a->guarded = false;
    g_clear_pointer(&a->pending.name, g_free);
    g_clear_pointer(&a->pending.description, g_free);
    g_clear_pointer(&a->pending.requirement, g_free);
    g_clear_pointer(&a->pending.source, g_free);
}

void author_case(Author *a, Requirement requirement, char *name, char *description)
{
    author_end_case(a);
    a->wanted = suite_plan_has(a->plan, name);
    a->pending.name = name;
    a->pending.description = description;
    a->pending.requirement = g_strdup(requirement.name);
    a->pending.source = g_strdup(requirement.source);
}

void author_guard(Author *a, const Recipe *control)
{
    a->control = *control;
    a->guarded = true;
}
