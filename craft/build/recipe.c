#include "craft/build/recipe.h"

#include "core/checksum.h"
#include "core/data/writing.h"

enum {
    V6 = 1 << BIER_ENCAP_V6,
    IPV6 = V6 | 1 << BIER_ENCAP_IN6,
    ANY = (1 << BIER_ENCAP_COUNT) - 1,
    MAX_HEADERS_SIZE = 1200, /* everything before the payload */
    DEFAULT_HOPS = 64,
    DEFAULT_BFIR_ID = 4,
};

const FieldInfo recipe_field_info[FIELD_COUNT] = {
    {"bift-id", BIER_MAX_ID, ANY, "BIFT-id or label of the first set (default: BSL code, sub-domain, SI)"},
    {"tc", 7, ANY, "TC"},
    {"s-bit", 1, ANY, "S bit"},
    {"ttl", 255, ANY, "BIER TTL (default 64; 0 in BIERv6 before revision -10)"},
    {"nibble", 15, ANY, "Nibble"},
    {"ver", 15, ANY, "Ver"},
    {"bsl-code", 15, ANY, "BSL field, whatever the BitString's length"},
    {"entropy", BIER_MAX_ENTROPY, ANY, "Entropy: a number, a list to sweep such as 1-100, or \"random\""},
    {"oam", 3, ANY, "OAM"},
    {"rsv", 3, ANY, "Rsv"},
    {"dscp", 63, ANY, "DSCP of the BIER header"},
    {"proto", 63, ANY, "Proto, whatever the payload"},
    {"bfir-id", BIER_MAX_BFR_ID, ANY, "BFIR-id (default 4, or the sender's)"},
    {"traffic-class", 255, IPV6, "IPv6 Traffic Class"},
    {"flow-label", BIER_MAX_ENTROPY, IPV6, "IPv6 Flow Label"},
    {"hop-limit", 255, IPV6, "IPv6 Hop Limit"},
    {"payload-length", UINT16_MAX, IPV6, "IPv6 Payload Length, whatever follows"},
    {"first-next-header", 255, IPV6, "Next Header of the IPv6 header, whatever follows"},
    {"last-next-header", 255, IPV6, "Next Header that ends the chain, whatever follows"},
    {"hdr-ext-len", 255, V6, "Hdr Ext Len of the option's header, whatever its size"},
    {"option-length", 255, V6, "Option Length, whatever the option's size"},
    {"cut", FRAME_MAX_SIZE, ANY, "Send only the first N bytes of each frame, mending no length"},
    {"snaplen", FRAME_MAX_SIZE, ANY, "Record only the first N bytes, as a capture would"},
};

const char *const recipe_extension_names[] = {"hop-by-hop", "destination", "routing", "fragment", "ah", NULL};
const uint8_t recipe_extension_types[] = {BIER_IP_HOP_BY_HOP, BIER_IP_DESTINATION, BIER_IP_ROUTING, BIER_IP_FRAGMENT,
                                          BIER_IP_AH};

void recipe_init(Recipe *recipe, BierEncap encap, const BierCodePoints *cp, BierSet set)
{
    *recipe = (Recipe){.encap = encap,
                       .cp = *cp,
                       .set = set,
                       .bsl = set.bsl,
                       .first_id = AUTOMATIC,
                       .source_mac = {{2, 0, 0, 0, 0, 0xA}},
                       .destination_mac = {{2, 0, 0, 0, 0, 0xB}}};
    for (size_t i = 0; i < FIELD_COUNT; i++)
        recipe->field[i] = AUTOMATIC;
}

/* The sender, unless it has no BFR-id and some other router could have imposed the packet. */
static const Router *choose_bfir(const Topology *topology, const Router *sender, const Router *receiver, uint8_t sd)
{
    const Membership *member = router_membership(sender, sd);
    if (member && member->bfr_id)
        return sender;
    for (uint32_t i = 0; i < topology->routers.count; i++) {
        const Router *router = &topology->routers.at[i];
        if (router != receiver && (member = router_membership(router, sd)) && member->bfr_id)
            return router;
    }
    return sender;
}

