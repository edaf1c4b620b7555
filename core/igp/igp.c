#include "core/igp/private.h"

const char *const bier_igp_names[] = {"isis", "ospfv2", "ospfv3", NULL};
const char *const bier_igp_titles[] = {"IS-IS", "OSPFv2", "OSPFv3", NULL};

void bier_ls_init(BierLs *ls)
{
    *ls = (BierLs){
        .overloaded = g_array_new(FALSE, FALSE, sizeof(uint16_t)),
        .adjacencies = g_array_new(FALSE, FALSE, sizeof(BierAdjacency)),
        .routes = g_array_new(FALSE, FALSE, sizeof(BierRoute)),
        .adverts = g_array_new(FALSE, FALSE, sizeof(BierAdvert)),
        .ranges = g_array_new(FALSE, FALSE, sizeof(BierRange)),
    };
}

void bier_ls_clear(BierLs *ls)
{
    g_array_unref(ls->overloaded);
    g_array_unref(ls->adjacencies);
    g_array_unref(ls->routes);
    g_array_unref(ls->adverts);
    g_array_unref(ls->ranges);
}

void bier_ls_copy(BierLs *to, const BierLs *from)
{
    *to = *from;
    to->overloaded = g_array_copy(from->overloaded);
    to->adjacencies = g_array_copy(from->adjacencies);
    to->routes = g_array_copy(from->routes);
    to->adverts = g_array_copy(from->adverts);
    to->ranges = g_array_copy(from->ranges);
    for (guint i = 0; i < to->adverts->len; i++)
        bier_ls_advert(to, i)->ls = to;
}

bool bier_tlv_next(BierCursor *at, bool wide, BierTlv *tlv)
{
    uint32_t start = at->pos;
    const uint8_t *p = bier_cursor_take(at, wide ? 4 : 2);
    if (!p)
        return false;
    tlv->type = wide ? bier_get16(p) : p[0];
    tlv->length = wide ? bier_get16(p + 2) : p[1];
    tlv->overruns = !bier_cursor_split(at, tlv->length, &tlv->value);
    tlv->span = (BierSpan){start, at->pos - start};
    if (wide)
        bier_cursor_skip(at, -(uint32_t)tlv->length & 3);
    return true;
}

bool bier_prefix_read(BierCursor *at, uint8_t size, uint8_t length, uint32_t stored, BierAdvert *advert)
{
    advert->prefix_span = (BierSpan){at->pos, stored};
    const uint8_t *p = bier_cursor_take(at, stored);
    if (!p || length > size * 8)
        return false;
    advert->prefix = (BierPrefix){.address.size = size, .length = length};
    memcpy(advert->prefix.address.bytes, p, MIN(stored, size));
    return true;
}

void bier_ls_set_hostname(BierLs *ls, BierCursor value)
{
    uint32_t size = MIN(bier_cursor_left(&value), sizeof ls->hostname - 1);
    const uint8_t *p = bier_cursor_peek(&value, size);
    if (!p)
        return;
    while (size > 0 && p[size - 1] == '\0')
        size--;
    for (uint32_t i = 0; i < size; i++)
        ls->hostname[i] = (char)(p[i] ? p[i] : '?');
    ls->hostname[size] = '\0';
    /* XML has no way to write U+FFFE and U+FFFF, so they become U+FFFD. */
    for (char *at = ls->hostname; (at = strstr(at, "\xEF\xBF")); at += 2) {
        if (at[2] == '\xBE' || at[2] == '\xBF')
            at[2] = '\xBD';
    }
}

BierAdjacency *bier_ls_add_adjacency(BierLs *ls, BierVertex to, uint32_t metric, uint16_t mt)
{
    BierAdjacency adjacency = {.to = to, .metric = metric, .mt = mt, .second_form = false, .virtual_link = false};
    g_array_append_val(ls->adjacencies, adjacency);
    return &g_array_index(ls->adjacencies, BierAdjacency, ls->adjacencies->len - 1);
}

void bier_ls_add_route(BierLs *ls, const BierPrefix *prefix, uint32_t metric, bool summary)
{
    if (prefix->length == prefix->address.size * 8)
        g_array_append_vals(ls->routes, &(BierRoute){prefix->address, metric, summary}, 1);
}

const char *bier_igp_rule_source(BierIgp igp, BierRule rule)
{
    static const char *const of_ospf[BIER_RULE_COUNT] = {
        [BIER_RULE_IGP_LENGTH] = "RFC 8444 2, 3; LSR -00 3.2",
        [BIER_RULE_IGP_PREFIX_NOT_HOST] = "RFC 8279 2",
        [BIER_RULE_IGP_BSL_INVALID] = "RFC 8444 2.2",
        [BIER_RULE_IGP_BSL_REPEATED] = "RFC 8444 2.2; LSR -00 3.2",
        [BIER_RULE_IGP_RANGE_OVERFLOW] = "RFC 8444 2.2; LSR -00 3.2",
        [BIER_RULE_IGP_RANGE_OVERLAP] = "RFC 8444 2.2; LSR -00 3.2",
        [BIER_RULE_IGP_LABEL_RESERVED] = "RFC 8444 2.2; RFC 3032 2.1",
        [BIER_RULE_IGP_BFR_ID_DUPLICATE] = "RFC 8444 2.1; RFC 8279 5",
        [BIER_RULE_IGP_MT_MISMATCH] = "RFC 8444 2.1",
        [BIER_RULE_IGP_ALGORITHM_MISMATCH] = "RFC 8444 2.1; RFC 9272 3",
    };
    return igp != BIER_IGP_ISIS && of_ospf[rule] ? of_ospf[rule] : bier_rules[rule].source;
}

void bier_ls_add_overload(BierLs *ls, uint16_t mt)
{
    g_array_append_val(ls->overloaded, mt);
}

BierAddressText bier_igp_router_text(BierIgp igp, uint64_t router)
{
    if (igp != BIER_IGP_ISIS) {
        BierAddress id = {.size = 4};
        bier_put32(id.bytes, (uint32_t)router);
        return bier_address_text(&id);
    }
    BierAddressText out;
    g_snprintf(out.text, sizeof out.text, "%04x.%04x.%04x", (uint16_t)(router >> 32), (uint16_t)(router >> 16),
               (uint16_t)router);
    return out;
}
