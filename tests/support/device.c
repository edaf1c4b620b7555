#include "tests/support/device.h"

#include <zlib.h>

#include "core/checksum.h"
#include "core/forward/render.h"
#include "craft/io/documents.h"

typedef struct {
    const Device *device;
    Forwarder *forwarder;
    Packets **sent; /* by router index */
    Packets *delivered;
    uint32_t serial;
    BierFrame in;
    Decision decision;
} Bench;

static bool has(const Bench *b, DeviceFault fault)
{
    return b->device->fault == fault;
}

static Packet *emit(Packets *packets, Emission *e)
{
    render_measure(e);
    Packet *packet = packets_add_hex(packets, "");
    render_emission(e, g_byte_array_set_size(packet->bytes, e->captured)->data);
    return packet;
}

static void spoil_ipv6(const Bench *b, const BierPacket *out, uint8_t *ip)
{
    if (out->encap == BIER_ENCAP_IN6 && has(b, LINK_HOP_LIMIT_64))
        ip[7] = 64;
    if (out->encap == BIER_ENCAP_V6 && has(b, SOURCE_REWRITTEN))
        memcpy(ip + 8, b->forwarder->router->prefix.bytes, 16);
    if (out->encap == BIER_ENCAP_V6 && has(b, DESTINATION_KEPT))
        memcpy(ip + 24, b->forwarder->router->prefix.bytes, 16);
    if (has(b, PAYLOAD_SHORTENED))
        bier_put16(ip + 4, bier_get16(ip + 4) - 1U);
}

static void spoil(const Bench *b, Packet *packet)
{
    uint8_t *bytes = packet->bytes->data;
    BierFrame out;
    bier_frame_parse(BIER_LINK_ETHERNET, bier_cursor(bytes, packet->bytes->len, packet->bytes->len),
                     &b->forwarder->topology->cp, &out);
    BierHeader h = out.packet.header;
    bool v6 = out.packet.encap == BIER_ENCAP_V6;
    h.bift_id = has(b, STALE_BIFT_ID) ? b->in.packet.header.bift_id : h.bift_id;
    h.entropy = has(b, ENTROPY_CLEARED) ? 0 : h.entropy;
    h.oam = has(b, OAM_CLEARED) ? 0 : h.oam;
    h.bfir_id = has(b, BFIR_ID_REWRITTEN) ? 999 : h.bfir_id;
    h.ttl = v6 && has(b, BIER_TTL_SET) ? 63 : h.ttl;
    if (b->device->clears_ignored_fields) {
        h.rsv = 0;
        h.tc = out.packet.encap == BIER_ENCAP_MPLS ? h.tc : 0;
        h.s = 1;
        h.ttl = v6 ? 0 : h.ttl;
    }
    bier_header_write(bytes + out.packet.at.pos, &h);
    if (bier_encap_is_ipv6(out.packet.encap))
        spoil_ipv6(b, &out.packet, bytes + out.packet.ip.offset);
    bytes[packet->bytes->len - 1] ^= has(b, PAYLOAD_CORRUPTED);
    packet->bytes->len -= has(b, PAYLOAD_SHORTENED);
}

static void send_copy(Bench *b, uint32_t index, const uint8_t *bits)
{
    const Bift *bift = b->decision.bift;
    Copy copy = {.adjacency = &bift->adjacencies[index], .bits = bits};
    forwarder_plan_copy(b->forwarder, &b->in.packet, bift, &copy);
    Carriage untranslated = *copy.carriage;
    if (has(b, NO_TRANSLATION)) {
        untranslated.encap = b->in.packet.encap;
        copy.carriage = &untranslated;
        copy.length = render_copy_length(&b->in.packet, &untranslated);
    }
    if (copy.lost != REASON_NONE)
        return;
    const Router *port =
        bift->adjacencies[has(b, SWAPPED_PORTS) ? (index + 1) % bift->adjacency_count : index].neighbour.router;
    Emission e = {
        .kind = EMIT_COPY, .forwarder = b->forwarder, .frame = &b->in, .decision = &b->decision, .copy = &copy};
    for (int times = has(b, COPY_TWICE) ? 2 : 1; times > 0; times--)
        spoil(b, emit(b->sent[port->index], &e));
}

