/* MVPN and EVPN routes with the BIER PMSI Tunnel attribute. All routers are in one VPN. */
#include "core/bitstring.h"
#include "core/data/writing.h"
#include "craft/advertise/announce.h"
#include "craft/advertise/bgp.h"

enum {
    FIRST_LABEL = 1000, /* that of `craft`'s MPLS and VXLAN payloads */
    BAD_LABEL = 2000,
    BAD_VPN = 900,
    OPAQUE_BEHAVIOUR = 0xFFFF,
};

/* A route about a tunnel. */
typedef struct {
    const Router *router; /* that originates it */
    BierFamily family;
    uint16_t vpn; /* in the route distinguisher and the Route Target */
    bool selective;
    BierAddress source, group;

    uint8_t flags, type, sd;
    uint16_t bfr_id;
    uint32_t label_field;
    bool vxlan, too_long;
    BierAddress prefix, service;
} Pmsi;

static bool is_evpn(const Pmsi *t)
{
    return t->family.safi == BGP_SAFI_EVPN;
}

/* Wireshark takes the family of this address from the AFI, as RFC 6514 did. */
static const BierAddress *origin_of(const Router *router, BierFamily family)
{
    return (family.afi == BGP_AFI_IPV6 && router->prefix.size) || !router->ipv4_prefix.size ? &router->prefix
                                                                                            : &router->ipv4_prefix;
}

static void put_counted(GByteArray *out, const BierAddress *address)
{
    tlv_append_number(out, (uint64_t)address->size * 8, 1);
    append_address(out, address);
}

static void put_origin(GByteArray *out, const Pmsi *t, const Router *router)
{
    (is_evpn(t) ? put_counted : append_address)(out, origin_of(router, t->family));
}

static void put_route(GByteArray *out, const Pmsi *t)
{
    static const uint8_t types[2][2] = {{MVPN_INTRA_AS, MVPN_SELECTIVE}, {EVPN_INCLUSIVE, EVPN_SELECTIVE}};
    guint start = tlv_begin(out, types[is_evpn(t)][t->selective], false);
    BierAddress identifier = bgp_identifier(t->router);
    tlv_append_number(out, 1, 2);
    append_address(out, &identifier);
    tlv_append_number(out, t->vpn, 2);
    if (is_evpn(t))
        tlv_append_number(out, 0, 4);
    if (t->selective) {
        put_counted(out, &t->source);
        put_counted(out, &t->group);
    }
    put_origin(out, t, t->router);
    tlv_end(out, start, false);
}

static void put_pmsi(GByteArray *attributes, const Pmsi *t)
{
    g_autoptr(GByteArray) value = g_byte_array_new();
    tlv_append_number(value, (uint64_t)t->flags << 32 | (uint64_t)t->type << 24 | t->label_field, PMSI_HEADER_SIZE);
    tlv_append_number(value, (uint32_t)t->sd << 16 | t->bfr_id, 3);
    append_address(value, &t->prefix);
    tlv_append_number(value, 0, t->too_long);
    if (t->type == PMSI_BIER)
        bgp_put_attribute(attributes, BGP_FLAG_OPTIONAL | BGP_FLAG_TRANSITIVE, BGP_PMSI_TUNNEL, value);
}

/* RFC 9252 2 and 3.1. */
static void put_service(GByteArray *attributes, const BierAddress *service)
{
    g_autoptr(GByteArray) value = g_byte_array_new();
    tlv_append_number(value, (uint32_t)SID_L3_SERVICE << 24 | 25 << 8, 4);
    tlv_append_number(value, (uint32_t)SID_INFORMATION << 24 | 21 << 8, 4);
    append_address(value, service);
    tlv_append_number(value, OPAQUE_BEHAVIOUR << 8, 4);
    if (service->size)
        bgp_put_attribute(attributes, BGP_FLAG_OPTIONAL | BGP_FLAG_TRANSITIVE, BGP_PREFIX_SID, value);
}

