/* `verify` and `suite`: faulty routers must fail for the right reason, and right ones must pass. */
#include "tests/support/device.h"
#include "tests/support/network.h"

/* R has a choice of paths to 6 and 7, two sets, local ranges, and a neighbour with only MPLS. */
static void write_topology(const char *encap)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    write_file("t.yaml", text("encaps: [%s]\nsub-domains: [{id: 0, bsl: [64, 512]}]\nrouters:\n"
                              "  R: {prefix: 2001:db8::1, bfr-id: 2, encaps: [%s%s], bift-ids: {bsl: 64, first: 100}}\n"
                              "  A: {prefix: 2001:db8::a, bfr-id: 1, bift-ids: {bsl: 64, first: 200}}\n"
                              "  B: {prefix: 2001:db8::b, bfr-id: 5}\n  C: {prefix: 2001:db8::c, bfr-id: 70}\n"
                              "  X: {prefix: 2001:db8::6, bfr-id: 6}\n  Y: {prefix: 2001:db8::7, bfr-id: 7}\n"
                              "  M: {prefix: 2001:db8::9, bfr-id: 9, encaps: [mpls]}\n"
                              "links: [[R, A], [R, B], [R, C], [B, X], [C, X], [X, Y], [R, M]]\n",
                              encap, encap, g_str_equal(encap, "mpls") ? "" : ", mpls"));
}

static const char *const encaps[] = {"bierv6", "bierin6", "eth", "mpls"};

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

typedef struct {
    const char *name;
    Device device;
} Right;

static const Right right[] = {
    {"first-path", {.hash = 0}},
    {"other-hash", {.hash = 40503, .lenient = true}},
    {"hash-for-each-bit", {.hash = 2246822519U, .hashes_each_bit = true, .reorders = true}},
    {"tidy", {.hash = 977, .clears_ignored_fields = true, .routes_payload = true}},
    {"noisy-wire", {.hash = 668265263, .noisy_wire = true, .reorders = true, .lenient = true}},
};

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

#define VERIFY "biercraft verify -t t.yaml --at R -r in.pcap "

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
    for (guint32 seed = 0; seed < 8; seed++) {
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

static void write_run(const char *encap)
{
    write_topology(encap);
    ok("biercraft craft -t t.yaml --at R --bsl 64 --bfr-ids 1,2,5,6 --entropy 1-20 --size 200 -w in.pcap");
    ok("biercraft forward -t t.yaml --at R -r in.pcap --split out -w all.pcap && biercraft forward -t t.yaml --at R -r in.pcap -w all.pcapng");
}

static void test_forms_of_observation(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(encaps); i++) {
        write_run(encaps[i]);
        assert_has(ok(VERIFY "--observed all.pcap"), "not observed: local delivery");
        assert_has(ok(VERIFY "--observed all.pcapng --observed delivered=out/delivered.pcap"), "20 pass");
        assert_has(ok("gzip <all.pcapng | " VERIFY "--observed -"), "20 pass");
        /* With the inputs in it too, as a tap on every port gives. */
        g_assert_cmpstr(
            ok("mergecap -w tap.pcapng in.pcap all.pcap out/delivered.pcap && " VERIFY "--observed tap.pcapng"), ==,
            "20 frames judged: 20 pass, 0 warn, 0 fail");
    }
}

static void test_unobserved_is_not_loss(void)
{
    write_run("eth");
    const json_t *first =
        json_array_get(parse_lines(ok("rm out/to-B.pcap && " VERIFY "--observed out --format jsonl")), 0);
    g_assert_cmpstr(member(first, "verdict"), ==, "pass");
    assert_has(member(first, "not-observed"), "\"B\"");
    refused("nothing could be judged", VERIFY "--observed M=out/to-M.pcap");
    refused("no input frame is a BIER packet for this router",
            "biercraft verify -t t.yaml --at R -r samples/frr.pcap --observed M=out/to-M.pcap");
    refused("not a neighbour", VERIFY "--observed Y=out/to-M.pcap");
}

