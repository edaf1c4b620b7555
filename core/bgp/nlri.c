#include "core/bgp/nlri.h"

#include <glib.h>
#include <inttypes.h>

enum { LABEL_BITS = 24, LAST_MVPN_TYPE = 7 };

int bier_family_index(BierFamily family)
{
    static const uint8_t of_ip[] = {BGP_SAFI_UNICAST, BGP_SAFI_MULTICAST, BGP_SAFI_LABELLED, BGP_SAFI_MVPN};
    const uint8_t *safi = memchr(of_ip, family.safi, sizeof of_ip);
    if (safi && (family.afi == BGP_AFI_IPV4 || family.afi == BGP_AFI_IPV6))
        return (int)(safi - of_ip) * 2 + family.afi - 1;
    return family.afi == BGP_AFI_L2VPN && family.safi == BGP_SAFI_EVPN ? 2 * (int)sizeof of_ip : -1;
}

static bool read_prefix(BierCursor *at, bool withdrawn, BierNlri *route)
{
    const uint8_t *p = bier_cursor_take(at, 1);
    if (!p)
        return false;
    uint32_t bits = *p;
    /* RFC 8277 2: labels up to the bottom one; in a withdrawal, one field of any value. */
    for (bool more = route->family.safi == BGP_SAFI_LABELLED; more; more = !withdrawn && !(p[2] & 1)) {
        if (bits < LABEL_BITS || !(p = bier_cursor_take(at, LABEL_BITS / 8)))
            return false;
        bits -= LABEL_BITS;
    }
    uint8_t size = route->family.afi == BGP_AFI_IPV4 ? 4 : 16;
    if (bits > size * 8U || !(p = bier_cursor_take(at, (bits + 7) / 8)))
        return false;
    route->kind = BIER_ROUTE_PREFIX;
    route->prefix = (BierPrefix){{.size = size}, (uint8_t)bits};
    memcpy(route->prefix.address.bytes, p, (bits + 7) / 8);
    return true;
}

static bool read_bytes(BierCursor *at, uint8_t *bytes, uint32_t size)
{
    const uint8_t *p = bier_cursor_take(at, size);
    if (p)
        memcpy(bytes, p, size);
    return p != NULL;
}

static bool read_address(BierCursor *at, uint32_t size, BierAddress *address)
{
    address->size = (uint8_t)size;
    return (size == 4 || size == 16) && read_bytes(at, address->bytes, size);
}

/* With its length in bits before it. RFC 6625: 0 is a wildcard. */
static bool read_counted(BierCursor *at, BierAddress *address)
{
    const uint8_t *bits = bier_cursor_take(at, 1);
    return bits && (*bits == 0 || (*bits % 8 == 0 && read_address(at, *bits / 8U, address)));
}

/* The last field. In MVPN its family follows from what is left (RFC 6515 2). */
static bool read_originator(BierCursor *at, bool evpn, BierAddress *address)
{
    return evpn ? read_counted(at, address) && bier_cursor_left(at) == 0
                : read_address(at, bier_cursor_left(at), address);
}

static bool read_flow(BierCursor *at, bool evpn, bool selective, BierFlowKey *flow)
{
    flow->selective = selective;
    return read_bytes(at, flow->rd, sizeof flow->rd) && (!evpn || read_bytes(at, flow->tag, sizeof flow->tag)) &&
           (!selective || (read_counted(at, &flow->source) && read_counted(at, &flow->group)));
}

static BierRouteKind read_tunnel_route(BierCursor at, uint8_t type, bool evpn, BierFlowKey *flow)
{
    bool selective = type == (evpn ? EVPN_SELECTIVE : MVPN_SELECTIVE);
    bool of_region = type == (evpn ? EVPN_PER_REGION : MVPN_INTER_AS);
    if ((!selective && !of_region && type != (evpn ? EVPN_INCLUSIVE : MVPN_INTRA_AS)) ||
        !read_flow(&at, evpn, selective, flow))
        return BIER_ROUTE_OTHER;
    if (of_region) /* an AS or region stands for the ingress, and is no address */
        return read_bytes(&at, flow->ingress.bytes, evpn ? 8 : 4) ? BIER_ROUTE_INCLUSIVE : BIER_ROUTE_OTHER;
    if (!read_originator(&at, evpn, &flow->ingress))
        return BIER_ROUTE_OTHER;
    return selective ? BIER_ROUTE_SELECTIVE : BIER_ROUTE_INCLUSIVE;
}

static bool take_typed(BierCursor *at, uint8_t *type, BierCursor *value)
{
    const uint8_t *p = bier_cursor_take(at, 2);
    *type = p ? p[0] : 0;
    return p && bier_cursor_split(at, p[1], value);
}

/* The key is the joined route's NLRI; or, for the global table (RFC 7524 6.2.2), its fields from the RD on. */
static bool read_leaf(BierCursor at, bool evpn, BierNlri *route)
{
    const uint8_t *first = bier_cursor_peek(&at, 1);
    if (!evpn && first && (*first == 0 || *first == UINT8_MAX))
        return read_flow(&at, false, true, &route->flow) &&
               read_address(&at, bier_cursor_left(&at) / 2, &route->flow.ingress) &&
               read_originator(&at, false, &route->leaf);
    uint8_t type;
    BierCursor key;
    return take_typed(&at, &type, &key) && read_tunnel_route(key, type, evpn, &route->flow) != BIER_ROUTE_OTHER &&
           read_originator(&at, evpn, &route->leaf);
}