bool recipe_address(Recipe *recipe, const Topology *topology, const Router *receiver, const Neighbour *from)
{
    IdRange range;
    uint8_t sd = recipe->set.sd;
    if (!router_range(topology, receiver, recipe->encap, sd, recipe->set.bsl, &range))
        return false;
    recipe->first_id = range.first;
    recipe->sender = from->router;
    recipe->source_mac = from->peer->mac;
    recipe->destination_mac = from->local->mac;
    recipe->vlans.count = 0;
    for (uint32_t i = bier_vlan_count(from->local->vlan); i > 0; i--)
        stack_push(&recipe->vlans, from->local->vlan >> (i - 1) * BIER_VLAN_BITS & BIER_VLAN_MASK);
    const Router *bfir = choose_bfir(topology, from->router, receiver, sd);
    const Membership *member = router_membership(bfir, sd);
    if (member && member->bfr_id)
        recipe->field[FIELD_BFIR_ID] = member->bfr_id;
    if (recipe->encap == BIER_ENCAP_V6) {
        recipe->source = bfir->prefix;
        recipe->destination = router_membership(receiver, sd)->end_bier;
    } else if (recipe->encap == BIER_ENCAP_UDP && from->router->ipv4_prefix.size && receiver->ipv4_prefix.size) {
        recipe->source = from->router->ipv4_prefix;
        recipe->destination = receiver->ipv4_prefix;
    } else if ((from->hops > 1 || recipe->encap == BIER_ENCAP_UDP) && from->router->prefix.size &&
               receiver->prefix.size) {
        recipe->source = from->router->prefix;
        recipe->destination = receiver->prefix;
    } else {
        recipe->source = from->peer->link_local;
        recipe->destination = from->local->link_local;
    }
    return true;
}

static uint32_t field(const Recipe *recipe, Field which, uint32_t automatic)
{
    return recipe->field[which] == AUTOMATIC ? automatic : (uint32_t)recipe->field[which];
}

bool recipe_can_carry(const Recipe *recipe, const Payload *payload, GError **error)
{
    uint8_t number;
    const char *title = bier_payload_titles[payload->type];
    bool udp = recipe->encap == BIER_ENCAP_UDP;
    if (udp && recipe->source.size && recipe->destination.size && recipe->source.size != recipe->destination.size)
        return fail(error, "the source and the destination must both be IPv4, or both IPv6");
    if ((udp || bier_encap_is_ipv6(recipe->encap)) &&
        bier_cursor_left(&payload->at) > UINT16_MAX - MAX_HEADERS_SIZE / 2)
        return fail(error, "a payload of %u bytes does not fit in an %s packet", bier_cursor_left(&payload->at),
                    udp ? "IP" : "IPv6");
    if (bier_cursor_left(&payload->at) > FRAME_MAX_SIZE - MAX_HEADERS_SIZE)
        return fail(error, "a payload of %u bytes does not fit in a frame", bier_cursor_left(&payload->at));
    if (recipe->encap != BIER_ENCAP_V6) {
        if (recipe->field[FIELD_PROTO] != AUTOMATIC || bier_payload_proto(payload->type, &recipe->cp, &number))
            return true;
        if (payload->type == BIER_PAYLOAD_SRV6)
            return fail(error, "the SRv6 Service payload has no assigned Proto; choose one with --srv6-proto");
        return fail(error, "this payload (%s) has no BIER Proto; use another encapsulation or profile, or give --proto",
                    title);
    }
    if (recipe->bsl > BIER_V6_MAX_BSL)
        return fail(error, "BIERv6 cannot carry BSL %u: an IPv6 option holds at most 255 bytes, so 1024 is the longest",
                    recipe->bsl);
    if (recipe->field[FIELD_LAST_NEXT_HEADER] != AUTOMATIC || payload->type == BIER_PAYLOAD_NEXT_HEADER ||
        bier_payload_next_header(payload->type, &recipe->cp, &number))
        return true;
    return fail(
        error, "BIERv6 has no Next Header for this payload (%s); use another encapsulation, or give --last-next-header",
        title);
}

