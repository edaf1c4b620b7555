#include "craft/advertise/announce.h"

void tlv_append_number(GByteArray *out, uint64_t value, guint size)
{
    uint64_t big = GUINT64_TO_BE(value);
    g_byte_array_append(out, (const guint8 *)&big + sizeof big - size, size);
}

guint tlv_begin(GByteArray *out, uint32_t type, bool wide)
{
    tlv_append_number(out, type, wide ? 2 : 1);
    tlv_append_number(out, 0, wide ? 2 : 1);
    return out->len;
}

void tlv_end(GByteArray *out, guint start, bool wide)
{
    guint length = out->len - start;
    if (wide) {
        bier_put16(out->data + start - 2, length);
        tlv_append_number(out, 0, -length & 3);
    } else {
        out->data[start - 1] = (uint8_t)length;
    }
}

void announce_put_hostname(GByteArray *out, const Announcer *a, const Router *router)
{
    g_autofree char *name = g_strconcat(a->hostname_prefix ? a->hostname_prefix : "", router->name, NULL);
    size_t size = strlen(name);
    g_byte_array_append(out, (const guint8 *)name,
                        (guint)(size <= UINT8_MAX ? size : (size_t)(g_utf8_prev_char(name + UINT8_MAX + 1) - name)));
}

static bool has_bierv6_tlvs(const Announcer *a)
{
    const unsigned *values = a->topology->cp.value;
    return a->igp == BIER_IGP_ISIS && values[BIER_CP_ISIS_END_BIER] && values[BIER_CP_ISIS_BIERV6];
}

/* The Ethernet encapsulation TLV stands for all the non-MPLS ones, and may give a length once. */
static void announce_ranges(const Announcer *a, const Router *router, Announcement *out, uint16_t bsl)
{
    const Encaps *encaps = &router->policy.encaps;
    const AnnouncedRange *non_mpls = NULL;
    bool transport = router->policy.ipv6_transport ||
                     (router_has_encap(router, BIER_ENCAP_IN6) && !router_has_encap(router, BIER_ENCAP_ETH));
    for (uint8_t i = 0; i < encaps->count; i++) {
        IdRange range;
        if (!router_range(a->topology, router, (BierEncap)encaps->at[i], out->sd, bsl, &range))
            continue;
        bool mpls = range.encap == BIER_ENCAP_MPLS;
        bool bierv6 = range.encap == BIER_ENCAP_V6 && has_bierv6_tlvs(a);
        if (!mpls && !bierv6 && non_mpls) {
            if (non_mpls->first != range.first)
                notes_add(a->notes, "%s: the %s range from %u is left out: the IGP has one non-MPLS range per BSL",
                          router->name, bier_encap_names[range.encap], range.first);
            continue;
        }
        AnnouncedRange *added = &out->ranges[out->range_count++];
        *added = (AnnouncedRange){.mpls = mpls,
                                  .bierv6 = bierv6,
                                  .ipv6_transport = transport && !mpls && !bierv6,
                                  .bsl_code = bier_code_of_bsl(bsl, false),
                                  .max_si = range.max_si,
                                  .first = mpls && router->popping == POPPING_IMPLICIT_NULL ? BIER_IMPLICIT_NULL
                                                                                            : range.first};
        if (!mpls && !bierv6)
            non_mpls = added;
    }
}

/* Only where `learn` could not get the same from the standard TLVs. */
static void announce_hints(const Announcer *a, const Router *router, const Membership *member, Announcement *out)
{
    bool hidden_prefix = out->prefix.address.size == 4 && router->prefix.size;
    out->has_hints =
        !a->standard_only && (a->mixed_encaps || hidden_prefix || router->mac_given || router->link_local_given ||
                              router->policy.ipv6_transport || router_has_encap(router, BIER_ENCAP_UDP) ||
                              (router_has_encap(router, BIER_ENCAP_V6) && !has_bierv6_tlvs(a)) ||
                              (router_has_encap(router, BIER_ENCAP_ETH) && router_has_encap(router, BIER_ENCAP_IN6)));
    for (size_t i = 0; i < MIN(router->policy.encaps.count, sizeof out->hints.encaps); i++)
        out->hints.encaps[i] = (uint8_t)(router->policy.encaps.at[i] + 1);
    memcpy(out->hints.prefix, router->prefix.bytes, 16);
    memcpy(out->hints.end_bier, member->end_bier.bytes, 16);
    memcpy(out->hints.link_local, router->link_local.bytes, 16);
    out->hints.mac = router->mac;
}