static void test_snap_lengths(void)
{
    expect_remark(REMARK_SNAPPED);
    expect_remark(REMARK_NOTHING_JUDGED);
    write_run("bierv6");
    ok("mv in.pcap whole.pcap");
    const int lengths[] = {20, 60, 70, 78, 84, 100, 110, 150};
    for (size_t i = 0; i < G_N_ELEMENTS(lengths); i++) {
        ok("rm -rf cut && mkdir cut && cp whole.pcap in.pcap && for f in out/*; do editcap -F pcap -s %d $f cut/${f#out/}; done",
           lengths[i]);
        Run observed_cut = run(VERIFY "--observed cut");
        Run input_cut = run("editcap -F pcap -s %d whole.pcap in.pcap && " VERIFY "--observed out", lengths[i]);
        assert_has(observed_cut.out, lengths[i] < 78 ? " 0 fail" : "20 pass");
        assert_has(input_cut.out, lengths[i] < 78 ? " 0 fail" : "20 pass");
    }
}

static void write_cut(const char *from, const char *to, guint snap_length)
{
    Packets *packets = packets_read(from);
    for (guint i = 0; i < packets->len; i++) {
        Packet *packet = packet_at(packets, i);
        packet->length = packet->bytes->len;
        g_byte_array_set_size(packet->bytes, MIN(packet->length, snap_length));
    }
    packets_write(packets, to, LINK_ETHERNET);
}

/* Judges whole.pcap against the folder `out`, with each cut to a length. */
static Run verify_cut(const char *router, guint input_length, guint output_length)
{
    write_cut("whole.pcap", "in.pcap", input_length);
    for (char **name = split_lines(ok("rm -rf cut && mkdir cut && ls out")); *name; name++)
        write_cut(text("out/%s", *name), text("cut/%s", *name), output_length);
    return run("biercraft verify -t t.yaml --at %s -r in.pcap --observed cut", router);
}

/* A suite mixes lengths and encapsulations, so one snap length hides some frames, cuts some and spares others. */
static void test_snap_length_fails_no_right_router(gconstpointer data)
{
    expect_remark(REMARK_SNAPPED);
    expect_remark(REMARK_NOTHING_JUDGED);
    expect_remark(REMARK_NO_CASE);
    guint32 first = 4 * (guint32)((const Right *)data - right); /* other networks for each device */
    for (guint32 seed = first; seed < first + seeds_to_try(4); seed++) {
        network_write("t.yaml", seed);
        ok("biercraft suite -t t.yaml --at r0 -o suite && mergecap -a -F pcap -w whole.pcap suite/inputs/*");
        device_run(&((const Right *)data)->device, "t.yaml", "r0", "whole.pcap", "out");
        for (guint length = 60 + seed; length < 200; length += 29) {
            assert_lacks(verify_cut("r0", length, length).out, "FAIL");
            assert_lacks(verify_cut("r0", length, G_MAXUINT16).out, "FAIL");
            assert_lacks(verify_cut("r0", G_MAXUINT16, length).out, "FAIL");
        }
        assert_has(verify_cut("r0", 200, 200).out, " 0 warn, 0 fail");
    }
}

