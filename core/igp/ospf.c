/* OSPFv2 (RFC 2328, 7684) and OSPFv3 (RFC 5340, 8362) updates. */
#include "core/checksum.h"
#include "core/igp/numbers.h"
#include "core/igp/private.h"

void bier_ospf_open(BierIgpReader *reader, BierCursor at, const BierAddress *ip_source)
{
    *reader = (BierIgpReader){0};
    const uint8_t *p = bier_cursor_peek(&at, OSPFV3_HEADER_SIZE);
    if (!p || (p[0] != 2 && p[0] != 3))
        return;
    reader->igp = p[0] == 2 ? BIER_IGP_OSPFV2 : BIER_IGP_OSPFV3;
    reader->area = bier_get32(p + 8);
    reader->instance = p[14]; /* in OSPFv2 by RFC 6549 */
    reader->sender = (BierSender){.known = true, .igp = reader->igp, .router = bier_get32(p + 4)};
    if (ip_source->size == 16 && bier_ipv6_is_link_local(ip_source->bytes))
        reader->sender.link_local = *ip_source;
    /* The length leaves out any authentication trailer. */
    bier_cursor_limit(&at, bier_get16(p + 2));
    bier_cursor_skip(&at, p[0] == 2 ? OSPFV2_HEADER_SIZE : OSPFV3_HEADER_SIZE);
    const uint8_t *count = p[1] == OSPF_UPDATE ? bier_cursor_take(&at, 4) : NULL;
    reader->remaining = count ? bier_get32(count) : 0;
    reader->at = at;
}

static BierVertex router_vertex(uint64_t router)
{
    return (BierVertex){router, 0, false};
}

static void describes(BierLs *ls, BierVertex vertex)
{
    ls->has_vertex = true;
    ls->vertex = vertex;
}

static void read_attached_routers(BierLs *ls, BierCursor at)
{
    for (const uint8_t *p; (p = bier_cursor_take(&at, 4));)
        bier_ls_add_adjacency(ls, router_vertex(bier_get32(p)), 0, 0);
}

static void read_information(BierLs *ls, BierCursor at)
{
    for (BierTlv tlv; bier_tlv_next(&at, true, &tlv);) {
        if (tlv.type == OSPF_TLV_HOSTNAME)
            bier_ls_set_hostname(ls, tlv.value);
    }
}

static void read_v2_router(BierLs *ls, BierCursor at)
{
    describes(ls, router_vertex(ls->key.origin));
    const uint8_t *flags = bier_cursor_take(&at, 4);
    ls->border = flags && *flags & OSPF_ROUTER_BORDER;
    ls->ends_virtual_link = flags && *flags & OSPF_ROUTER_VIRTUAL;
    for (const uint8_t *p; (p = bier_cursor_take(&at, 12));) {
        BierVertex to = {bier_get32(p), 0, p[8] == OSPF_LINK_TRANSIT};
        bool adjacent = p[8] == OSPF_LINK_P2P || p[8] == OSPF_LINK_TRANSIT;
        if (adjacent || p[8] == OSPF_LINK_VIRTUAL)
            bier_ls_add_adjacency(ls, to, bier_get16(p + 10), 0)->virtual_link = !adjacent;
        else if (p[8] == OSPF_LINK_STUB && bier_get32(p + 4) == UINT32_MAX)
            bier_ls_add_route(ls, &(BierPrefix){bier_address(p, 4), 32}, bier_get16(p + 10), false);
        /* RFC 4915 turns the TOS metrics into those of further topologies. */
        const uint8_t *extra;
        for (uint8_t i = 0; i < p[9] && (extra = bier_cursor_take(&at, 4)); i++) {
            if (adjacent)
                bier_ls_add_adjacency(ls, to, bier_get16(extra + 2), extra[0]);
        }
    }
}

static void read_v2_summary(BierLs *ls, BierCursor at)
{
    const uint8_t *p = bier_cursor_peek(&at, 8);
    BierPrefix prefix = {{.size = 4}, 32};
    bier_put32(prefix.address.bytes, ls->key.id);
    if (p && bier_get32(p) == UINT32_MAX)
        bier_ls_add_route(ls, &prefix, bier_get24(p + 5), true);
}