static bool read_vpn_route(BierCursor *at, BierNlri *route)
{
    bool evpn = route->family.safi == BGP_SAFI_EVPN;
    uint8_t type;
    BierCursor value;
    if (!take_typed(at, &type, &value) || type == 0)
        return false;
    route->flow.afi = (uint8_t)route->family.afi;
    if (type == (evpn ? EVPN_LEAF : MVPN_LEAF))
        route->kind = read_leaf(value, evpn, route) ? BIER_ROUTE_LEAF : BIER_ROUTE_OTHER;
    else
        route->kind = read_tunnel_route(value, type, evpn, &route->flow);
    return true;
}

bool bier_nlri_next(BierCursor *list, BierFamily family, BierPaths paths, bool withdrawn, BierNlri *route)
{
    BierCursor at = *list;
    memset(route, 0, sizeof *route);
    route->family = family;
    if (paths == BIER_PATHS_PRESENT) {
        const uint8_t *p = bier_cursor_take(&at, 4);
        if (!p)
            return false;
        route->path = bier_get32(p);
    }
    route->span.offset = at.pos;
    if (!(bier_family_is_vpn(family) ? read_vpn_route(&at, route) : read_prefix(&at, withdrawn, route)))
        return false;
    route->span.size = at.pos - route->span.offset;
    *list = at;
    return true;
}

/* An identifier read as routes gives default routes, short prefixes with host bits, or unknown types. */
static bool is_odd(const BierNlri *route, const BierCursor *list, bool alone)
{
    if (route->kind != BIER_ROUTE_PREFIX)
        return route->span.size < 2 + BGP_RD_SIZE ||
               (route->family.safi == BGP_SAFI_MVPN && list->data[route->span.offset] > LAST_MVPN_TYPE);
    uint8_t length = route->prefix.length;
    return (length == 0 && !alone) || (length % 8 && route->prefix.address.bytes[length / 8] & 0xFF >> length % 8);
}

/* 0 if the list cannot be read so, 1 if it can, and 2 if it also makes sense. */
static int rate(BierCursor list, BierFamily family, BierPaths paths, bool withdrawn)
{
    bool odd = false;
    bool first = true;
    for (BierNlri route; bier_nlri_next(&list, family, paths, withdrawn, &route); first = false)
        odd |= is_odd(&route, &list, first && bier_cursor_left(&list) == 0);
    return bier_cursor_left(&list) > 0 ? 0 : odd ? 1 : 2;
}

BierPaths bier_nlri_guess_paths(BierCursor list, BierFamily family, bool withdrawn)
{
    int without = rate(list, family, BIER_PATHS_ABSENT, withdrawn);
    return without < 2 && rate(list, family, BIER_PATHS_PRESENT, withdrawn) > without ? BIER_PATHS_PRESENT
                                                                                      : BIER_PATHS_ABSENT;
}

BierAddressText bier_rd_text(const uint8_t *rd)
{
    BierAddressText out;
    switch (bier_get16(rd)) {
    case 0:
        g_snprintf(out.text, sizeof out.text, "%u:%u", bier_get16(rd + 2), bier_get32(rd + 4));
        break;
    case 1:
        g_snprintf(out.text, sizeof out.text, "%u.%u.%u.%u:%u", rd[2], rd[3], rd[4], rd[5], bier_get16(rd + 6));
        break;
    case 2:
        g_snprintf(out.text, sizeof out.text, "%u:%u", bier_get32(rd + 2), bier_get16(rd + 6));
        break;
    default:
        g_snprintf(out.text, sizeof out.text, "%04x:%012" PRIx64, bier_get16(rd), bier_get48(rd + 2));
    }
    return out;
}

static BierAddressText address_or(const BierAddress *address, const char *otherwise)
{
    BierAddressText out;
    if (address->size)
        return bier_address_text(address);
    g_strlcpy(out.text, otherwise, sizeof out.text);
    return out;
}

BierRouteText bier_nlri_text(const BierNlri *route)
{
    BierRouteText out;
    const BierFlowKey *flow = &route->flow;
    bool evpn = route->family.safi == BGP_SAFI_EVPN;
    if (route->kind == BIER_ROUTE_PREFIX || route->kind == BIER_ROUTE_OTHER) {
        g_strlcpy(out.text,
                  route->kind == BIER_ROUTE_PREFIX ? bier_prefix_text(&route->prefix).text : "a route of another type",
                  sizeof out.text);
        return out;
    }
    g_autofree char *leaf =
        route->kind == BIER_ROUTE_LEAF ? g_strdup_printf("Leaf of %s for ", address_or(&route->leaf, "?").text) : NULL;
    g_autofree char *pair = flow->selective ? g_strdup_printf(" (%s, %s)", address_or(&flow->source, "*").text,
                                                              address_or(&flow->group, "*").text)
                                            : NULL;
    const char *inclusive = evpn ? "IMET" : "I-PMSI";
    g_snprintf(out.text, sizeof out.text, "%s%s %s %s%s of %s", leaf ? leaf : "", evpn ? "EVPN" : "MVPN",
               flow->selective ? "S-PMSI" : inclusive, bier_rd_text(flow->rd).text, pair ? pair : "",
               address_or(&flow->ingress, "another AS or region").text);
    return out;
}
