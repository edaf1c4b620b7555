#include "core/bgp/update.h"

enum { IPV6_COMMUNITY_SIZE = 20, SID_FIELDS_SIZE = 21, SID_STRUCTURE_SIZE = 6, LABEL_FIELD_BITS = 24 };
enum { OLD_WITHDRAWN, MP_WITHDRAWN, OLD_ANNOUNCED, MP_ANNOUNCED };

typedef struct {
    BierUpdate update;
    uint8_t *own_bytes;
} Box;

typedef struct {
    uint8_t flags;
    BierSpan span; /* of size 0 if the message lacks it */
    BierCursor value;
} Attribute;

/* RFC 7606 3 (g): of one type, only the first counts. False if they overrun their list. */
static bool find_attributes(BierCursor at, Attribute *by_type)
{
    while (bier_cursor_left(&at) > 0) {
        uint32_t start = at.pos;
        const uint8_t *p = bier_cursor_take(&at, 2);
        bool wide = p && p[0] & BGP_FLAG_EXTENDED_LENGTH;
        const uint8_t *length = p ? bier_cursor_take(&at, wide ? 2 : 1) : NULL;
        BierCursor value;
        if (!length || !bier_cursor_split(&at, wide ? bier_get16(length) : *length, &value))
            return false;
        if (p[1] <= BGP_BIER && !by_type[p[1]].span.size)
            by_type[p[1]] = (Attribute){p[0], {start, at.pos - start}, value};
    }
    return true;
}

static BierNlriList multiprotocol_list(const Attribute *attribute, bool withdrawn)
{
    BierCursor at = attribute->value;
    const uint8_t *p = attribute->span.size ? bier_cursor_take(&at, withdrawn ? 3 : 4) : NULL;
    if (!p || (!withdrawn && !bier_cursor_skip(&at, p[3] + 1U)))
        return (BierNlriList){.withdrawn = withdrawn};
    return (BierNlriList){at, {bier_get16(p), p[2]}, withdrawn};
}

static void check_flags(BierUpdate *u, const Attribute *attribute)
{
    const uint8_t wanted = BGP_FLAG_OPTIONAL | BGP_FLAG_TRANSITIVE;
    if ((attribute->flags & wanted) == wanted)
        return;
    bier_bgp_find(u->findings, BIER_RULE_BGP_ATTRIBUTE_FLAGS, attribute->span.offset, "its flags are 0x%02x",
                  attribute->flags);
    u->void_routes = true;
}

static void read_pmsi(BierUpdate *u, const Attribute *attribute)
{
    uint32_t size = bier_cursor_left(&attribute->value);
    if (!attribute->span.size || size < 2)
        return;
    const uint8_t *p = attribute->value.data + attribute->value.pos;
    BierPmsi *pmsi = &u->pmsi;
    *pmsi = (BierPmsi){.span = attribute->span,
                       .value = attribute->value.pos,
                       .flags = p[0],
                       .type = p[1],
                       .label_field = size >= PMSI_HEADER_SIZE ? bier_get24(p + 2) : 0};
    if (pmsi->type != PMSI_BIER)
        return;
    check_flags(u, attribute);
    pmsi->readable = size == PMSI_PREFIX_OFFSET + 4 || size == PMSI_PREFIX_OFFSET + 16;
    if (!pmsi->readable) {
        bier_bgp_find(u->findings, BIER_RULE_BGP_PMSI_LENGTH, attribute->span.offset, "it has %u", size);
        u->void_routes = true;
        return;
    }
    pmsi->sd = p[PMSI_HEADER_SIZE];
    pmsi->bfr_id = bier_get16(p + PMSI_HEADER_SIZE + 1);
    pmsi->prefix = bier_address(p + PMSI_PREFIX_OFFSET, (uint8_t)(size - PMSI_PREFIX_OFFSET));
    if (pmsi->bfr_id == 0)
        bier_bgp_find(u->findings, BIER_RULE_BGP_PMSI_BFR_ID, attribute->span.offset, "it is 0");
}