/* A leaf's Route Target names the ingress router that it joins. */
static void send_route(BgpAuthor *a, const Pmsi *t, const GByteArray *nlri, const BierAddress *ingress)
{
    g_autoptr(GByteArray) attributes = g_byte_array_new();
    g_autoptr(GByteArray) communities = g_byte_array_new();
    bool wide = ingress && ingress->size == 16;
    tlv_append_number(communities, (ingress && !wide ? 1U : 0U) << 8 | COMMUNITY_ROUTE_TARGET, 2);
    if (ingress)
        append_address(communities, ingress);
    tlv_append_number(communities, ingress ? 0 : (uint64_t)BGP_WRITTEN_AS << 32 | t->vpn, ingress ? 2 : 6);
    if (t->vxlan && !ingress)
        tlv_append_number(communities, (uint64_t)COMMUNITY_ENCAPSULATION << 48 | TUNNEL_TYPE_VXLAN, BGP_COMMUNITY_SIZE);
    if (!wide)
        bgp_put_attribute(attributes, BGP_FLAG_OPTIONAL | BGP_FLAG_TRANSITIVE, BGP_COMMUNITIES, communities);
    put_pmsi(attributes, t);
    if (wide)
        bgp_put_attribute(attributes, BGP_FLAG_OPTIONAL | BGP_FLAG_TRANSITIVE, BGP_IPV6_COMMUNITIES, communities);
    put_service(attributes, &t->service);
    BierAddress originator = bgp_identifier(t->router);
    bgp_session_send(&a->session, &(BgpAnnouncement){.family = t->family,
                                                     .nlri = nlri,
                                                     .next_hop = *origin_of(t->router, t->family),
                                                     .originator = &originator,
                                                     .attributes = attributes});
}

static void send_tunnel(BgpAuthor *a, const Pmsi *t)
{
    g_autoptr(GByteArray) nlri = g_byte_array_new();
    put_route(nlri, t);
    send_route(a, t, nlri, NULL);
}

static void send_leaf(BgpAuthor *a, const Pmsi *joined, const Pmsi *leaf)
{
    g_autoptr(GByteArray) nlri = g_byte_array_new();
    guint start = tlv_begin(nlri, is_evpn(joined) ? EVPN_LEAF : MVPN_LEAF, false);
    put_route(nlri, joined);
    put_origin(nlri, joined, leaf->router);
    tlv_end(nlri, start, false);
    send_route(a, leaf, nlri, origin_of(joined->router, joined->family));
}

static bool is_over_bierv6(const Router *router)
{
    return router->policy.encaps.at[0] == BIER_ENCAP_V6 && router->prefix.size;
}

static Pmsi tunnel_of(const Router *router, const Membership *member, BierFamily family)
{
    return (Pmsi){.router = router,
                  .family = family,
                  .vpn = 1,
                  .type = PMSI_BIER,
                  .sd = member->sd,
                  .bfr_id = member->bfr_id,
                  .prefix = is_over_bierv6(router) || !router->ipv4_prefix.size ? router->prefix : router->ipv4_prefix};
}

/* `afi` is that of the customer's packets. */
static Pmsi inclusive_tunnel(const BgpAuthor *a, const Router *router, const Membership *member, uint16_t afi)
{
    bool mvpn = a->service == SERVICE_MVPN;
    Pmsi t =
        tunnel_of(router, member, mvpn ? (BierFamily){afi, BGP_SAFI_MVPN} : (BierFamily){BGP_AFI_L2VPN, BGP_SAFI_EVPN});
    t.vxlan = a->service == SERVICE_EVPN_VXLAN;
    if (mvpn && is_over_bierv6(router))
        t.service = router->prefix;
    else
        t.label_field = (uint32_t)(FIRST_LABEL + (mvpn && afi == BGP_AFI_IPV6)) << (t.vxlan ? 0 : 4);
    return t;
}

static bool is_host(const BierPrefix *prefix)
{
    return prefix->length == prefix->address.size * 8;
}

