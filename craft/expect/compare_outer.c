/* What stands around a copy: the link's header, and a tunnel (RFC 8296 2.1.3, RFC 8279 6.9). */
#include "core/data/writing.h"
#include "craft/expect/compare_private.h"

typedef struct {
    char text[40];
} Words;

static Words vlan_words(BierVlan vlan)
{
    Words words = {"no VLAN tag"};
    if (bier_vlan_count(vlan) == 2)
        g_snprintf(words.text, sizeof words.text, "VLAN %u.%u", vlan >> BIER_VLAN_BITS, vlan & BIER_VLAN_MASK);
    else if (vlan)
        g_snprintf(words.text, sizeof words.text, "VLAN %u", vlan);
    return words;
}

static Words label_words(uint32_t label)
{
    Words words;
    g_snprintf(words.text, sizeof words.text, "label %u", label);
    return words;
}

/* A tunnel may start on any link, if its destination MAC address says so. */
static bool may_cross(const Comparison *c, const End *peer)
{
    const Router *addressee =
        c->to->hops > 1 ? site_adjacent_with(c->o->site, c->out->destination_mac, BIER_MAC_SIZE) : NULL;
    return addressee ? peer->router == addressee : site_leads_to(peer, c->to);
}

static void check_mac(Comparison *c)
{
    const Site *site = c->o->site;
    const uint8_t *mac = c->out->destination_mac;
    if (!mac_is_set(mac))
        return;
    if (is_in_ipv6(c->out) && bier_ipv6_is_multicast(c->out->destination) && !c->out->tunnel) {
        BierMac group = writing_group_mac(c->out->destination, 16);
        if (!bier_mac_is(&group, mac))
            compare_report(c, FAULT_WRONG_MAC, VERDICT_FAIL, bier_mac_text(group.bytes).text, bier_mac_text(mac).text)
                ->basis = BASIS_BYTES;
        return;
    }
    for (guint i = 0; i < site->peers->len; i++) {
        const End *peer = site->peers->pdata[i];
        if (may_cross(c, peer) && bier_mac_is(&peer->mac, mac))
            return;
    }
    bool own = forwarder_has_mac(site->forwarder, mac) || memcmp(mac, c->out->source_mac, BIER_MAC_SIZE) == 0;
    bool comparable = place_of(c->o, c->copy)->mac_comparable;
    if (!own && !(mac[0] & 1) && !comparable)
        return;
    g_autofree char *actual = g_strconcat(bier_mac_text(mac).text,
                                          own          ? ", the router's own"
                                          : mac[0] & 1 ? ", which is not unicast"
                                                       : "",
                                          NULL);
    Finding *finding =
        compare_report(c, FAULT_WRONG_MAC, VERDICT_FAIL,
                       comparable ? bier_mac_text(c->to->peer->mac.bytes).text : "the neighbour's address", actual);
    if (own || mac[0] & 1)
        finding->basis = BASIS_BYTES;
}

/* Tags outside the link's own may be a mirror's or a provider's. */
static bool has_vlan(BierVlan actual, BierVlan wanted)
{
    return (bier_vlan_count(wanted) == 1 ? actual & BIER_VLAN_MASK : actual) == wanted;
}

static void check_vlan(Comparison *c)
{
    const Site *site = c->o->site;
    if (!place_of(c->o, c->copy)->vlan_comparable)
        return;
    for (guint i = 0; i < site->peers->len; i++) {
        const End *peer = site->peers->pdata[i];
        const End *local = may_cross(c, peer) ? link_end_of(peer->link, site->router) : NULL;
        if (local && (!local->vlan_given || has_vlan(c->out->vlan, local->vlan)))
            return;
    }
    compare_report(c, FAULT_WRONG_VLAN, VERDICT_FAIL, vlan_words(c->to->local->vlan).text,
                   vlan_words(c->out->vlan).text);
}

void compare_tunnel_hops(Comparison *c, uint8_t hops, const char *field)
{
    const uint8_t large = 200;
    char expected[80];
    char actual[40];
    g_snprintf(actual, sizeof actual, "%s %u", field, hops);
    if (hops < MIN(c->to->hops, UINT8_MAX)) {
        g_snprintf(expected, sizeof expected, "a %s that crosses the tunnel's %u hops", field, c->to->hops);
        compare_report(c, FAULT_HOP_LIMIT, VERDICT_FAIL, expected, actual)->basis =
            hops <= 1 ? BASIS_BYTES : BASIS_ROUTES;
    } else if (c->to->hops > 1 && !c->out->two_counters && hops == c->out->header.ttl && hops < large && hops != 64 &&
               hops != 128) {
        /* Those two are common defaults, and may be equal by chance. */
        g_snprintf(expected, sizeof expected, "a large %s, not the BIER TTL", field);
        compare_report(c, FAULT_WRONG_TUNNEL, VERDICT_WARN, expected, actual)->field = field;
    }
}

