/* `verify` and `suite`: faulty routers must fail for the right reason, and right ones must pass. */
#include "tests/support/centre.h"

typedef struct {
    const char *name;
    DeviceFault fault;
    const char *named;  /* in the report */
    const char *encaps; /* where it applies; NULL for all */
} Faulty;

static const Faulty faulty[] = {
    {"unmasked", UNMASKED, "bits-leaked", NULL},
    {"reversed-bits", REVERSED_BITS, "extra-copy", NULL},
    {"own-bit-kept", OWN_BIT_KEPT, "bits-leaked", NULL},
    {"highest-bit-lost", HIGHEST_BIT_LOST, "bits-lost", NULL},
    {"copy-twice", COPY_TWICE, "duplicate-copy", NULL},
    {"copy-per-bit", COPY_PER_BIT, "extra-copy", NULL},
    {"first-copy-only", FIRST_COPY_ONLY, "missing-copy", NULL},
    {"swapped-ports", SWAPPED_PORTS, "wrong-neighbour", NULL},
    {"floods-empty-copies", FLOODS_EMPTY_COPIES, "extra-copy", NULL},
    {"round-robin", ROUND_ROBIN, "unstable-ecmp", NULL},
    {"all-ecmp-paths", ALL_ECMP_PATHS, "duplicate-copy", NULL},
    {"ignores-second-set", IGNORES_SECOND_SET, "missing-copy", NULL},
    {"no-translation", NO_TRANSLATION, "wrong-encapsulation", "bierv6 bierin6 eth"},
    {"ttl-kept", HOPS_KEPT, "wrong-ttl", "bierin6 eth mpls"},
    {"hop-limit-kept", HOPS_KEPT, "wrong-hop-limit", "bierv6"},
    {"ttl-minus-two", HOPS_MINUS_TWO, "expected TTL 63, got TTL 62", NULL},
    {"stale-bift-id", STALE_BIFT_ID, "wrong-bift-id", NULL},
    {"source-rewritten", SOURCE_REWRITTEN, "changed-source", "bierv6"},
    {"destination-kept", DESTINATION_KEPT, "wrong-destination", "bierv6"},
    {"entropy-cleared", ENTROPY_CLEARED, "changed: Entropy", NULL},
    {"oam-cleared", OAM_CLEARED, "changed: OAM", NULL},
    {"bfir-id-rewritten", BFIR_ID_REWRITTEN, "changed: BFIR-id", NULL},
    {"payload-corrupted", PAYLOAD_CORRUPTED, "changed-payload", NULL},
    {"payload-shortened", PAYLOAD_SHORTENED, "changed-payload", NULL},
    {"link-hop-limit-64", LINK_HOP_LIMIT_64, "in6-hop-limit: The", "bierin6"},
    {"bier-ttl-set", BIER_TTL_SET, "v6-ttl-nonzero: The", "bierv6"},
    {"ignores-version", IGNORES_VERSION, "must be dropped: hdr-version", NULL},
    {"forwards-last-hop", FORWARDS_LAST_HOP, "not-dropped", NULL},
    {"forwards-expired", FORWARDS_EXPIRED, "must be dropped: hdr-ttl-expired", NULL},
    {"drops-reserved-bits", DROPS_RESERVED_BITS, "FAIL    hdr-rsv-nonzero", NULL},
    {"drops-large", DROPS_LARGE, "FAIL    payload-types", NULL},
    {"drops-ipv6-payload", DROPS_IPV6_PAYLOAD, "FAIL    payload-types", NULL},
    {"never-delivers", NEVER_DELIVERS, "missing-delivery", NULL},
    {"always-delivers", ALWAYS_DELIVERS, "extra-delivery", NULL},
    {"delivers-twice", DELIVERS_TWICE, "duplicate-delivery", NULL},
    {"no-delivery-on-last-hop", NO_DELIVERY_ON_LAST_HOP, "FAIL    ttl", NULL},
};

static void test_faulty(gconstpointer data)
{
    expect_remark(REMARK_NO_CASE);
    const Faulty *row = data;
    for (size_t i = 0; i < G_N_ELEMENTS(encaps); i++) {
        if (row->encaps && !strstr(row->encaps, encaps[i]))
            continue;
        write_topology(encaps[i]);
        ok("biercraft suite -t t.yaml --at R -o suite");
        device_run(&(Device){.fault = row->fault, .hash = 2654435761U}, "t.yaml", "R", "suite/inputs/*", "out");
        Run result = run("biercraft verify --suite suite --observed out");
        g_assert_cmpint(result.status, ==, 1);
        assert_has(result.out, row->named);
    }
}

static void assert_all_pass(const char *report)
{
    assert_has(report, " 0 warn, 0 fail");
    assert_lacks(report, "inconclusive:");
}

