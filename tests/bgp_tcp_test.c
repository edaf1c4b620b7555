/* BGP messages are found however TCP cut, repeated and ordered them. */
#include "tests/support/stories.h"

enum { ROUTES = 40 };

/* Each has BFR-id N, and breaks one rule. One is longer than a classic message may be. */
static const char *numbered_routes(void)
{
    const char *stream = "";
    for (int n = 1; n <= ROUTES; n++) {
        const char *padding = n == 20 ? text("0063[%010000d]", 0) : "";
        stream =
            text("%s%s", stream,
                 bgp_message(2, text("0000 [" BASIC "400304 0a000001 d029[0001[00 %04x 01" SOUND "%s]]] 20 0a0001%02x",
                                     n, padding, n)));
    }
    return stream;
}

static Packets *in_segments(const char *stream, uint32_t port, GRand *random)
{
    Packets *packets = packets_new();
    Direction direction = {1, 2, 50000, port, 0xFFFFF000}; /* it wraps */
    while (*stream) {
        int wanted = packets->len ? g_rand_int_range(random, 1, 300) : 100;
        int size = MIN((int)strlen(stream), 2 * wanted);
        add_segment(packets, &direction, FLAGS_DATA, text("%.*s", size, stream));
        stream += size;
    }
    return packets;
}

/* Returns the BFR-ids that the plugin shows, in order of size. `check` must find as much, in the same frames. */
static const char *ids_read(const Packets *packets)
{
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    ok("tshark -r all.pcap -Y bier.bgp -T fields -e frame.number -e bier.bgp.bfr-id | awk '{ n = split($2, id, \",\"); while (n) print $1, id[n--] }' >shown");
    g_assert_cmpstr(ok("biercraft check -r all.pcap | sed -E 's/^frame ([0-9]+).* 10.0.1.([0-9]+).*/\\1 \\2/' | sort"),
                    ==, ok("sort shown"));
    return ok("cut -d' ' -f2 shown | sort -n | xargs");
}

static void test_any_order_and_any_repeats(void)
{
    for (guint32 seed = 1; seed <= seeds_to_try(4); seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        const Packets *segments = in_segments(numbered_routes(), 179, random);
        const Packets *recut = in_segments(numbered_routes(), 179, random);
        Packets *mixed = packets_new();
        for (guint i = 0; i < segments->len + recut->len / 2; i++) {
            packets_add_copy(mixed,
                             i < segments->len ? packet_at(segments, i) : packet_at(recut, 2 * (i - segments->len)));
            g_ptr_array_insert(mixed, g_rand_int_range(random, 0, (gint32)i + 1), g_ptr_array_steal_index(mixed, i));
        }
        g_assert_cmpstr(ids_read(mixed), ==, ok("seq %d | xargs", ROUTES));
    }
}

static void test_late_start_and_loss(void)
{
    const char *stream = numbered_routes();
    const size_t size =
        strlen(bgp_message(2, "0000 [" BASIC "400304 0a000001 d029[0001[00 0001 01" SOUND "]]] 20 0a000101"));
    Packets *packets = packets_new();
    Direction direction = {1, 2, 179, 50000, 7};
    add_segment(packets, &direction, FLAGS_DATA, text("%.*s", (int)(3 * size), stream + 10));
    direction.sequence += (uint32_t)size / 2;
    add_segment(packets, &direction, FLAGS_DATA, text("%.*s", (int)(3 * size), stream + 10 + 4 * size));
    expect_remark("^some messages of 1 BGP stream could not be read");
    g_assert_cmpstr(ids_read(packets), ==, "2 3 6 7");
    assert_has(run("biercraft check -r all.pcap").err, "some messages of 1 BGP stream could not be read");
}

static void test_another_port(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_assert_cmpstr(ids_read(in_segments(numbered_routes(), 1790, random)), ==, ok("seq %d | xargs", ROUTES));
}