static void send_flow(BgpAuthor *a, const Router *router, const Flow *flow)
{
    if (!is_host(&flow->group) || !is_host(&flow->source)) {
        notes_add(a->notes, "%s: the flow to %s has no S-PMSI route, which cannot name a prefix", router->name,
                  bier_prefix_text(&flow->group).text);
        return;
    }
    Pmsi t = inclusive_tunnel(a, router, router_membership(router, flow->sd),
                              flow->group.address.size == 4 ? BGP_AFI_IPV4 : BGP_AFI_IPV6);
    t.selective = true;
    t.source = flow->source.address;
    t.group = flow->group.address;
    t.flags = PMSI_FLAG_LIR;
    send_tunnel(a, &t);
    for (uint32_t i = 0; i < flow->ids.count; i++) {
        for (uint32_t id = flow->ids.at[i].first; id <= flow->ids.at[i].last; id++) {
            const Router *receiver = topology_bfr(a->topology, flow->sd, id);
            if (!receiver || receiver == router)
                continue;
            Pmsi leaf = tunnel_of(receiver, router_membership(receiver, flow->sd), t.family);
            send_leaf(a, &t, &leaf);
        }
    }
}

void bgp_send_tunnels(BgpAuthor *a, const Router *router)
{
    const Membership *member = NULL;
    for (uint32_t i = router->memberships.count; i-- > 0;)
        member = router->memberships.at[i].bfr_id ? &router->memberships.at[i] : member;
    bool has_ipv6 = false;
    for (uint32_t i = 0; i < router->flows.count; i++)
        has_ipv6 |= a->service == SERVICE_MVPN && router->flows.at[i].group.address.size == 16;
    for (uint16_t afi = BGP_AFI_IPV4; member && afi <= (has_ipv6 ? BGP_AFI_IPV6 : BGP_AFI_IPV4); afi++) {
        Pmsi t = inclusive_tunnel(a, router, member, afi);
        send_tunnel(a, &t);
    }
    for (uint32_t i = 0; i < router->flows.count; i++)
        send_flow(a, router, &router->flows.at[i]);
}

/* ---- Violations ---- */

/* An S-PMSI route of the offender, in a VPN and with a label that only this rule uses. */
static Pmsi bad_tunnel(const BgpAuthor *a, BierRule rule)
{
    uint32_t number = rule - BIER_RULE_BGP_PMSI_LENGTH;
    Pmsi t = tunnel_of(a->offender, &a->offender->memberships.at[0], (BierFamily){BGP_AFI_IPV4, BGP_SAFI_MVPN});
    t.vpn = (uint16_t)(BAD_VPN + 2 * number);
    t.label_field = (BAD_LABEL + number) << 4;
    t.selective = true;
    t.source = (BierAddress){4, {192, 0, 2, 1}};
    t.group = (BierAddress){4, {232, 9, 9, 9}};
    t.flags = PMSI_FLAG_LIR;
    return t;
}

/* One of two made-up receivers, with a BFR-id in the first set that is not the offender's. */
static Pmsi bad_leaf(const Pmsi *joined, uint16_t which)
{
    static const Router made_up[] = {{.ipv4_prefix = {4, {198, 51, 100, 200}}},
                                     {.ipv4_prefix = {4, {198, 51, 100, 201}}}};
    const Router *router = &made_up[which];
    uint16_t bfr_id = (uint16_t)((joined->bfr_id <= 2 ? 3 : 1) + which);
    return (Pmsi){.router = router,
                  .family = joined->family,
                  .type = PMSI_BIER,
                  .sd = joined->sd,
                  .bfr_id = bfr_id,
                  .prefix = router->ipv4_prefix};
}

