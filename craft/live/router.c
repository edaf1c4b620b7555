#include "craft/live/router.h"

#include <inttypes.h>

#include "core/checksum.h"
#include "craft/forward/station.h"
#include "craft/live/signals.h"

typedef struct {
    Forwarder *forwarder;
    Ports *ports;
    Station *station;
    Port *arrival;
    uint64_t frames, portless, solicitations;
    GByteArray *mended;
} Live;

static void send_emission(void *context, const Frame *cause, const Emission *e)
{
    Live *live = context;
    Port *port = live->arrival;
    if (e->kind != EMIT_ICMP)
        port = e->kind == EMIT_COPY ? live->ports->to[e->copy->adjacency->neighbour.router->index] : live->ports->host;
    if (port && e->captured == e->length)
        render_emission(e, transmitter_add(port->transmitter, e->length, cause->number));
    else
        live->portless++;
}

/* A host on a veth leaves the UDP checksum to hardware that is not there: it holds only the
 * pseudo-header's sum. Forwarded so, every receiver would discard the datagram. */
static void finish_offloaded_checksum(Live *live, Frame *frame)
{
    BierLink link;
    bier_link_parse(frame->link, frame_cursor(frame), &link);
    BierCursor at = link.at;
    const uint8_t *ip = bier_payload_find_ip(bier_payload_of_ethertype(link.ethertype), &at)
                            ? bier_cursor_peek(&at, bier_cursor_left(&at))
                            : NULL;
    if (!ip)
        return;
    bool ipv4 = ip[0] >> 4 == 4;
    uint32_t header = ipv4 ? (ip[0] & 0xFU) * 4 : BIER_IPV6_SIZE;
    uint32_t size = bier_cursor_left(&at);
    if (size < header + BIER_UDP_SIZE || ip[ipv4 ? 9 : 6] != BIER_IP_UDP || (ipv4 && bier_get16(ip + 6) & 0x3FFF) ||
        bier_get16(ip + header + 6) != bier_pseudo_sum(ip, BIER_IP_UDP, size - header))
        return;
    g_byte_array_append(g_byte_array_set_size(live->mended, 0), frame->data, frame->captured);
    frame->data = live->mended->data;
    uint8_t *copy = live->mended->data + at.pos;
    bier_upper_checksum_set(copy, BIER_IP_UDP, copy + header, size - header, 6);
}

/* On a LAN, a promiscuous port also sees what is sent to the other routers. */
static bool is_for_a_neighbour(const Live *live, const Port *port, const uint8_t *destination)
{
    for (guint i = 0; i < port->neighbours->len; i++) {
        if (bier_mac_is(&((const Neighbour *)port->neighbours->pdata[i])->peer->mac, destination))
            return !forwarder_has_mac(live->forwarder, destination);
    }
    return false;
}

static void on_frame(void *context, Port *port, Frame *frame)
{
    Live *live = context;
    const Neighbour *first = port->neighbours->len ? port->neighbours->pdata[0] : NULL;
    if (frame->captured < BIER_ETHERNET_SIZE || is_for_a_neighbour(live, port, frame->data))
        return;
    Discovery asked;
    if (first && discovery_parse(frame, &asked) && asked.question && asked.target.size == 16 &&
        forwarder_has_address(live->forwarder, asked.target.bytes)) {
        port_answer(port, &asked, &first->local->mac);
        live->solicitations++;
        return;
    }
    frame->number = ++live->frames;
    live->arrival = port;
    if (port->host)
        finish_offloaded_checksum(live, frame);
    station_receive(live->station, frame, first ? first->peer : NULL,
                    (first ? TAKE_TRANSIT : 0U) | (port->host ? TAKE_INGRESS : 0U));
}

static void tell_counters(const Live *live, void (*report)(const Notes *))
{
    g_autoptr(GPtrArray) lines = notes_new();
    station_summarise(live->station, lines);
    if (live->portless)
        notes_add(lines, "%10" PRIu64 "  of those not sent, for want of a port", live->portless);
    if (live->solicitations)
        notes_add(lines, "%10" PRIu64 "  neighbour solicitations answered", live->solicitations);
    ports_count_drops(live->ports);
    for (guint i = 0; i < live->ports->all->len; i++) {
        const Port *port = live->ports->all->pdata[i];
        const TransmitCounters *sent = transmitter_counters(port->transmitter);
        notes_add(lines,
                  "port %s: %" PRIu64 " received, %" PRIu64 " kernel drops, %" PRIu64 " sent, %" PRIu64 " failed%s%s",
                  port->interface, port->received, port->kernel_drops, sent->sent, sent->failed,
                  sent->failed ? "; first: " : "", sent->first_failure);
    }
    report(lines);
}

void router_run(Forwarder *forwarder, const TableSource *source, Ports *ports, Files *files, Output *log,
                void (*report)(const Notes *))
{
    const uint64_t last_wait = NANOSECONDS / 50;
    const int last_turns = 1000;
    g_autoptr(GByteArray) mended = g_byte_array_new();
    Live live = {.forwarder = forwarder, .ports = ports, .mended = mended};
    g_autoptr(Station) station = station_new(forwarder, send_emission, &live, log);
    live.station = station;
    while (!signals_stop_requested() && !files_failed(files)) {
        Forwarder *newer = source ? source->update(source->context) : NULL;
        if (newer)
            station_follow(station, live.forwarder = newer);
        if (ports_poll(ports, 0, on_frame, &live) == 0) {
            files_flush(files);
            ports_poll(ports, source ? NANOSECONDS / 100 : NANOSECONDS, on_frame, &live);
        }
        if (signals_take_report_request()) {
            files_flush(files);
            tell_counters(&live, report);
        }
    }
    /* What arrived before the signal is still to be accounted for. */
    g_usleep(last_wait / 1000);
    for (int turn = 0; turn < last_turns && ports_poll(ports, 0, on_frame, &live) > 0;)
        turn++;
    tell_counters(&live, report);
}
