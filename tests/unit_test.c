/* The core's codecs, against literal bytes, and the verifier's pool. */
#include "core/bitstring.h"
#include "core/checksum.h"
#include "core/data/frame.h"
#include "craft/base/pool.h"
#include "tests/support/capture.h"

static const uint8_t *bytes_of(const char *digits)
{
    return packets_add_hex(packets_new(), digits)->bytes->data;
}

static void test_header(void)
{
    const uint8_t *wire = bytes_of("abcde b 7f  5 1 3 12345  9b86 fedc");
    BierHeader h = bier_header_read(wire);
    const uint32_t fields[] = {h.bift_id, h.tc,  h.s,   h.ttl,  h.nibble, h.version, h.bsl_code,
                               h.entropy, h.oam, h.rsv, h.dscp, h.proto,  h.bfir_id};
    const uint32_t expected[] = {0xABCDE, 5, 1, 127, 5, 1, 3, 0x12345, 2, 1, 46, 6, 0xFEDC};
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++)
        g_assert_cmphex(fields[i], ==, expected[i]);
    uint8_t written[BIER_HEADER_SIZE];
    bier_header_write(written, &h);
    g_assert_cmpint(memcmp(written, wire, sizeof written), ==, 0);
}

static void test_bit_order(void)
{
    uint8_t bits[16] = {0};
    const uint32_t positions[] = {1, 8, 9, 64, 65, 128};
    for (size_t i = 0; i < G_N_ELEMENTS(positions); i++)
        bier_bits_set(bits, sizeof bits, positions[i]);
    g_assert_cmpint(memcmp(bits, bytes_of("8000000000000001 8000000000000181"), sizeof bits), ==, 0);
    g_assert_cmpstr(bier_bits_text(bits, sizeof bits, 256).text, ==, "257, 264-265, 320-321, 384");
    g_assert_cmpuint(bier_bits_next(bits, sizeof bits, 128), ==, 0);
}

static void test_long_list(void)
{
    uint8_t bits[BIER_MAX_BITSTRING];
    memset(bits, 0x55, sizeof bits);
    char list[48];
    bier_bits_format(bits, sizeof bits, 0, list, sizeof list);
    g_assert_cmpstr(list, ==, "1, 3, 5, 7, 9, ... (2043 more)");
}

static void test_lengths(void)
{
    const uint16_t standard[16] = {0, 64, 128, 256, 512, 1024, 2048, 4096};
    for (uint32_t code = 0; code < 16; code++) {
        g_assert_cmpuint(bier_bsl_of_code(code, false), ==, standard[code]);
        g_assert_cmpuint(bier_bsl_of_code(code, true), ==, code < 15 ? standard[code + 1] : 0);
    }
    g_assert_cmphex(bier_default_id((BierSet){512, 0x12, 0x34}, false), ==, 0x41234);
}

static void test_checksums(void)
{
    /* The example of RFC 1071 3. */
    g_assert_cmphex(bier_sum(0, bytes_of("0001 f203 f4f5 f6f7"), 8), ==, 0xDDF2);
    g_assert_cmphex(bier_sum(0, bytes_of("0001 f2"), 3), ==, 0xF201);
    const Packet *lsp = packet_at(packets_read("vectors/igp.pcap"), 0);
    uint8_t *checked = lsp->bytes->data + 29;
    g_assert_true(bier_fletcher_is_valid(checked, lsp->bytes->len - 29));
    checked[13] ^= 1;
    g_assert_false(bier_fletcher_is_valid(checked, lsp->bytes->len - 29));
    bier_fletcher_set(checked, lsp->bytes->len - 29, 12);
    g_assert_cmphex(bier_get16(checked + 12), ==, 0x78C7);
}

static void test_addresses(void)
{
    const char *const macs[] = {"02:00:00:00:ab:0a", "02-00-00-00-AB-0A", "0200.0000.aB0a"};
    const char *const bad[] = {"", "02:00:00:00:ab", "02:00-00:00:ab:0a", "02:00:00:00:ab:0g", "0200:0000:ab0a"};
    BierMac mac;
    for (size_t i = 0; i < G_N_ELEMENTS(macs); i++) {
        g_assert_true(bier_mac_parse(macs[i], &mac));
        g_assert_cmpstr(bier_mac_text(mac.bytes).text, ==, macs[0]);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(bad); i++)
        g_assert_false(bier_mac_parse(bad[i], &mac));
    BierPrefix prefix;
    g_assert_true(bier_prefix_parse("2001:DB8:80::/41", &prefix));
    g_assert_true(bier_prefix_contains(&prefix, bytes_of("20010db8 00ff0000 00000000 00000001"), 16));
    g_assert_false(bier_prefix_contains(&prefix, bytes_of("20010db8 007f0000 00000000 00000001"), 16));
    g_assert_false(bier_prefix_parse("10.0.0.1/33", &prefix));
}