static uint8_t *put_header(const Recipe *r, const Payload *payload, uint8_t *out)
{
    bool v6 = r->encap == BIER_ENCAP_V6;
    uint8_t proto = 0;
    bool g_bier = v6 && bier_is_g_bier(&r->cp);
    if (!v6 || g_bier)
        bier_payload_proto(payload->type, &r->cp, &proto);
    uint32_t id = r->first_id == AUTOMATIC ? bier_default_id(r->set, r->cp.vpp) : (uint32_t)r->first_id + r->set.si;
    BierHeader header = {
        .bift_id = field(r, FIELD_BIFT_ID, id) & BIER_MAX_ID,
        .tc = (uint8_t)field(r, FIELD_TC, 0),
        .s = (uint8_t)field(r, FIELD_S, !g_bier),
        .ttl = (uint8_t)field(r, FIELD_TTL, recipe_has_ttl(r) ? DEFAULT_HOPS : 0),
        .nibble = (uint8_t)field(r, FIELD_NIBBLE, r->encap == BIER_ENCAP_MPLS || g_bier ? BIER_MPLS_NIBBLE : 0),
        .version = (uint8_t)field(r, FIELD_VERSION, 0),
        .bsl_code = (uint8_t)field(r, FIELD_BSL_CODE, bier_code_of_bsl(r->bsl, r->cp.vpp)),
        .entropy = field(r, FIELD_ENTROPY, 0),
        .oam = (uint8_t)field(r, FIELD_OAM, 0),
        .rsv = (uint8_t)field(r, FIELD_RSV, 0),
        .dscp = (uint8_t)field(r, FIELD_DSCP, 0),
        .proto = (uint8_t)field(r, FIELD_PROTO, proto),
        .bfir_id = (uint16_t)field(r, FIELD_BFIR_ID, DEFAULT_BFIR_ID),
    };
    bier_header_write(out, &header);
    bier_bits_copy(out + BIER_HEADER_SIZE, r->bits, r->bsl / 8U);
    return out + BIER_HEADER_SIZE + r->bsl / 8;
}

/* An IPv6 chain under construction. */
typedef struct {
    uint8_t *out;
    uint8_t *next_header; /* the field that names whatever comes next */
    const uint8_t *destination;
} Chain;

static uint8_t *begin_extension(Chain *chain, uint32_t type, uint32_t size)
{
    uint8_t *p = memset(chain->out, 0, size);
    *chain->next_header = (uint8_t)type;
    chain->next_header = p;
    chain->out += size;
    return p;
}

/* Each is harmless: padding, a route with no segments left, an atomic fragment, a blank ICV. */
static void put_extensions(Chain *chain, const Stack *types)
{
    for (uint32_t i = 0; i < types->count; i++) {
        uint32_t type = types->at[i];
        uint8_t *p = begin_extension(chain, type, type == BIER_IP_ROUTING || type == BIER_IP_AH ? 24 : 8);
        if (type == BIER_IP_ROUTING) {
            bier_put16(p + 1, 0x0204); /* 24 bytes of Segment Routing */
            memcpy(p + 8, chain->destination, 16);
        } else if (type == BIER_IP_AH) {
            p[1] = 4;
            put_word(put_word(p + 4, 0x1000), 1);
        } else if (type == BIER_IP_FRAGMENT) {
            put_word(p + 4, 1);
        } else {
            bier_put16(p + 2, 0x0104);
        }
    }
}