static void test_right(gconstpointer data)
{
    expect_remark(REMARK_NO_CASE);
    for (size_t i = 0; i < G_N_ELEMENTS(encaps); i++) {
        write_topology(encaps[i]);
        ok("biercraft suite -t t.yaml --at R -o suite");
        device_run(&((const Right *)data)->device, "t.yaml", "R", "suite/inputs/*", "out");
        assert_all_pass(ok("biercraft verify --suite suite --observed out"));
    }
}

static void test_right_in_random_networks(gconstpointer data)
{
    expect_remark(REMARK_NO_CASE);
    for (guint32 seed = 0; seed < seeds_to_try(16); seed++) {
        network_write("t.yaml", seed);
        ok("biercraft suite -t t.yaml --at r%u -o suite", seed % 2);
        assert_all_pass(ok("biercraft verify --suite suite --observed suite/expected"));
        device_run(&((const Right *)data)->device, "t.yaml", text("r%u", seed % 2), "suite/inputs/*", "out");
        assert_all_pass(ok("biercraft verify --suite suite --observed out"));
    }
}

/* One payload in every packet, under random bits, TTLs and a few entropies. */
static void write_identical_payloads(const char *encap, guint32 seed)
{
    write_topology(encap);
    ok("biercraft craft -t t.yaml --at R --bsl 64 --bfr-ids 1 -w one.pcap");
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    const Packet *model = packet_at(packets_read("one.pcap"), 0);
    Packets *packets = packets_new();
    for (int i = 0; i < 600; i++) {
        uint8_t *bytes = packets_add_copy(packets, model)->bytes->data;
        uint8_t *header = bytes + model->bytes->len - 60 - 20;
        header[18] = (uint8_t)g_rand_int_range(random, 0, 2);
        header[19] = (uint8_t)g_rand_int(random);
        header[7] = (uint8_t)g_rand_int_range(random, 0, 3);
        *(g_str_equal(encap, "bierv6") ? bytes + 21 : header + 3) = (uint8_t)g_rand_int_range(random, 0, 5);
    }
    packets_write(packets, "in.pcap", LINK_ETHERNET);
}

static void test_identical_payloads(gconstpointer data)
{
    for (guint32 seed = 0; seed < MAX(seeds_to_try(8), G_N_ELEMENTS(encaps)); seed++) {
        write_identical_payloads(encaps[seed % 4], seed);
        device_run(&((const Right *)data)->device, "t.yaml", "R", "in.pcap", "out");
        assert_has(ok(VERIFY "--observed out"), "600 pass");
        assert_has(ok(VERIFY "--observed A=out/to-A.pcap B=out/to-B.pcap"), " 0 fail");
    }
}

static void test_identical_payloads_hide_no_fault(void)
{
    const DeviceFault faults[] = {UNMASKED,  COPY_TWICE,        FIRST_COPY_ONLY, ALL_ECMP_PATHS,
                                  HOPS_KEPT, FORWARDS_LAST_HOP, ALWAYS_DELIVERS, HIGHEST_BIT_LOST};
    write_identical_payloads("eth", 1);
    for (size_t i = 0; i < G_N_ELEMENTS(faults); i++) {
        device_run(&(Device){.fault = faults[i], .hash = 40503}, "t.yaml", "R", "in.pcap", "out");
        g_assert_cmpstr(text("fault %d: %d", faults[i], run(VERIFY "--observed out").status), ==,
                        text("fault %d: 1", faults[i]));
    }
    ok("biercraft forward -t t.yaml --at R -r in.pcap --split out && editcap -F pcap out/to-A.pcap lost.pcap 40 && mv lost.pcap out/to-A.pcap");
    assert_has(run(VERIFY "--observed out").out, "599 pass, 0 warn, 1 fail");
}

/* Each pair has one payload and one entropy. The first comes twice and is dropped, as it may be. */
static void test_dropped_input_takes_no_blame(void)
{
    write_topology("bierin6");
    const char *const pairs[][2] = {
        {"--bfr-ids 1,2 --violate in6-options --size 100", "--bfr-ids 2 --payload vxlan --size 122"},
        {"--bfr-ids 1,5 --violate in6-options", "--bfr-ids 1 --violate in6-options"},
    };
    const char *craft = "biercraft craft -t t.yaml --at R --bsl 64 --entropy 7";
    for (size_t i = 0; i < G_N_ELEMENTS(pairs); i++) {
        ok("%s %s -w a.pcap && %s %s -w b.pcap", craft, pairs[i][0], craft, pairs[i][1]);
        ok("mergecap -a -F pcap -w in.pcap a.pcap a.pcap b.pcap && biercraft forward -t t.yaml --at R -r b.pcap --split out");
        assert_has(ok(VERIFY "--observed out"), " 0 fail");
    }
}