static void send_bad_tunnel(BgpAuthor *a, BierRule rule)
{
    const BierAddress service = {16, {0x20, 0x01, 0x0D, 0xB8, 0x0B, 0xAD, [15] = (uint8_t)rule}};
    Pmsi t = bad_tunnel(a, rule);
    Pmsi leaf = bad_leaf(&t, 0);
    t.too_long = rule == BIER_RULE_BGP_PMSI_LENGTH;
    t.flags = rule == BIER_RULE_BGP_PMSI_NO_TRACKING ? 0 : t.flags;
    t.bfr_id = rule == BIER_RULE_BGP_PMSI_BFR_ID ? leaf.bfr_id : t.bfr_id;
    if (rule == BIER_RULE_BGP_PMSI_LABEL_ZERO || rule == BIER_RULE_BGP_SERVICE_ADDRESS ||
        rule == BIER_RULE_BGP_SERVICE_SHARED) {
        t.label_field = 0;
        t.prefix = rule == BIER_RULE_BGP_SERVICE_SHARED ? service : bgp_identifier(a->offender);
        t.service = rule == BIER_RULE_BGP_PMSI_LABEL_ZERO ? t.service : service;
    }
    send_tunnel(a, &t);
    if (rule == BIER_RULE_BGP_PMSI_LABEL_SHARED || rule == BIER_RULE_BGP_SERVICE_SHARED) {
        t.vpn++;
        send_tunnel(a, &t);
    }
    leaf.type = rule == BIER_RULE_BGP_LEAF_NO_PMSI ? PMSI_NO_TUNNEL : leaf.type;
    leaf.sd ^= rule == BIER_RULE_BGP_LEAF_SUB_DOMAIN;
    leaf.label_field = rule == BIER_RULE_BGP_LEAF_LABEL ? t.label_field : 0;
    if ((rule >= BIER_RULE_BGP_LEAF_NO_PMSI && rule <= BIER_RULE_BGP_LEAF_LABEL) || rule >= BIER_RULE_VPN_PROTO)
        send_leaf(a, &t, &leaf);
    leaf = bad_leaf(&t, 1);
    if (rule == BIER_RULE_VPN_BIT_MISSING)
        send_leaf(a, &t, &leaf);
}

void bgp_send_bad_tunnels(BgpAuthor *a)
{
    for (BierRule rule = BIER_RULE_BGP_PMSI_LENGTH; rule < BIER_FIRST_ECHO_RULE; rule++) {
        if (a->violations[rule])
            send_bad_tunnel(a, rule);
    }
}

void bgp_write_bad_packet(BgpAuthor *a, Writer *writer)
{
    enum { BSL = 64, IP_SIZE = BIER_IPV4_SIZE + BIER_UDP_SIZE };
    for (BierRule rule = BIER_RULE_VPN_PROTO; rule < BIER_FIRST_ECHO_RULE; rule++) {
        if (!a->violations[rule])
            continue;
        Pmsi t = bad_tunnel(a, rule);
        uint8_t frame[BIER_ETHERNET_SIZE + BIER_HEADER_SIZE + BSL / 8 + BIER_LABEL_SIZE + IP_SIZE] = {0};
        uint8_t *out =
            put_ethernet(frame, topology_derived_mac("next hop").bytes, a->offender->mac.bytes, BIER_ETHERTYPE_BIER);
        bier_header_write(
            out, &(BierHeader){.bift_id = bier_default_id((BierSet){BSL, t.sd, 0}, false),
                               .bfir_id = t.bfr_id,
                               .s = 1,
                               .ttl = 64,
                               .bsl_code = bier_code_of_bsl(BSL, false),
                               .proto = rule == BIER_RULE_VPN_PROTO ? BIER_PAYLOAD_MPLS : BIER_PAYLOAD_MPLS_UPSTREAM});
        out += BIER_HEADER_SIZE;
        const uint16_t leaves = rule == BIER_RULE_VPN_BIT_UNASKED ? 2 : 1;
        for (uint16_t i = 0; i < leaves; i++)
            bier_bits_set(out, BSL / 8, bad_leaf(&t, i).bfr_id);
        out = put_word(out + BSL / 8, bier_label_word(t.label_field >> 4, 0, 1, 64));
        put_udp_around(out, &t.source, &t.group, 40001, 0, 0, false);
        bgp_write_frame(writer, &a->time, frame, sizeof frame);
    }
}