/* Returns the end of the BitString. */
static uint8_t *put_option(const Recipe *r, const Payload *payload, Chain *chain)
{
    uint32_t padding = r->option_after_padding ? 8 : 0;
    uint32_t length = BIER_HEADER_SIZE + r->bsl / 8U + (r->option_too_long ? 8 : 0);
    uint32_t size = 2 + padding + 2 + length;
    uint8_t *p = begin_extension(chain, r->option_in_hop_by_hop ? BIER_IP_HOP_BY_HOP : BIER_IP_DESTINATION, size);
    p[1] = (uint8_t)field(r, FIELD_EXT_LENGTH, size / 8 - 1);
    if (padding)
        bier_put16(p + 2, 0x0106);
    p += 2 + padding;
    p[0] = (uint8_t)r->cp.value[BIER_CP_OPTION_TYPE];
    p[1] = (uint8_t)field(r, FIELD_OPTION_LENGTH, length);
    return put_header(r, payload, p + 2);
}

static BierIpv6Header ipv6_header(const Recipe *r)
{
    static const uint8_t routable[2][16] = {{0x20, 0x01, 0x0D, 0xB8, [15] = 0xA}, {0x20, 0x01, 0x0D, 0xB8, [15] = 0xB}};
    static const uint8_t link_local[2][16] = {{0xFE, 0x80, [15] = 0xA}, {0xFE, 0x80, [15] = 0xB}};
    bool v6 = r->encap == BIER_ENCAP_V6;
    /* One routable address makes BIERin6 a tunnel, and so the other one routable too. */
    const BierAddress *given = r->destination.size ? &r->destination : &r->source;
    bool on_link = !v6 && (!given->size || bier_ipv6_is_link_local(given->bytes));
    const uint8_t(*defaults)[16] = on_link ? link_local : routable;
    return (BierIpv6Header){
        .source = r->source.size ? r->source.bytes : defaults[0],
        .destination = r->destination.size ? r->destination.bytes : defaults[1],
        .flow_label = field(r, FIELD_FLOW_LABEL, v6 ? 0 : field(r, FIELD_ENTROPY, 0) ^ r->flow_label_differs),
        .traffic_class = (uint8_t)field(r, FIELD_TRAFFIC_CLASS, 0),
        .hop_limit = (uint8_t)field(r, FIELD_HOP_LIMIT, on_link ? 1 : DEFAULT_HOPS),
    };
}

/* Returns where the payload goes. */
static uint8_t *put_ipv6(const Recipe *r, const Payload *payload, uint8_t *ip, uint8_t **bitstring_end)
{
    BierIpv6Header header = ipv6_header(r);
    bier_ipv6_write(ip, &header);
    Chain chain = {ip + BIER_IPV6_SIZE, ip + 6, header.destination};
    put_extensions(&chain, &r->before);
    uint8_t last = (uint8_t)r->cp.value[BIER_CP_NEXT_HEADER];
    if (r->encap == BIER_ENCAP_V6) {
        *bitstring_end = r->no_option ? chain.out : put_option(r, payload, &chain);
        put_extensions(&chain, &r->after);
        last = payload->next_header;
        bier_payload_next_header(payload->type, &r->cp, &last);
    } else {
        *bitstring_end = chain.out = put_header(r, payload, chain.out);
    }
    *chain.next_header = (uint8_t)field(r, FIELD_LAST_NEXT_HEADER, last);
    ip[6] = (uint8_t)field(r, FIELD_FIRST_NEXT_HEADER, ip[6]);
    return chain.out;
}

/* IPv4, unless an address that is given is not. */
static BierAddress udp_address(const Recipe *r, bool destination)
{
    const BierAddress *given = destination ? &r->destination : &r->source;
    uint8_t last = destination ? 0xB : 0xA;
    return given->size ? *given
           : r->source.size == 16 || r->destination.size == 16
               ? (BierAddress){16, {0x20, 0x01, 0x0D, 0xB8, [15] = last}}
               : (BierAddress){4, {192, 0, 2, last}};
}