static void read_communities(BierUpdate *u, BierCursor at, uint32_t size)
{
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    for (const uint8_t *p; at.data && (p = bier_cursor_take(&at, size));) {
        uint64_t hash = bier_stable_hash(p, size);
        uint16_t tunnel = bier_get16(p + 6);
        if (p[0] <= 2 && p[1] == COMMUNITY_ROUTE_TARGET && g_hash_table_add(seen, GSIZE_TO_POINTER(hash)))
            u->targets += hash * (hash >> 32 | 1);
        u->has_vni |= size == BGP_COMMUNITY_SIZE && bier_get16(p) == COMMUNITY_ENCAPSULATION &&
                      (tunnel == TUNNEL_TYPE_VXLAN || tunnel == TUNNEL_TYPE_NVGRE || tunnel == TUNNEL_TYPE_VXLAN_GPE ||
                       tunnel == TUNNEL_TYPE_GENEVE);
    }
}

/* Narrows the cursor to the value of the first TLV of a type, with 8 bits of type and 16 of length. */
static bool enter_tlv(BierCursor *at, uint8_t type)
{
    for (const uint8_t *p; at->data && (p = bier_cursor_take(at, 3));) {
        if (p[0] == type)
            return bier_cursor_limit(at, bier_get16(p + 1));
        bier_cursor_skip(at, bier_get16(p + 1));
    }
    return false;
}

/* RFC 9252 2 to 4. Some bits of the address may stand in the label field. */
static void read_service(BierUpdate *u, BierCursor at)
{
    const uint8_t *p = NULL;
    if (!enter_tlv(&at, SID_L3_SERVICE) || !bier_cursor_skip(&at, 1) || !enter_tlv(&at, SID_INFORMATION) ||
        !(p = bier_cursor_take(&at, SID_FIELDS_SIZE)))
        return;
    u->service = bier_address(p + 1, 16);
    u->service_offset = (uint32_t)(p + 1 - at.data);
    if (!enter_tlv(&at, SID_STRUCTURE) || !(p = bier_cursor_take(&at, SID_STRUCTURE_SIZE)))
        return;
    for (uint32_t i = 0; i < p[4] && i < LABEL_FIELD_BITS && p[5] + i < 128; i++) {
        uint32_t bit = u->pmsi.label_field >> (LABEL_FIELD_BITS - 1 - i) & 1;
        u->service.bytes[(p[5] + i) / 8] |= (uint8_t)(bit << (7 - (p[5] + i) % 8));
    }
}

static bool split_counted(BierCursor *at, BierCursor *part)
{
    const uint8_t *length = bier_cursor_take(at, 2);
    return length && bier_cursor_split(at, bier_get16(length), part);
}

BierUpdate *bier_update_parse(const uint8_t *bytes, uint32_t size, const BierCodePoints *cp)
{
    BierCursor at = bier_cursor(bytes, size, size);
    BierCursor withdrawn;
    BierCursor list;
    if (!bier_cursor_skip(&at, BGP_HEADER_SIZE) || !split_counted(&at, &withdrawn) || !split_counted(&at, &list))
        return NULL;
    Attribute attributes[BGP_BIER + 1] = {0};
    BierUpdate *u = &g_rc_box_new0(Box)->update;
    const BierFamily ipv4 = {BGP_AFI_IPV4, BGP_SAFI_UNICAST};
    u->bytes = bytes;
    u->size = size;
    u->void_routes = !find_attributes(list, attributes);
    u->lists[OLD_WITHDRAWN] = (BierNlriList){withdrawn, ipv4, true};
    u->lists[MP_WITHDRAWN] = multiprotocol_list(&attributes[BGP_MP_UNREACH], true);
    u->lists[OLD_ANNOUNCED] = (BierNlriList){at, ipv4, false};
    u->lists[MP_ANNOUNCED] = multiprotocol_list(&attributes[BGP_MP_REACH], false);
    u->routes = g_array_new(FALSE, FALSE, sizeof(BierNlri));
    u->findings = bier_bgp_findings_new();
    if (attributes[BGP_BIER].span.size) {
        check_flags(u, &attributes[BGP_BIER]);
        bier_bgp_attribute_parse(attributes[BGP_BIER].span, attributes[BGP_BIER].value, cp, &u->bier, u->findings);
    }
    read_pmsi(u, &attributes[BGP_PMSI_TUNNEL]);
    if (u->pmsi.readable) {
        read_communities(u, attributes[BGP_COMMUNITIES].value, BGP_COMMUNITY_SIZE);
        read_communities(u, attributes[BGP_IPV6_COMMUNITIES].value, IPV6_COMMUNITY_SIZE);
        read_service(u, attributes[BGP_PREFIX_SID].value);
        u->has_vni &= u->lists[MP_ANNOUNCED].family.safi == BGP_SAFI_EVPN;
    }
    return u;
}