static BierRuleSet findings_of(const Packet *packet, uint32_t captured, uint32_t length)
{
    /* A copy of just that size, so that the sanitizers see any read past it. */
    g_autofree uint8_t *bytes = g_memdup2(packet->bytes->data, captured);
    BierCodePoints cp = bier_code_points(BIER_PROFILE_DRAFT);
    BierFrame frame;
    bier_frame_parse(BIER_LINK_ETHERNET, bier_cursor(bytes, captured, length), &cp, &frame);
    if (frame.kind == BIER_FRAME_IPV6 && frame.packet.ip.end == BIER_CHAIN_OVERRUN)
        return BIER_FINDING(V6_NO_OPTION); /* as End.BIER would find */
    return frame.kind == BIER_FRAME_DATA ? frame.packet.findings : 0;
}

static void assert_cuts_add_nothing(const Packet *packet)
{
    uint32_t length = packet->bytes->len;
    BierRuleSet whole = findings_of(packet, length, length);
    for (uint32_t captured = 1; captured < MIN(length, 200); captured++) {
        BierRuleSet added = findings_of(packet, captured, length) & ~whole;
        if (added)
            g_error("%s from cutting %s to %u bytes", bier_rules[bier_rules_first(added)].id, packet_hex(packet, 0, 0),
                    captured);
    }
}

/* For each vector, and for each with one bit of its headers flipped. */
static void test_snap_length_adds_no_finding(void)
{
    const Packets *packets = packets_read("vectors/data-plane.pcap");
    for (guint i = 0; i < packets->len; i++) {
        const Packet *packet = packet_at(packets, i);
        assert_cuts_add_nothing(packet);
        for (guint bit = 12 * 8; bit < MIN(packet->bytes->len, 140) * 8; bit++) {
            packet->bytes->data[bit / 8] ^= (uint8_t)(1U << bit % 8);
            assert_cuts_add_nothing(packet);
            packet->bytes->data[bit / 8] ^= (uint8_t)(1U << bit % 8);
        }
    }
}

static void test_short_packet_is_truncated(void)
{
    const Packet *eth = packet_at(packets_read("vectors/data-plane.pcap"), 14);
    for (uint32_t length = 14; length < eth->bytes->len; length++)
        g_assert_cmphex(findings_of(eth, length, length), ==, length < 14 + 12 + 32 ? BIER_FINDING(HDR_TRUNCATED) : 0);
}

/* So many items that some share all the hash bits that their slots keep. */
static void test_pool_keeps_its_numbers(void)
{
    const uint32_t count = 500000;
    Pool pool = {.item_size = sizeof(uint32_t)};
    for (uint32_t item = 1; item <= count; item++)
        g_assert_cmpuint(pool_add(&pool, &item), ==, item);
    for (uint32_t item = 1; item <= count; item++)
        g_assert_cmpuint(pool_add(&pool, &item), ==, item);
    for (uint32_t item = 1; item <= 2 * count; item++)
        g_assert_cmpuint(pool_find(&pool, &item), ==, item <= count ? item : 0);
    pool_clear(&pool);
}

/* With a flow in the upper half, a hash of the lower one would make many flows take quadratic time. */
static void test_hash_takes_both_halves(void)
{
    g_autoptr(GHashTable) hashes = g_hash_table_new(NULL, NULL);
    for (uint64_t half = 1; half <= 1000; half++) {
        uint64_t key = half << 32;
        g_hash_table_add(hashes, GUINT_TO_POINTER(hash_uint64(&key)));
    }
    g_assert_cmpuint(g_hash_table_size(hashes), ==, 1000);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add("/header", test_header);
    test_add("/bit-order", test_bit_order);
    test_add("/long-list", test_long_list);
    test_add("/lengths", test_lengths);
    test_add("/checksums", test_checksums);
    test_add("/addresses", test_addresses);
    test_add("/snap-length-adds-no-finding", test_snap_length_adds_no_finding);
    test_add("/short-packet-is-truncated", test_short_packet_is_truncated);
    test_add("/pool-keeps-its-numbers", test_pool_keeps_its_numbers);
    test_add("/hash-takes-both-halves", test_hash_takes_both_halves);
    return g_test_run();
}