static void read_v2_prefixes(BierLs *ls, BierCursor at, const BierCodePoints *cp)
{
    for (BierTlv tlv; bier_tlv_next(&at, true, &tlv);) {
        const uint8_t *p = bier_cursor_take(&tlv.value, 4);
        if (tlv.type != OSPFV2_TLV_PREFIX || !p || p[2] != 0)
            continue;
        BierAdvert blank = {.leaked = p[0] > OSPFV2_ROUTE_INTRA_AREA, .external = p[0] > OSPFV2_ROUTE_INTER_AREA};
        if (bier_prefix_read(&tlv.value, 4, p[1], p[1] ? 4 : 0, &blank))
            bier_adverts_read(ls, tlv.value, &blank, cp);
    }
}

static void read_v2_body(BierLs *ls, BierCursor at, const BierCodePoints *cp)
{
    uint32_t type = ls->key.type;
    bool opaque = type >= OSPFV2_LINK_OPAQUE_LSA && type <= OSPFV2_AS_OPAQUE_LSA;
    if (type == OSPFV2_EXTERNAL_LSA || type == OSPFV2_AS_OPAQUE_LSA)
        ls->key.scope = 0;
    if (type == OSPFV2_ROUTER_LSA) {
        read_v2_router(ls, at);
    } else if (type == OSPFV2_NETWORK_LSA) {
        describes(ls, (BierVertex){ls->key.id, 0, true});
        bier_cursor_skip(&at, 4);
        read_attached_routers(ls, at);
    } else if (type == OSPFV2_SUMMARY_LSA) {
        read_v2_summary(ls, at);
    } else if (opaque && ls->key.id >> 24 == OSPFV2_OPAQUE_INFORMATION) {
        read_information(ls, at);
    } else if (opaque && ls->key.id >> 24 == OSPFV2_OPAQUE_PREFIX) {
        read_v2_prefixes(ls, at, cp);
    }
}

static uint8_t address_size(const BierLs *ls)
{
    return ls->key.instance >= OSPFV3_FIRST_IPV4_INSTANCE && ls->key.instance <= OSPFV3_LAST_IPV4_INSTANCE ? 4 : 16;
}

/* The prefixes of RFC 5340's own LSAs, which have no room for BIER. */
static void read_v3_routes(BierLs *ls, BierCursor at, bool summary)
{
    const uint8_t *head = bier_cursor_take(&at, summary ? 4 : 12);
    BierAdvert one;
    for (const uint8_t *p; head && (p = bier_cursor_take(&at, 4)) &&
                           bier_prefix_read(&at, address_size(ls), p[0], (p[0] + 31U) / 32 * 4, &one);)
        bier_ls_add_route(ls, &one.prefix, summary ? bier_get24(head + 1) : bier_get16(p + 2), summary);
}

static void read_v3_links(BierLs *ls, BierCursor at, bool just_one)
{
    for (const uint8_t *p; (p = bier_cursor_take(&at, 16));) {
        BierVertex to = router_vertex(bier_get32(p + 12));
        if (p[0] == OSPF_LINK_TRANSIT)
            to = (BierVertex){to.router, bier_get32(p + 8), true};
        if (p[0] == OSPF_LINK_P2P || p[0] == OSPF_LINK_TRANSIT || p[0] == OSPF_LINK_VIRTUAL) {
            BierAdjacency *adjacency = bier_ls_add_adjacency(ls, to, bier_get16(p + 2), 0);
            adjacency->second_form = just_one;
            adjacency->virtual_link = p[0] == OSPF_LINK_VIRTUAL;
        }
        if (just_one)
            break;
    }
}

static void read_v3_vertex(BierLs *ls, BierCursor at, bool lan, bool extended)
{
    const uint8_t *p = bier_cursor_take(&at, 4);
    if (!p)
        return;
    describes(ls, (BierVertex){ls->key.origin, lan ? ls->key.id : 0, lan});
    if (!lan && !(p[3] & OSPFV3_OPTION_R)) /* RFC 5340 A.2 */
        bier_ls_add_overload(ls, 0);
    ls->no_ipv6 = !lan && !(p[3] & OSPFV3_OPTION_V6) && address_size(ls) == 16;
    ls->border = !lan && p[0] & OSPF_ROUTER_BORDER;
    ls->ends_virtual_link = !lan && p[0] & OSPF_ROUTER_VIRTUAL;
    if (!extended && lan)
        read_attached_routers(ls, at);
    else if (!extended)
        read_v3_links(ls, at, false);
    for (BierTlv tlv; extended && bier_tlv_next(&at, true, &tlv);) {
        if (lan && tlv.type == OSPFV3_TLV_ATTACHED_ROUTERS)
            read_attached_routers(ls, tlv.value);
        else if (!lan && tlv.type == OSPFV3_TLV_ROUTER_LINK)
            read_v3_links(ls, tlv.value, true);
    }
}

