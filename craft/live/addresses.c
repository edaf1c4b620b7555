#include "craft/live/addresses.h"

#include "craft/live/signals.h"

typedef struct {
    const Port *port;
    const Neighbour *way;
    BierMac mac;
    bool answered, overheard, ambiguous;
} Search;

static GArray *addresses_of(const Router *device, const End *end)
{
    GArray *all = g_array_new(FALSE, FALSE, sizeof(BierAddress));
    g_array_append_val(all, end->link_local);
    g_array_append_val(all, device->prefix);
    g_array_append_val(all, device->ipv4_prefix);
    return g_array_append_vals(all, device->addresses.at, device->addresses.count);
}

static void ask(const Search *search)
{
    const End *peer = search->way->peer;
    g_autoptr(GArray) targets = addresses_of(search->way->local->router, search->way->local);
    for (guint i = 0; i < targets->len; i++) {
        const BierAddress *target = &g_array_index(targets, BierAddress, i);
        Host self = {peer->mac, target->size == 4 ? peer->router->ipv4_prefix : peer->link_local, peer->vlan};
        uint8_t frame[DISCOVERY_MAX_SIZE];
        self.address.size = target->size; /* without an IPv4 address, it is a probe (RFC 5227) */
        if (target->size)
            port_send(search->port, frame, discovery_ask(frame, &self, target));
    }
}

static bool is_answer(const Search *search, const Frame *frame)
{
    Discovery message;
    if (!discovery_parse(frame, &message) || message.question)
        return false;
    g_autoptr(GArray) targets = addresses_of(search->way->local->router, search->way->local);
    for (guint i = 0; i < targets->len; i++) {
        if (bier_address_equal(&g_array_index(targets, BierAddress, i), &message.target))
            return true;
    }
    return false;
}

static void on_frame(void *searches, Port *port, Frame *frame)
{
    static const uint8_t bridge_group[] = {0x01, 0x80, 0xC2, 0, 0};
    for (guint i = 0; i < ((GArray *)searches)->len && frame->captured >= BIER_ETHERNET_SIZE; i++) {
        Search *search = &g_array_index((GArray *)searches, Search, i);
        const uint8_t *source = frame->data + BIER_MAC_SIZE;
        bool from_switch = memcmp(frame->data, bridge_group, sizeof bridge_group) == 0 && frame->data[5] < 0x10;
        if (search->port != port || search->answered || from_switch)
            continue;
        search->answered = is_answer(search, frame);
        search->ambiguous |= search->overheard && !bier_mac_is(&search->mac, source);
        search->overheard = true;
        memcpy(search->mac.bytes, source, BIER_MAC_SIZE);
    }
}

static GArray *list_searches(const Ports *ports)
{
    GArray *searches = g_array_new(FALSE, FALSE, sizeof(Search));
    for (guint i = 0; i < ports->neighbours->len; i++) {
        const Neighbour *way = &g_array_index(ports->neighbours, Neighbour, i);
        Search search = {.port = ports->to[way->router->index], .way = way};
        bool listed = false;
        for (guint j = 0; j < searches->len; j++)
            listed |= g_array_index(searches, Search, j).way->local == way->local;
        if (search.port && !way->local->mac_given && !listed)
            g_array_append_val(searches, search);
    }
    return searches;
}

GArray *addresses_find(Ports *ports, const Router *device, Notes *notes)
{
    g_autoptr(GArray) searches = list_searches(ports);
    GArray *macs = suite_macs_new();
    guint open = searches->len;
    for (guint i = 0; i < searches->len; i++)
        ask(&g_array_index(searches, Search, i));
    for (uint64_t now = live_clock_now(), end = now + NANOSECONDS; open && now < end; now = live_clock_now()) {
        ports_poll(ports, end - now, on_frame, searches);
        open = 0;
        for (guint i = 0; i < searches->len; i++)
            open += !g_array_index(searches, Search, i).answered;
    }
    for (guint i = 0; i < searches->len; i++) {
        const Search *s = &g_array_index(searches, Search, i);
        if (!s->answered && (!s->overheard || s->ambiguous)) {
            notes_add(
                notes,
                "%s: %s did not answer, so its MAC address is made up: %s. If it drops every case, give the real one in the topology",
                s->port->interface, device->name, bier_mac_text(s->way->local->mac.bytes).text);
            continue;
        }
        notes_add(notes, "%s: %s has the MAC address %s", s->port->interface, device->name,
                  bier_mac_text(s->mac.bytes).text);
        g_array_append_vals(macs, &(SuiteMac){g_strdup(s->way->peer->router->name), s->mac}, 1);
    }
    return macs;
}