static void test_overtaken_announcement_stays_withdrawn(void)
{
    Packets *packets = packets_new();
    tell(packets,
         &(Story){.frames = UPDATE("", "") PREFIX("01", BIER("00", "0001", SOUND)) "[20 0a000001] 0000;" PREFIX(
                      "02", BIER("00", "0001", SOUND))},
         50000);
    g_ptr_array_insert(packets, 1, g_ptr_array_steal_index(packets, 2));
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    g_assert_cmpstr(ok("biercraft check -r all.pcap"), ==, "");
}

static const struct Capture {
    const char *name, *summary;
} captures[] = {{"resync", "20 advertisements: 1 must"},
                {"reboot", "2 advertisements: 0 must"},
                {"keepalive", "1 advertisement: 0 must"},
                {"evpn-afi", "2 advertisements: 0 must"}};

static void test_capture(gconstpointer row)
{
    const struct Capture *c = row;
    expect_remark("^some messages of 1 BGP stream");
    Run result = run("biercraft check -r data/bgp/%s.pcap", c->name);
    assert_has(result.err, c->summary);
    g_assert_cmpuint(count_of(result.err, "could not be read"), ==, g_str_equal(c->name, "resync"));
    g_assert_cmpuint(count_of(ok("tshark -r data/bgp/%s.pcap -T fields -e bier.rule", c->name), "bgp-"), ==,
                     count_of(result.out, "\n"));
}

static void test_bmp(void)
{
    const char *const files[] = {"data/inputs/bmp/in.pcap", "data/inputs/bmp/control.pcap"};
    const char *findings[2];
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++) {
        assert_has(run("biercraft check -r %s", files[i]).err, "29 advertisements: 1 must");
        findings[i] =
            ok("biercraft check -r %s | cut -d: -f2-; tshark -r %s -T fields -e bier.bgp.bfr-id | tr , ' ' | xargs",
               files[i], files[i]);
    }
    g_assert_cmpstr(findings[0], ==, findings[1]);
}

/* A first speaker has BFR-id 1, then something happens, and later a second speaker has it too. */
static const struct Ending {
    const char *name;
    uint16_t hold, later; /* seconds */
    uint32_t offset;      /* of a segment between, from the next sequence number */
    uint8_t flags;        /* of that, or 0 for none */
    bool ends;
} endings[] = {
    {"within-the-hold-time", 90, 89, .ends = false},
    {"after-the-hold-time", 90, 95, .ends = true},
    {"no-hold-time", 0, 9999, .ends = false},
    {"reset", 90, 1, 0, FLAGS_RESET, true},
    {"reset-beyond-the-window", 90, 1, 100000, FLAGS_RESET, false},
    {"reset-before-the-window", 90, 1, UINT32_MAX - 50, FLAGS_RESET, false},
};

static void test_ending(gconstpointer row)
{
    const struct Ending *e = row;
    Packets *packets = packets_new();
    Direction first = {1, 2, 50000, 179, 1000};
    Direction second = {3, 2, 50001, 179, 1000};
    const char *route = "0000 [" BASIC "400304 0a000001 c029{" BIER("00", "0001", SOUND) "}] 20 0a0000";
    add_segment(packets, &first, FLAGS_DATA, bgp_message(1, text("04 fde8 %04x 0a000001 00", e->hold)));
    add_segment(packets, &first, FLAGS_DATA, bgp_message(2, text("%s01", route)));
    first.sequence += e->offset;
    if (e->flags)
        add_segment(packets, &first, e->flags, "");
    add_segment(packets, &second, FLAGS_DATA, bgp_message(2, text("%s03", route)))->seconds += e->later;
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    g_assert_cmpuint(count_of(run("biercraft check -r all.pcap").out, "bgp-bfr-id-duplicate"), ==, !e->ends);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add("/any-order-and-any-repeats", test_any_order_and_any_repeats);
    test_add("/late-start-and-loss", test_late_start_and_loss);
    test_add("/another-port", test_another_port);
    test_add("/overtaken-announcement", test_overtaken_announcement_stays_withdrawn);
    TEST_ADD_ROWS("/capture", captures, test_capture);
    test_add("/bmp", test_bmp);
    TEST_ADD_ROWS("/ending", endings, test_ending);
    return g_test_run();
}