/* T has BIER, but no encapsulation of R's, so it only routes the copy to B. */
static void test_tunnel_through_a_bfr(void)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    expect_remark("^R sends nothing to T");
    write_file("t.yaml", "encaps: [bierin6]\nrouters:\n"
                         "  R: {prefix: 2001:db8::1}\n  A: {prefix: 2001:db8::a, bfr-id: 1}\n"
                         "  T: {prefix: 2001:db8::2, encaps: [mpls]}\n"
                         "  B: {prefix: 2001:db8::b, bfr-id: 2}\n"
                         "links: [[A, R], {ends: [R, T], metric: 20}, [R, T], [T, B], {ends: [R, B], metric: 90}]\n");
    ok("biercraft craft -t t.yaml --at R --from A --bfr-ids 2 -w in.pcap");
    ok("biercraft forward -t t.yaml --at R -r in.pcap -w all.pcap");
    assert_has(ok(VERIFY "--observed all.pcap"), "1 pass");
    assert_has(ok(VERIFY "--observed T=all.pcap"), "1 pass");
    assert_has(run(VERIFY "--observed A=all.pcap").out, "FAIL  wrong-neighbour");
}

static void test_broken_payload_need_not_be_delivered(void)
{
    write_topology("eth");
    packets_write(packets_new(), "none.pcap", LINK_ETHERNET);
    const char *craft = "biercraft craft -t t.yaml --at R --bsl 64 --bfr-ids 2 --proto 4 -w in.pcap --payload";
    assert_has(run("%s ipv4 && " VERIFY "--observed delivered=none.pcap", craft).out, "FAIL  missing-delivery");
    assert_has(
        ok("%s ipv6 && biercraft forward -t t.yaml --at R -r in.pcap --split out && cp none.pcap out/delivered.pcap && " VERIFY
           "--observed out",
           craft),
        "1 pass");
}

static void test_reports(void)
{
    write_run("eth");
    Packets *copies = packets_read("out/to-A.pcap");
    packet_splice(packet_at(copies, 2), 17, 1, "40");
    packet_splice(packet_at(copies, 4), 17, 1, "40");
    packet_splice(packets_add_copy(copies, packet_at(copies, 0)), 21, 1, "77");
    packet_splice(packet_at(copies, 20), 100, 1, "77");
    packets_write(copies, "out/to-A.pcap", LINK_ETHERNET);
    const char *report = run(VERIFY "--observed out").out;
    assert_has(report, "FAIL  wrong-ttl to A: the TTL is not one less than it came (RFC 8296 2.1.1.2)\n"
                       "      expected TTL 63, got TTL 64\n");
    assert_has(report, "explains 2 frames of the input: 3, 5\n");
    assert_has(report, "(out/to-A.pcap frame 21)");
    const json_t *lines = parse_lines(run(VERIFY "--observed out --format jsonl").out);
    g_assert_cmpuint(json_array_size(lines), ==, 21);
    g_assert_cmpstr(member(json_array_get(lines, 20), "frame"), ==, "null");
    g_assert_cmpstr(member(json_array_get(lines, 20), "verdict"), ==, "fail");
    const char *xml = run(VERIFY "--observed out --format junit").out;
    assert_has(xml, "tests=\"21\" failures=\"3\"");
    g_assert_cmpuint(count_of(xml, "<failure "), ==, 3);
}

static void test_suite_coverage(void)
{
    expect_remark(REMARK_NO_CASE);
    write_topology("bierv6");
    ok("echo 'allowed-sources: 2001:db8::/32' >>t.yaml && biercraft suite -t t.yaml --at R -o suite");
    const char *report = ok("biercraft verify --suite suite --observed suite/expected --verbose");
    const char *const cases[] = {"to/A",
                                 "to/B",
                                 "to/C",
                                 "to/M",
                                 "from/M",
                                 "deliver/sd0-bsl64-si0",
                                 "set/sd0-bsl64-si1",
                                 "set/sd0-bsl512-si0",
                                 "boundary/sd0-bsl64-si0",
                                 "ecmp/sd0-bsl64-si0",
                                 "bierv6/payload-ethernet",
                                 "mpls/payload-geneve",
                                 "bierv6/to-mpls/M",
                                 "mpls/to-bierv6/A"};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_has(report, text("PASS  %s\n", cases[i]));
    for (char **rule = split_lines(ok("biercraft rules | grep -oE '^(hdr|v6|mpls)-[a-z-]*' | grep -v multicast"));
         *rule; rule++)
        assert_has(report, text("PASS    %s ", *rule));
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/faulty", faulty, test_faulty);
    TEST_ADD_ROWS("/right", right, test_right);
    TEST_ADD_ROWS("/right-in-random-networks", right, test_right_in_random_networks);
    TEST_ADD_ROWS("/identical-payloads", right, test_identical_payloads);
    test_add("/identical-payloads-hide-no-fault", test_identical_payloads_hide_no_fault);
    test_add("/dropped-input-takes-no-blame", test_dropped_input_takes_no_blame);
    test_add("/tunnel-through-a-bfr", test_tunnel_through_a_bfr);
    test_add("/broken-payload-need-not-be-delivered", test_broken_payload_need_not_be_delivered);
    test_add("/reports", test_reports);
    test_add("/suite-coverage", test_suite_coverage);
    return g_test_run();
}