static bool choose_prefix(const Announcer *a, const Router *router, BierPrefix *prefix, GError **error)
{
    bool ipv4 = a->igp == BIER_IGP_OSPFV2 ||
                (a->igp == BIER_IGP_ISIS && (!router->prefix.size || (a->prefers_ipv4 && router->ipv4_prefix.size)));
    *prefix = (BierPrefix){ipv4 ? router->ipv4_prefix : router->prefix, ipv4 ? 32 : 128};
    return prefix->address.size ||
           fail(error, "router \"%s\" needs %s for %s", router->name,
                ipv4 ? "an IPv4 prefix (\"ipv4-prefix\")" : "an IPv6 \"prefix\"", bier_igp_titles[a->igp]);
}

GArray *announcements_of(const Announcer *a, const Router *router, GError **error)
{
    g_autoptr(GArray) all = g_array_new(FALSE, FALSE, sizeof(Announcement));
    for (uint32_t i = 0; i < router->memberships.count; i++) {
        const Membership *member = &router->memberships.at[i];
        Announcement one = {.mt = topology_sub_domain(a->topology, member->sd)->mt,
                            .bfr_id = member->bfr_id,
                            .sd = member->sd,
                            .php = router->popping == POPPING_REQUEST};
        if (!choose_prefix(a, router, &one.prefix, error))
            return NULL;
        FOR_EACH_BSL (bsl, member->bsls)
            announce_ranges(a, router, &one, bsl);
        if (has_bierv6_tlvs(a) && router_has_encap(router, BIER_ENCAP_V6))
            one.end_bier = member->end_bier;
        announce_hints(a, router, member, &one);
        g_array_append_val(all, one);
    }
    if (a->amend)
        a->amend(a->context, router, all);
    BIER_FOR_EACH_RULE (rule, router == a->offender ? a->violations : 0) {
        if (!announcements_violate(a, all, rule, error))
            return NULL;
    }
    return g_steal_pointer(&all);
}

static uint32_t code_point(const Announcer *a, BierCodePoint isis)
{
    return a->topology->cp.value[bier_igp_code_point(a->igp, isis)];
}

static void put_range(GByteArray *out, const Announcer *a, const AnnouncedRange *range, bool reserved_set)
{
    bool ospf = a->igp != BIER_IGP_ISIS;
    guint start = tlv_begin(out,
                            code_point(a, range->mpls     ? BIER_CP_ISIS_MPLS
                                          : range->bierv6 ? BIER_CP_ISIS_BIERV6
                                                          : BIER_CP_ISIS_ETH),
                            ospf);
    tlv_append_number(out, range->max_si + (bier_counts_sets(&a->topology->cp) && range->max_si < BIER_MAX_SI ? 1U : 0),
                      1);
    tlv_append_number(out, range->first | (ospf ? 0 : (uint32_t)range->bsl_code << 20), 3);
    if (ospf)
        tlv_append_number(out, (uint32_t)range->bsl_code << 28 | reserved_set, 4);
    if (range->too_short) {
        g_byte_array_set_size(out, out->len - 1);
    } else if (range->ipv6_transport) {
        guint nested = tlv_begin(out, a->topology->cp.value[BIER_CP_IPV6_TRANSPORT], ospf);
        tlv_append_number(out, 0, range->transport_with_value);
        tlv_end(out, nested, ospf);
    }
    tlv_end(out, start, ospf);
}

void announce_put_bier(GByteArray *out, const Announcer *a, const Announcement *one)
{
    bool ospf = a->igp != BIER_IGP_ISIS;
    guint start = tlv_begin(out, code_point(a, BIER_CP_ISIS_BIER), ospf);
    if (ospf) {
        tlv_append_number(out, (uint32_t)one->sd << 24 | (uint32_t)one->mt << 16 | one->bfr_id, 4);
        tlv_append_number(out, (uint32_t)one->ipa << 16, 4); /* BAR, IPA, reserved */
    } else {
        tlv_append_number(out, one->ipa, 2); /* BAR, IPA */
        tlv_append_number(out, (uint32_t)one->sd << 16 | one->bfr_id, 3);
    }
    for (int i = 0; one->end_bier.size && i < 1 + one->end_bier_twice; i++) {
        guint address = tlv_begin(out, code_point(a, BIER_CP_ISIS_END_BIER), ospf);
        g_byte_array_append(out, one->end_bier.bytes, one->end_bier.size);
        tlv_end(out, address, ospf);
    }
    for (uint32_t i = 0; i < one->range_count; i++)
        put_range(out, a, &one->ranges[i], one->reserved_set);
    if (one->php)
        tlv_end(out, tlv_begin(out, bier_igp_php_type(a->igp), ospf), ospf);
    if (one->has_hints) {
        guint hints = tlv_begin(out, a->topology->cp.value[BIER_CP_IGP_HINTS], ospf);
        g_byte_array_append(out, (const guint8 *)&one->hints, sizeof one->hints);
        tlv_end(out, hints, ospf);
    }
    tlv_end(out, start, ospf);
}