static uint8_t *put_link(const Recipe *r, uint8_t *out)
{
    bool to_group = !r->destination_mac_given && bier_encap_is_ipv6(r->encap) && r->destination.size &&
                    bier_ipv6_is_multicast(r->destination.bytes);
    BierMac destination = to_group ? writing_group_mac(r->destination.bytes, 16) : r->destination_mac;
    out = put_ethernet(out, destination.bytes, r->source_mac.bytes, 0) - 2;
    for (uint32_t i = 0; i < r->vlans.count; i++)
        out = put_word(out, (uint32_t)(i + 1 < r->vlans.count ? BIER_ETHERTYPE_QINQ : BIER_ETHERTYPE_VLAN) << 16 |
                                r->vlans.at[i]);
    uint32_t mpls = r->upstream_ethertype ? BIER_ETHERTYPE_MPLS_UPSTREAM : BIER_ETHERTYPE_MPLS;
    uint32_t type = r->encap == BIER_ENCAP_MPLS ? mpls : r->cp.value[BIER_CP_ETHERTYPE];
    if (r->encap == BIER_ENCAP_UDP)
        type = udp_address(r, false).size == 4 ? BIER_ETHERTYPE_IPV4 : BIER_ETHERTYPE_IPV6;
    bier_put16(out, bier_encap_is_ipv6(r->encap) ? BIER_ETHERTYPE_IPV6 : type);
    out += 2;
    for (uint32_t i = 0; i < r->labels.count; i++)
        out = put_word(out, bier_label_word(r->labels.at[i], 0, 0, DEFAULT_HOPS));
    return out;
}

Frame recipe_build(const Recipe *r, const Payload *payload, GByteArray *scratch)
{
    uint32_t size = bier_cursor_left(&payload->at);
    uint32_t visible = bier_cursor_visible(&payload->at);
    if (scratch->len < MAX_HEADERS_SIZE + visible)
        g_byte_array_set_size(scratch, MAX_HEADERS_SIZE + visible);
    uint8_t *start = scratch->data;
    uint8_t *network = put_link(r, start);
    bool ipv6 = bier_encap_is_ipv6(r->encap);
    const BierAddress source = r->encap == BIER_ENCAP_UDP ? udp_address(r, false) : (BierAddress){0};
    uint8_t *header = network + (source.size ? udp_headers_size(&source) : 0);
    uint8_t *bitstring_end;
    uint8_t *out =
        ipv6 ? put_ipv6(r, payload, network, &bitstring_end) : (bitstring_end = put_header(r, payload, header));
    if (visible)
        memcpy(out, payload->at.data + payload->at.pos, visible);
    if (payload->checksum_offset && r->encap == BIER_ENCAP_V6)
        bier_upper_checksum_set(network, payload->next_header, out, size, payload->checksum_offset);

    uint32_t length = r->ends_in_bitstring ? (uint32_t)(bitstring_end - start) - 1 : (uint32_t)(out - start) + size;
    if (ipv6) {
        uint32_t true_length = length - (uint32_t)(network - start) - BIER_IPV6_SIZE;
        /* By more than the padding of a short frame could make up for. */
        bier_put16(network + 4, field(r, FIELD_PAYLOAD_LENGTH, true_length + (r->length_overruns ? 32 : 0)));
    }
    if (source.size) {
        const BierAddress destination = udp_address(r, true);
        put_udp_around(network, &source, &destination, r->cp.value[BIER_CP_UDP_PORT], field(r, FIELD_ENTROPY, 0),
                       length - (uint32_t)(header - start), visible < size);
    }
    length = MIN(length, field(r, FIELD_CUT, length));
    uint32_t captured = MIN(length, (uint32_t)(out - start) + visible);
    return (Frame){.data = start,
                   .captured = MIN(captured, field(r, FIELD_SNAP, captured)),
                   .length = length,
                   .link = BIER_LINK_ETHERNET};
}