static bool goes_to(const Bench *b, uint32_t bit, uint32_t index)
{
    const uint32_t *row = bift_row(b->decision.bift, bit);
    uint32_t hash = (b->in.packet.header.entropy + (b->device->hashes_each_bit ? bit : 0)) * b->device->hash >> 7;
    for (uint32_t i = 0; i < row[0]; i++) {
        if (row[1 + i] == index &&
            (has(b, ALL_ECMP_PATHS) || i == (has(b, ROUND_ROBIN) ? b->serial / 3 : hash) % row[0]))
            return true;
    }
    return false;
}

static void collect_bits(Bench *b, uint32_t index, uint8_t *bits)
{
    const Bift *bift = b->decision.bift;
    const uint8_t *in = b->in.packet.bitstring;
    uint32_t highest = 0;
    BIER_FOR_EACH_BIT (bit, in, bift->size) {
        if (!goes_to(b, bit, index))
            continue;
        highest = bit;
        bier_bits_set(bits, bift->size, has(b, REVERSED_BITS) ? bift->set.bsl + 1U - bit : bit);
        if (has(b, COPY_PER_BIT)) {
            send_copy(b, index, bits);
            bier_bits_clear(bits, bift->size, bit);
        }
    }
    if (highest && has(b, UNMASKED))
        bier_bits_copy(bits, in, bift->size);
    if (highest && has(b, OWN_BIT_KEPT) && bift->own_bit && bier_bits_test(in, bift->size, bift->own_bit))
        bier_bits_set(bits, bift->size, bift->own_bit);
    if (has(b, HIGHEST_BIT_LOST) && bier_bits_count(bits, bift->size) > 1)
        bier_bits_clear(bits, bift->size, highest);
}

static void replicate(Bench *b)
{
    Bift *bift = b->decision.bift;
    uint8_t hops = bier_packet_hops(&b->in.packet);
    if ((hops == 1 && !has(b, FORWARDS_LAST_HOP)) || (bift->set.si == 1 && has(b, IGNORES_SECOND_SET)))
        return;
    b->decision.hops = (uint8_t)(hops - !has(b, HOPS_KEPT) - has(b, HOPS_MINUS_TWO));
    bift_fill(bift);
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        uint8_t bits[BIER_MAX_BITSTRING] = {0};
        collect_bits(b, i, bits);
        if (!bier_bits_any(bits, bift->size) && !has(b, FLOODS_EMPTY_COPIES))
            continue;
        send_copy(b, i, bits);
        if (has(b, FIRST_COPY_ONLY))
            return;
    }
}

static void deliver(Bench *b)
{
    bool wanted = b->decision.deliver || (has(b, ALWAYS_DELIVERS) && b->in.packet.payload_type == BIER_PAYLOAD_IPV4);
    if (!wanted || has(b, NEVER_DELIVERS) || (has(b, NO_DELIVERY_ON_LAST_HOP) && bier_packet_hops(&b->in.packet) == 1))
        return;
    Emission e = {.kind = EMIT_DELIVERY, .forwarder = b->forwarder, .frame = &b->in, .decision = &b->decision};
    for (int times = has(b, DELIVERS_TWICE) ? 2 : 1; times > 0; times--) {
        Packet *packet = emit(b->delivered, &e);
        uint8_t *ip = packet->bytes->data + BIER_ETHERNET_SIZE;
        packet->bridged = b->in.packet.payload_type == BIER_PAYLOAD_ETHERNET;
        if (b->device->routes_payload && b->in.packet.payload_type == BIER_PAYLOAD_IPV4) {
            ip[8]--;
            bier_put16(ip + 10, 0);
            bier_put16(ip + 10, bier_sum_finish(bier_sum(0, ip, BIER_IPV4_SIZE)));
        }
    }
}

