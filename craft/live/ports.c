#include "craft/live/ports.h"

#include <linux/if_packet.h>
#include <pcap/pcap.h>

#include "craft/live/signals.h"

enum {
    RING_FRAMES = 10000,
    LARGEST_RING = 96 * 1024 * 1024,
    LINK_HEADERS = 64,
    SLOT_HEADER = 96,
    FRAMES_PER_TURN = 256, /* so that one busy port cannot starve the others */
    RETRY_INTERVAL = NANOSECONDS / 5,
};

static void port_free(gpointer data)
{
    Port *port = data;
    g_clear_pointer(&port->capture, pcap_close);
    g_clear_pointer(&port->transmitter, transmitter_free);
    g_ptr_array_unref(port->neighbours);
    g_free(port->interface);
    g_free(port);
}

void ports_free(Ports *ports)
{
    g_ptr_array_unref(ports->all);
    g_array_unref(ports->neighbours);
    g_free(ports->to);
    g_free(ports);
}

static Port *port_named(Ports *ports, const char *interface)
{
    for (guint i = 0; i < ports->all->len; i++) {
        Port *port = ports->all->pdata[i];
        if (g_str_equal(port->interface, interface))
            return port;
    }
    Port *port = g_new(Port, 1);
    *port = (Port){.interface = g_strdup(interface), .neighbours = g_ptr_array_new()};
    g_ptr_array_add(ports->all, port);
    return port;
}

static bool bind_host(Ports *ports, const char *interface, GError **error)
{
    if (ports->host)
        return fail(error, "two host ports are given; a router has one");
    ports->host = port_named(ports, interface);
    ports->host->host = true;
    return true;
}

static void bind_neighbour(const Ports *ports, Neighbour *neighbour, Port *port)
{
    ports->to[neighbour->router->index] = port;
    g_ptr_array_add(port->neighbours, neighbour);
}

static bool bind_one(Ports *ports, const Forwarder *forwarder, const char *binding, GError **error)
{
    const char *equals = strrchr(binding, '=');
    if (!equals || equals == binding || !equals[1])
        return fail(error, "--port %s: write NEIGHBOUR=INTERFACE", binding);
    g_autofree char *name = g_strndup(binding, (gsize)(equals - binding));
    if ((g_str_equal(name, "host") || g_str_equal(name, "delivered")) &&
        !topology_router(forwarder->topology, name, NULL))
        return bind_host(ports, equals + 1, error);
    const Router *router = topology_router(forwarder->topology, name, error);
    if (!router)
        return false;
    if (ports->to[router->index])
        return fail(error, "--port: neighbour \"%s\" is given twice", name);
    for (guint i = 0; i < ports->neighbours->len; i++) {
        Neighbour *neighbour = &g_array_index(ports->neighbours, Neighbour, i);
        if (neighbour->router == router) {
            bind_neighbour(ports, neighbour, port_named(ports, equals + 1));
            return true;
        }
    }
    return fail(error, "--port: \"%s\" is not a neighbour of \"%s\"", name, forwarder->router->name);
}

/* One binding does for all neighbours that are reached over the same link. */
static void bind_by_link(const Ports *ports)
{
    for (guint i = 0; i < ports->neighbours->len; i++) {
        Neighbour *neighbour = &g_array_index(ports->neighbours, Neighbour, i);
        for (guint j = 0; j < ports->all->len && !ports->to[neighbour->router->index]; j++) {
            Port *port = ports->all->pdata[j];
            if (port->neighbours->len && ((const Neighbour *)port->neighbours->pdata[0])->local == neighbour->local)
                bind_neighbour(ports, neighbour, port);
        }
    }
}

Ports *ports_bind(Forwarder *forwarder, const char *const *bindings, const char *host, GError **error)
{
    g_autoptr(Ports) ports = g_new(Ports, 1);
    *ports = (Ports){.all = g_ptr_array_new_with_free_func(port_free),
                     .to = g_new0(Port *, forwarder->topology->routers.count),
                     .host = NULL,
                     .neighbours = forwarder_neighbours(forwarder),
                     .companion = {0}};
    for (; bindings && *bindings; bindings++) {
        if (!bind_one(ports, forwarder, *bindings, error))
            return NULL;
    }
    if (host && !bind_host(ports, host, error))
        return NULL;
    bind_by_link(ports);
    return g_steal_pointer(&ports);
}

