#include "craft/advertise/exchange.h"

#include "core/igp/numbers.h"
#include "craft/advertise/hellos.h"

enum {
    MTU = 1500,
    HELLO_INTERVAL = 10,
    LARGEST_INTRODUCED_LAN = 64,
    MOST_FLOODED = 100000, /* routers times links */
};

typedef struct {
    Exchange *exchange;
    uint32_t link;
    uint32_t gap; /* nanoseconds */
    const char *kind;
    const Router *about;
} Sending;

static void write_frame(void *context, const uint8_t *frame, uint32_t size)
{
    const Sending *s = context;
    Exchange *x = s->exchange;
    g_autofree char *comment = g_strdup_printf("%s of %s", s->kind, s->about->label);
    memcpy(writer_add(x->writer, &(Record){.time = x->time,
                                           .captured = size,
                                           .length = size,
                                           .interface = x->by_link ? s->link : 0,
                                           .comment = comment}),
           frame, size);
    x->time.seconds += (x->time.nanoseconds + s->gap) / NANOSECONDS;
    x->time.nanoseconds = (x->time.nanoseconds + s->gap) % NANOSECONDS;
}

/* `end` is NULL for the router's own addresses. */
static Framer framer_at(Sending *s, const Router *router, const End *end)
{
    const Layout *layout = s->exchange->announcer->layout;
    Framer f = {.igp = layout->igp,
                .router = layout->ids[router->index],
                .host = {router->mac, router->link_local, 0},
                .mtu = MTU,
                .sink = {write_frame, s}};
    if (end) {
        f.host = (Host){end->mac, end->link_local, end->vlan};
        s->link = end->link->index;
    }
    if (layout->igp == BIER_IGP_OSPFV2) {
        uint32_t address = end ? attachment_of(layout, end)->address : 0;
        f.host.address = (BierAddress){.size = 4};
        bier_put32(f.host.address.bytes, address ? address : (uint32_t)f.router);
    }
    return f;
}

static void write_hello(Sending *s, const End *end)
{
    const Layout *layout = s->exchange->announcer->layout;
    const Link *link = end->link;
    const Attachment *at = attachment_of(layout, end);
    Framer f = framer_at(s, end->router, end);
    BierHello hello = {.router = f.router,
                       .lan = at->far.lan,
                       .designated = at->far.lan ? at->far : (BierVertex){0},
                       .circuit = at->circuit,
                       .far_circuit = at->circuit,
                       .state = ISIS_STATE_UP,
                       .hold = 4 * HELLO_INTERVAL,
                       .interval = HELLO_INTERVAL,
                       .priority = 1 + at->designated,
                       .link_local = end->link_local,
                       .mask = at->mask,
                       .options = f.igp == BIER_IGP_OSPFV3 ? OSPFV3_OPTION_V6 | OSPF_OPTION_E | OSPFV3_OPTION_R
                                                           : OSPF_OPTION_E};
    g_autoptr(GArray) heard = g_array_new(FALSE, FALSE, sizeof(uint64_t));
    for (const End *other = link->ends.at; other < link->ends.at + link->ends.count; other++) {
        uint64_t name =
            hello.lan && f.igp == BIER_IGP_ISIS ? bier_get48(other->mac.bytes) : layout->ids[other->router->index];
        if (other != end)
            g_array_append_val(heard, name);
    }
    g_autoptr(GByteArray) packet = g_byte_array_new();
    const Host all = framing_ospf_group(f.igp, false);
    hello_write(packet, &f, &layout->realm, &hello, heard);
    s->kind = "hello";
    if (f.igp == BIER_IGP_ISIS) {
        framing_isis(&f, &framing_isis_groups[hello.lan ? layout->realm.level : 0], packet->data, packet->len);
    } else {
        framing_ospf_end(&f, packet, &all);
        framing_ospf(&f, &all, packet);
    }
}

static void introduce(Sending *s, const End *end)
{
    const Link *link = end->link;
    s->kind = "neighbour advertisement";
    for (const End *other = link->ends.at; other < link->ends.at + link->ends.count; other++) {
        uint8_t frame[DISCOVERY_MAX_SIZE];
        if (other != end)
            write_frame(s, frame,
                        discovery_answer(frame, &(Host){end->mac, end->link_local, end->vlan},
                                         &(Host){other->mac, other->link_local, 0}));
    }
}

void exchange_hellos(Exchange *x)
{
    const Topology *topology = x->announcer->topology;
    for (uint32_t i = 0; i < topology->links.count; i++) {
        const Link *link = &topology->links.at[i];
        for (const End *end = link->ends.at; end < link->ends.at + link->ends.count && !link->external; end++) {
            Sending sending = {.exchange = x, .link = i, .gap = 10000, .kind = NULL, .about = end->router};
            write_hello(&sending, end);
            if (link_is_lan(link) && link->ends.count <= LARGEST_INTRODUCED_LAN)
                introduce(&sending, end);
        }
    }
}

typedef struct {
    Exchange *exchange;
    Flooding flooding;
} Flood;

static void flood_units(void *context, const Router *router, GPtrArray *units)
{
    const Flood *flood = context;
    const Topology *topology = flood->exchange->announcer->topology;
    Sending sending = {.exchange = flood->exchange,
                       .link = 0,
                       .gap = flood->flooding == FLOOD_OWN ? 1000000 : 10000,
                       .kind = flood->exchange->announcer->igp == BIER_IGP_ISIS ? "LSP" : "LSAs",
                       .about = router};
    if (flood->flooding != FLOOD_ALL_LINKS) {
        Framer f = framer_at(&sending, router,
                             flood->flooding == FLOOD_FIRST_LINK && router->ends.count ? router->ends.at[0] : NULL);
        framing_units(&f, units);
        return;
    }
    for (const Link *link = topology->links.at; link < topology->links.at + topology->links.count; link++) {
        const End *end = link_end_of(link, router) ? link_end_of(link, router) : link->ends.at;
        Framer f = framer_at(&sending, end->router, end);
        if (!link->external)
            framing_units(&f, units);
    }
}

bool exchange_advertisements(Exchange *x, Flooding flooding, GError **error)
{
    const Topology *topology = x->announcer->topology;
    bool too_large = (uint64_t)topology->routers.count * topology->links.count > MOST_FLOODED;
    Flood flood = {x, flooding == FLOOD_ALL_LINKS && too_large ? FLOOD_FIRST_LINK : flooding};
    return advertise_igp(x->announcer, (UnitSink){flood_units, &flood}, error);
}