static void receive(Bench *b, const Packet *packet)
{
    BierPacket *in = &b->in.packet;
    b->serial++;
    bier_frame_parse(BIER_LINK_ETHERNET, bier_cursor(packet->bytes->data, packet->bytes->len, packet->bytes->len),
                     &b->forwarder->topology->cp, &b->in);
    if (has(b, IGNORES_VERSION))
        in->findings &= ~BIER_FINDING(HDR_VERSION);
    if (has(b, FORWARDS_EXPIRED))
        in->findings &= ~BIER_FINDING(HDR_TTL_EXPIRED);
    if (b->device->lenient)
        in->findings &= ~(BIER_FINDING(V6_SOURCE_NOT_ROUTABLE) | BIER_FINDING(V6_OPTION_NOT_ALONE) |
                          BIER_FINDING(V6_NOT_FIRST_HEADER));
    forwarder_decide(b->forwarder, &b->in, NULL, &b->decision);
    bool admitted = b->decision.outcome == OUTCOME_FORWARDED || b->decision.copy_count ||
                    (b->decision.rule == bier_expiry_rule(in) && bier_packet_hops(in) == 1);
    bool fussy = !b->device->lenient && b->device->hashes_each_bit &&
                 in->findings & (BIER_FINDING(IN6_OPTIONS) | BIER_FINDING(V6_BEFORE_ROUTING));
    if (!admitted || fussy || (has(b, DROPS_RESERVED_BITS) && in->header.rsv) ||
        (has(b, DROPS_LARGE) && packet->bytes->len > 512) ||
        (has(b, DROPS_IPV6_PAYLOAD) && in->payload_type == BIER_PAYLOAD_IPV6))
        return;
    deliver(b);
    replicate(b);
}

/* Other MAC addresses, a VLAN tag, padding, an FCS, another clock, and LLDP and OSPF between. */
static Packets *over_noisy_wire(const Packets *clean)
{
    Packets *noisy = packets_new();
    for (guint i = 0; i < clean->len; i++) {
        Packet *packet = packets_add_copy(noisy, packet_at(clean, i));
        if (!packet_at(clean, i)->bridged)
            packet_splice(packet, 0, 12, "0a1122334455 0a6677889900 8100 0064");
        while (packet->bytes->len < 64)
            packet_splice(packet, packet->bytes->len, 0, "00");
        packet_splice(packet, packet->bytes->len, 0,
                      text("%08x", GUINT32_SWAP_LE_BE((uint32_t)crc32(0, packet->bytes->data, packet->bytes->len))));
        packet->seconds -= 86400;
        if (i % 7 == 0) {
            packets_add_hex(noisy, "0180c200000e 0a6677889900 88cc 020704 0a6677889900 0000");
            packets_add_copy(noisy, packet_at(packets_read("samples/ospfv3.pcap"), 0));
        }
    }
    return noisy;
}

static void write_port(const Device *device, Packets *packets, const char *path)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(device->hash);
    for (guint i = packets->len; device->reorders && i > 1; i--) {
        gint32 other = g_rand_int_range(random, 0, (gint32)i);
        gpointer last = packets->pdata[i - 1];
        packets->pdata[i - 1] = packets->pdata[other];
        packets->pdata[other] = last;
    }
    packets_write(device->noisy_wire ? over_noisy_wire(packets) : packets, path, LINK_ETHERNET);
}

void device_run(const Device *device, const char *topology_path, const char *router, const char *inputs,
                const char *folder)
{
    g_autoptr(Topology) topology = topology_load(topology_path, NULL);
    g_assert_nonnull(topology);
    g_autoptr(Forwarder) forwarder = forwarder_new(topology, topology_router(topology, router, NULL));
    Bench bench = {.device = device,
                   .forwarder = forwarder,
                   .sent = keep(g_new(Packets *, topology->routers.count), g_free),
                   .delivered = packets_new()};
    for (uint32_t i = 0; i < topology->routers.count; i++)
        bench.sent[i] = packets_new();
    for (char **file = split_lines(ok("rm -rf %s && mkdir %s && ls %s", folder, folder, inputs)); *file; file++) {
        const Packets *packets = packets_read(*file);
        for (guint i = 0; i < packets->len; i++)
            receive(&bench, packet_at(packets, i));
    }
    g_autoptr(GArray) neighbours = forwarder_neighbours(forwarder);
    for (guint i = 0; i < neighbours->len; i++) {
        const Router *to = g_array_index(neighbours, Neighbour, i).router;
        if (to->bier)
            write_port(device, bench.sent[to->index], text("%s/to-%s.pcap", folder, to->name));
    }
    write_port(device, bench.delivered, text("%s/delivered.pcap", folder));
}