static void test_snap_length_hides_no_fault(void)
{
    expect_remark(REMARK_SNAPPED);
    expect_remark(REMARK_NO_CASE);
    write_topology("eth");
    ok("biercraft suite -t t.yaml --at R -o suite && mergecap -a -F pcap -w whole.pcap suite/inputs/*");
    const struct {
        DeviceFault fault;
        const char *with_hidden_inputs, *without;
    } rows[] = {
        {HOPS_KEPT, "FAIL  wrong-ttl", "FAIL  wrong-ttl"},
        {UNMASKED, "FAIL  bits-leaked", "FAIL  bits-leaked"},
        {FIRST_COPY_ONLY, "FAIL  missing-copy", "FAIL  missing-copy"},
        {COPY_TWICE, "cannot be told from those of another input", "FAIL  duplicate-copy"},
        {IGNORES_VERSION, "cannot be told from those of another input", "FAIL  not-dropped"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        device_run(&(Device){.fault = rows[i].fault, .hash = 40503}, "t.yaml", "R", "whole.pcap", "out");
        assert_has(verify_cut("R", 64, G_MAXUINT16).out, rows[i].with_hidden_inputs);
        assert_has(verify_cut("R", 96, 96).out, rows[i].without);
    }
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

/* B is adjacent, and as near to X as C is through a tunnel. Only copies in IPv6 tell where they go. */
static void test_unknown_mac_addresses(void)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    expect_remark("^nothing in \\d+ of the copies tells");
    write_file("t.yaml",
               "encaps: [eth, bierin6, mpls]\nrouters:\n  R: {prefix: 2001:db8::1}\n  P: {bier: false}\n"
               "  C: {prefix: 2001:db8::c}\n  B: {prefix: 2001:db8::b}\n  X: {prefix: 2001:db8::6, bfr-id: 6}\n"
               "links: [[R, P], [P, C], [C, X], {ends: [R, B], metric: 20}, [B, X]]\n");
    for (size_t i = 1; i < G_N_ELEMENTS(encaps); i++)
        ok("biercraft craft -t t.yaml --at R --encap %s --bfr-ids 6 --entropy 1-20 --first-tag %zu -w in-%zu.pcap",
           encaps[i], 100 * i, i);
    ok("mergecap -a -F pcap -w in.pcap in-*.pcap && biercraft forward -t t.yaml --at R -r in.pcap -w all.pcap");
    Packets *copies = packets_read("all.pcap");
    for (guint i = 0; i < copies->len; i++)
        packet_splice(packet_at(copies, i), 0, 12, "060000000001 060000000002");
    packets_write(copies, "all.pcap", LINK_ETHERNET);
    assert_has(ok(VERIFY "--observed all.pcap"), "60 pass");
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

static void test_lossy_capture_is_inconclusive(void)
{
    expect_remark(REMARK_SNAPPED);
    expect_remark(REMARK_NO_CASE);
    write_topology("eth");
    ok("biercraft suite -t t.yaml --at R -o suite && editcap -F pcap suite/expected/to-A.pcap a.pcap 1-9 && mv a.pcap suite/expected/to-A.pcap");
    g_assert_cmpint(run("biercraft verify --suite suite --observed suite/expected").status, ==, 1);
    write_file("suite/expected/capture.json", "{\"dropped\": {\"to-A.pcap\": 9}}");
    assert_has(ok("biercraft verify --suite suite --observed suite/expected"),
               "----  to/A: inconclusive: a capture that would show it lost frames");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/faulty", faulty, test_faulty);
    TEST_ADD_ROWS("/right", right, test_right);
    TEST_ADD_ROWS("/right-in-random-networks", right, test_right_in_random_networks);
    TEST_ADD_ROWS("/identical-payloads", right, test_identical_payloads);
    test_add("/identical-payloads-hide-no-fault", test_identical_payloads_hide_no_fault);
    test_add("/forms-of-observation", test_forms_of_observation);
    test_add("/unobserved-is-not-loss", test_unobserved_is_not_loss);
    test_add("/snap-lengths", test_snap_lengths);
    TEST_ADD_ROWS("/snap-length-fails-no-right-router", right, test_snap_length_fails_no_right_router);
    test_add("/snap-length-hides-no-fault", test_snap_length_hides_no_fault);
    test_add("/dropped-input-takes-no-blame", test_dropped_input_takes_no_blame);
    test_add("/tunnel-through-a-bfr", test_tunnel_through_a_bfr);
    test_add("/unknown-mac-addresses", test_unknown_mac_addresses);
    test_add("/broken-payload-need-not-be-delivered", test_broken_payload_need_not_be_delivered);
    test_add("/reports", test_reports);
    test_add("/suite-coverage", test_suite_coverage);
    test_add("/lossy-capture-is-inconclusive", test_lossy_capture_is_inconclusive);
    return g_test_run();
}