static void read_v3_prefixes(BierLs *ls, BierCursor at, uint16_t type, const BierCodePoints *cp)
{
    for (BierTlv tlv; bier_tlv_next(&at, true, &tlv);) {
        const uint8_t *p = bier_cursor_take(&tlv.value, 8);
        if (tlv.type != type || !p)
            continue;
        BierAdvert blank = {.metric = bier_get24(p + 1), .leaked = type != OSPFV3_TLV_INTRA_AREA_PREFIX};
        blank.external = type == OSPFV3_TLV_EXTERNAL_PREFIX;
        blank.unusable = blank.metric == OSPF_LS_INFINITY || p[5] & OSPFV3_PREFIX_NO_UNICAST;
        if (bier_prefix_read(&tlv.value, address_size(ls), p[4], (p[4] + 31U) / 32 * 4, &blank))
            bier_adverts_read(ls, tlv.value, &blank, cp);
    }
}

static void read_v3_body(BierLs *ls, BierCursor at, const BierCodePoints *cp)
{
    uint32_t function = ls->key.type & OSPFV3_FUNCTION_MASK;
    if (ls->key.type & OSPFV3_AS_SCOPE)
        ls->key.scope = 0;
    switch (function) {
    case OSPFV3_ROUTER_LSA:
    case OSPFV3_E_ROUTER_LSA:
        read_v3_vertex(ls, at, false, function == OSPFV3_E_ROUTER_LSA);
        break;
    case OSPFV3_NETWORK_LSA:
    case OSPFV3_E_NETWORK_LSA:
        read_v3_vertex(ls, at, true, function == OSPFV3_E_NETWORK_LSA);
        break;
    case OSPFV3_PREFIX_LSA:
    case OSPFV3_INTER_AREA_LSA:
        read_v3_routes(ls, at, function == OSPFV3_INTER_AREA_LSA);
        break;
    case OSPFV3_INFORMATION_LSA:
        read_information(ls, at);
        break;
    case OSPFV3_E_PREFIX_LSA:
        bier_cursor_skip(&at, 12); /* the referenced LSA */
        read_v3_prefixes(ls, at, OSPFV3_TLV_INTRA_AREA_PREFIX, cp);
        break;
    case OSPFV3_E_INTER_AREA_LSA:
        read_v3_prefixes(ls, at, OSPFV3_TLV_INTER_AREA_PREFIX, cp);
        break;
    case OSPFV3_E_EXTERNAL_LSA:
    case OSPFV3_E_NSSA_LSA:
        read_v3_prefixes(ls, at, OSPFV3_TLV_EXTERNAL_PREFIX, cp);
        break;
    default:
        break;
    }
}

bool bier_ospf_next(BierIgpReader *reader, const BierCodePoints *cp, BierLs *ls)
{
    const uint8_t *p = bier_cursor_peek(&reader->at, OSPF_LSA_HEADER_SIZE);
    uint32_t length = p ? bier_get16(p + 18) : 0;
    if (length < OSPF_LSA_HEADER_SIZE)
        return false;
    BierCursor at;
    ls->corrupt = !bier_cursor_split(&reader->at, length, &at);
    ls->span = (BierSpan){at.pos, bier_cursor_left(&at)};
    ls->cut = bier_cursor_is_cut(&at);
    uint32_t age = bier_get16(p) % OSPF_DO_NOT_AGE;
    ls->purged = age >= OSPF_MAX_AGE;
    ls->lifetime = bier_get16(p) & OSPF_DO_NOT_AGE ? UINT32_MAX : OSPF_MAX_AGE - MIN(age, OSPF_MAX_AGE);
    ls->key.type = reader->igp == BIER_IGP_OSPFV2 ? p[3] : bier_get16(p + 2);
    ls->key.id = bier_get32(p + 4);
    ls->key.origin = ls->router = bier_get32(p + 8);
    ls->key.scope = reader->area;
    ls->sequence = bier_get32(p + 12);
    ls->checksum = bier_get16(p + 16);
    if (!ls->corrupt && !ls->cut) {
        ls->corrupt = !bier_fletcher_is_valid(p + 2, length - 2);
        ls->digest = bier_stable_hash(p + 18, length - 18);
    }
    bier_cursor_skip(&at, OSPF_LSA_HEADER_SIZE);
    if (reader->igp == BIER_IGP_OSPFV2)
        read_v2_body(ls, at, cp);
    else
        read_v3_body(ls, at, cp);
    return true;
}