Ports *ports_name(const char *const *interfaces, const char *host, GError **error)
{
    g_autoptr(Ports) ports = g_new(Ports, 1);
    *ports = (Ports){.all = g_ptr_array_new_with_free_func(port_free),
                     .neighbours = g_array_new(FALSE, FALSE, sizeof(Neighbour))};
    for (guint i = 0; interfaces[i]; i++) {
        port_named(ports, interfaces[i]);
        if (strchr(interfaces[i], '='))
            error_set(error, "--port %s: without -t, give only the interface", interfaces[i]);
        if (ports->all->len == i || g_strcmp0(host, interfaces[i]) == 0)
            error_set(error, "--port: %s is given twice", interfaces[i]);
        if (*error)
            return NULL;
    }
    return !host || bind_host(ports, host, error) ? g_steal_pointer(&ports) : NULL;
}

void ports_rebind(Ports *ports, Forwarder *forwarder, Port *(*find)(void *context, const Neighbour *neighbour),
                  void *context)
{
    for (guint i = 0; i < ports->all->len; i++)
        g_ptr_array_set_size(((Port *)ports->all->pdata[i])->neighbours, 0);
    g_array_unref(ports->neighbours);
    g_free(ports->to);
    ports->neighbours = forwarder_neighbours(forwarder);
    ports->to = g_new0(Port *, forwarder->topology->routers.count);
    for (guint i = 0; i < ports->neighbours->len; i++) {
        Neighbour *neighbour = &g_array_index(ports->neighbours, Neighbour, i);
        Port *port = find(context, neighbour);
        if (port)
            bind_neighbour(ports, neighbour, port);
    }
}

static bool start_capture(Port *port, GError **error)
{
    char cause[PCAP_ERRBUF_SIZE] = "";
    pcap_t *capture = pcap_create(port->interface, cause);
    if (!capture)
        return fail(error, "%s: %s", port->interface, cause);
    /* Promiscuous, since the topology's MAC address need not be the interface's. In immediate mode each frame has a
     * slot of the ring; otherwise each timeout would use up a whole block. */
    const uint32_t usual_mtu = 1500;
    int longest = (int)MAX(transmitter_mtu(port->transmitter), usual_mtu) + LINK_HEADERS;
    if (pcap_set_promisc(capture, 1) != 0 || pcap_set_snaplen(capture, longest) != 0 ||
        pcap_set_immediate_mode(capture, 1) != 0 ||
        pcap_set_buffer_size(capture, MIN(RING_FRAMES * (longest + SLOT_HEADER), LARGEST_RING)) != 0 ||
        pcap_activate(capture) < 0 || pcap_setdirection(capture, PCAP_D_IN) != 0 ||
        pcap_setnonblock(capture, 1, cause) != 0) {
        error_set(error, "%s: cannot capture: %s", port->interface, pcap_geterr(capture));
        pcap_close(capture);
        return false;
    }
    /* libpcap drops our own frames only after the kernel has copied them. An old kernel says no. */
    const int yes = 1;
    setsockopt(pcap_fileno(capture), SOL_PACKET, PACKET_IGNORE_OUTGOING, &yes, sizeof yes);
    port->capture = capture;
    return true;
}

bool ports_open(Ports *ports, GError **error)
{
    for (guint i = 0; i < ports->all->len; i++) {
        Port *port = ports->all->pdata[i];
        port->transmitter = transmitter_open(port->interface, false, error);
        if (!port->transmitter || !start_capture(port, error))
            return false;
    }
    return true;
}

bool ports_check_carrier(const Ports *ports, GError **error)
{
    for (guint i = 0; i < ports->all->len; i++) {
        if (!transmitter_check_carrier(((const Port *)ports->all->pdata[i])->transmitter, error))
            return false;
    }
    return true;
}