/* RFC 8296 3, step 6d, allows any LSP to the neighbour, so only the topology's labels can show one to be wrong. */
static void check_label(Comparison *c, uint32_t label, bool last)
{
    const Site *site = c->o->site;
    const Router *to = c->to->router;
    const Router *owner = topology_router_labelled(site->topology, label);
    bool tunnel = c->to->hops > 1;
    BierSet set;
    if (owner == to && last)
        return;
    bool stale = (c->in && c->in->encap == BIER_ENCAP_MPLS && label == c->in->header.bift_id) ||
                 owner == site->router ||
                 (!tunnel && router_resolve(site->topology, site->router, BIER_ENCAP_MPLS, label, &set));
    bool astray = last && (owner || (tunnel && to->node_label));
    if (!stale && !astray && tunnel && !to->node_label)
        return;
    g_autofree char *actual = g_strconcat(label_words(label).text,
                                          stale   ? ", the router's own"
                                          : owner ? ", which leads to "
                                                  : "",
                                          owner && !stale ? owner->label : "", NULL);
    Finding *finding = compare_report(c, FAULT_WRONG_TUNNEL, stale || astray ? VERDICT_FAIL : VERDICT_WARN,
                                      tunnel && last && to->node_label ? label_words(to->node_label).text
                                                                       : "no such label above the BIER header",
                                      actual);
    finding->field = "label";
    finding->basis = stale ? BASIS_BYTES : astray ? BASIS_ROUTES : BASIS_ABSENCE;
}

static void check_tunnel_address(Comparison *c, const BierAddress *address, const Router *wanted, const char *field)
{
    const Site *site = c->o->site;
    const Router *owner = topology_router_at(site->topology, address);
    if (address->size == 16 && bier_ipv6_is_link_local(address->bytes) && c->to->hops == 1)
        owner = forwarder_has_address(site->forwarder, address->bytes) ? site->router
                                                                       : site_adjacent_with(site, address->bytes, 16);
    /* On a link, UDP goes between the interfaces, whose addresses a topology seldom has. */
    if (owner == wanted || (!owner && c->out->encap == BIER_ENCAP_UDP && c->to->hops == 1))
        return;
    g_autofree char *expected = g_strdup_printf("an address of %s", wanted->label);
    /* From an address that is nobody's, the copy still arrives. */
    Finding *finding =
        compare_report(c, FAULT_WRONG_TUNNEL, owner || wanted != site->router ? VERDICT_FAIL : VERDICT_WARN, expected,
                       bier_address_text(address).text);
    finding->field = field;
    finding->basis = owner ? BASIS_ROUTES : BASIS_ABSENCE;
}

static void check_tunnel(Comparison *c, const Tunnelling *tunnel)
{
    if (tunnel->upstream) {
        compare_report(c, FAULT_BROKEN_RULE, VERDICT_FAIL, "Ethertype 0x8847", "Ethertype 0x8848")->rule =
            BIER_RULE_MPLS_ETHERTYPE;
    }
    for (uint8_t i = 0; i < tunnel->label_count; i++)
        check_label(c, tunnel->labels[i], i + 1 == tunnel->label_count);
    if (tunnel->destination.size) {
        check_tunnel_address(c, &tunnel->destination, c->to->router, "destination");
        check_tunnel_address(c, &tunnel->source, c->o->site->router, "source");
    }
    if (tunnel->malformed) {
        Finding *finding = compare_report(c, FAULT_WRONG_TUNNEL, VERDICT_FAIL, "an IP header that a router accepts",
                                          "a wrong length or checksum");
        finding->field = "IP header";
        finding->basis = BASIS_BYTES;
    }
    if (tunnel->nested)
        compare_report(c, FAULT_WRONG_TUNNEL, VERDICT_WARN, "one tunnel", "one inside another")->field = "depth";
    compare_tunnel_hops(c, tunnel->ttl, "tunnel TTL");
}

void compare_outer(Comparison *c)
{
    const Tunnelling *tunnel = tunnel_of(c->o->recording, c->out);
    check_mac(c);
    check_vlan(c);
    if (tunnel)
        check_tunnel(c, tunnel);
    bool leads_on = is_in_ipv6(c->out) || (tunnel && (tunnel->label_count || tunnel->destination.size));
    if (c->to->hops > 1 && !leads_on)
        compare_report(c, FAULT_WRONG_ENCAPSULATION, VERDICT_FAIL, "a tunnel past the router without BIER",
                       bier_encap_names[c->out->encap]);
}

void compare_size(Comparison *c)
{
    const Site *site = c->o->site;
    /* Bytes behind the payload may be a tap's. */
    uint32_t size = (uint32_t)c->copy->size - (is_in_ipv6(c->out) ? 0 : MIN(c->out->trailer, (uint32_t)c->copy->size));
    uint32_t largest = 0;
    for (guint i = 0; i < site->peers->len; i++) {
        const End *peer = site->peers->pdata[i];
        if (may_cross(c, peer) && (!peer->link->mtu || size <= peer->link->mtu))
            return;
        largest = MAX(largest, may_cross(c, peer) ? peer->link->mtu : 0);
    }
    g_autofree char *expected = g_strdup_printf("at most %u bytes behind the link's header", largest);
    g_autofree char *actual = g_strdup_printf("%u", size);
    if (largest)
        compare_report(c, FAULT_OVER_MTU, VERDICT_FAIL, expected, actual);
}