static void check_tunnel_route(const BierUpdate *u, const BierNlri *route)
{
    const BierPmsi *pmsi = &u->pmsi;
    uint32_t anchor = route->span.offset;
    if (route->kind == BIER_ROUTE_LEAF) {
        if (bier_update_label(u))
            bier_bgp_find(u->findings, BIER_RULE_BGP_LEAF_LABEL, anchor, "it is %u", bier_update_label(u));
        if (u->service.size)
            bier_bgp_find(u->findings, BIER_RULE_BGP_SERVICE_ADDRESS, anchor, "%s on a leaf",
                          bier_address_text(&u->service).text);
        return;
    }
    if (route->family.safi == BGP_SAFI_EVPN)
        return;
    if (u->service.size && pmsi->prefix.size == 4)
        bier_bgp_find(u->findings, BIER_RULE_BGP_SERVICE_ADDRESS, anchor, "%s with %s",
                      bier_address_text(&u->service).text, bier_address_text(&pmsi->prefix).text);
    /* Over BIERv6, an S-PMSI route may leave the address to a less specific route. */
    bool may_inherit = route->kind == BIER_ROUTE_SELECTIVE && pmsi->prefix.size == 16;
    if (bier_update_label(u) == 0 && !u->service.size && !may_inherit)
        bier_bgp_find(u->findings, BIER_RULE_BGP_PMSI_LABEL_ZERO, anchor, "its label field is 0x%06x",
                      pmsi->label_field);
    if (route->flow.source.size && route->flow.group.size && !(pmsi->flags & (PMSI_FLAG_LIR | PMSI_FLAG_LIR_PER_FLOW)))
        bier_bgp_find(u->findings, BIER_RULE_BGP_PMSI_NO_TRACKING, anchor, "its flags are 0x%02x, without LIR",
                      pmsi->flags);
}

bool bier_update_add_route(BierUpdate *u, const BierNlri *route)
{
    bool tunnelled = u->pmsi.span.size && (u->pmsi.type == PMSI_BIER || u->pmsi.type == PMSI_NO_TUNNEL);
    if (route->kind == BIER_ROUTE_OTHER ||
        (route->kind == BIER_ROUTE_PREFIX ? !u->bier.span.size : route->kind != BIER_ROUTE_LEAF && !tunnelled))
        return false;
    g_array_append_vals(u->routes, route, 1);
    if (route->kind != BIER_ROUTE_PREFIX) {
        if (u->pmsi.readable)
            check_tunnel_route(u, route);
        return true;
    }
    bool is_host = route->prefix.length == route->prefix.address.size * 8;
    if (!is_host && !u->bier.ignored)
        bier_bgp_find(u->findings, BIER_RULE_BGP_PREFIX_NOT_HOST, route->span.offset, "it is a /%u",
                      route->prefix.length);
    return is_host;
}

void bier_update_keep(BierUpdate *update)
{
    Box *box = (Box *)update;
    update->bytes = box->own_bytes = g_memdup2(update->bytes, update->size);
    memset(update->lists, 0, sizeof update->lists);
}

static void box_clear(gpointer data)
{
    Box *box = data;
    bier_bgp_attribute_clear(&box->update.bier);
    g_array_unref(box->update.routes);
    g_array_unref(box->update.findings);
    g_free(box->own_bytes);
}

BierUpdate *bier_update_ref(BierUpdate *update)
{
    return g_rc_box_acquire(update);
}

void bier_update_unref(BierUpdate *update)
{
    g_rc_box_release_full(update, box_clear);
}

bool bier_update_has_bier(const BierUpdate *update)
{
    return update->bier.span.size || bier_pmsi_is_bier(&update->pmsi) || update->findings->len;
}

char *bier_update_detail(const BierUpdate *update, const BierBgpFinding *finding)
{
    const BierNlri *route = update->routes->len ? bier_update_route(update, 0) : NULL;
    for (guint i = 0; i < update->routes->len; i++) {
        if (bier_update_route(update, i)->span.offset == finding->anchor)
            route = bier_update_route(update, i);
    }
    return g_strdup_printf("%s%s%s", finding->detail, route ? "; " : "", route ? bier_nlri_text(route).text : "");
}

char *bier_update_message(const BierUpdate *update, const BierBgpFinding *finding)
{
    g_autofree char *detail = bier_update_detail(update, finding);
    return g_strconcat(bier_rules[finding->rule].message, ": ", detail, NULL);
}