void port_send(const Port *port, const uint8_t *frame, uint32_t size)
{
    memcpy(transmitter_add(port->transmitter, size, port->received), frame, size);
}

void port_answer(const Port *port, const Discovery *question, const BierMac *mac)
{
    uint8_t frame[DISCOVERY_MAX_SIZE] = {0};
    port_send(port, frame,
              discovery_answer(frame, &(Host){*mac, question->target, question->sender.vlan}, &question->sender));
}

static void count_drops(Port *port)
{
    struct pcap_stat stats;
    if (port->capture && pcap_stats(port->capture, &stats) == 0)
        port->kernel_drops = port->earlier_drops + stats.ps_drop + stats.ps_ifdrop;
}

void ports_count_drops(const Ports *ports)
{
    for (guint i = 0; i < ports->all->len; i++)
        count_drops(ports->all->pdata[i]);
}

typedef struct {
    const Companion *companion;
    Port *port;
    OnFrame *on_frame;
    void *context;
} Reception;

static void on_packet(u_char *data, const struct pcap_pkthdr *header, const u_char *bytes)
{
    const Reception *reception = (const Reception *)(void *)data;
    Frame frame = {.data = bytes,
                   .captured = header->caplen,
                   .length = header->len,
                   .link = BIER_LINK_ETHERNET,
                   .time = {header->ts.tv_sec, (uint32_t)header->ts.tv_usec * 1000, false},
                   .number = ++reception->port->received};
    const Companion *companion = reception->companion;
    if (!(companion->take && companion->take(companion->context, reception->port, &frame)) && reception->on_frame)
        reception->on_frame(reception->context, reception->port, &frame);
}

/* libpcap rides out an interface that goes down. One that is deleted must be opened anew. */
static unsigned receive(const Ports *ports, Port *port, OnFrame *on_frame, void *context)
{
    if (!port->capture && live_clock_now() >= port->retry_time) {
        port->retry_time = live_clock_now() + RETRY_INTERVAL;
        if (start_capture(port, NULL))
            transmitter_rebind(port->transmitter);
    }
    Reception reception = {&ports->companion, port, on_frame, context};
    int count = port->capture ? pcap_dispatch(port->capture, FRAMES_PER_TURN, on_packet, (u_char *)&reception) : 0;
    if (count >= 0)
        return (unsigned)count;
    count_drops(port);
    port->earlier_drops = port->kernel_drops;
    port->interrupted = true;
    g_clear_pointer(&port->capture, pcap_close);
    return 0;
}

static void flush_all(const Ports *ports)
{
    for (guint i = 0; i < ports->all->len; i++)
        transmitter_flush(((Port *)ports->all->pdata[i])->transmitter);
}

static unsigned receive_all(const Ports *ports, uint64_t *patience, OnFrame *on_frame, void *context)
{
    unsigned count = 0;
    for (guint i = 0; i < ports->all->len; i++)
        count += receive(ports, ports->all->pdata[i], on_frame, context);
    uint64_t until_tick = ports->companion.tick ? ports->companion.tick(ports->companion.context) : UINT64_MAX;
    *patience = MIN(*patience, until_tick);
    flush_all(ports);
    return count;
}

unsigned ports_poll(Ports *ports, uint64_t nanoseconds, OnFrame *on_frame, void *context)
{
    unsigned count = receive_all(ports, &nanoseconds, on_frame, context);
    if (count > 0 || nanoseconds == 0)
        return count;
    g_autofree struct pollfd *fds = g_new(struct pollfd, ports->all->len);
    for (guint i = 0; i < ports->all->len; i++) {
        const Port *port = ports->all->pdata[i];
        fds[i] = (struct pollfd){port->capture ? pcap_get_selectable_fd(port->capture) : -1, POLLIN, 0};
    }
    signals_wait(fds, ports->all->len, MIN(nanoseconds, RETRY_INTERVAL));
    return receive_all(ports, &nanoseconds, on_frame, context);
}
