/* What a suite covers, and what it makes of a device's silence. */
#include "tests/support/capture.h"

#define SUITE "biercraft suite -t samples/rfc8279.yaml --at B -o suite "
#define FORWARD "biercraft forward -t samples/rfc8279.yaml --at B "
#define VERIFY "biercraft verify --suite suite --observed out"

static const json_t *write_suite(const char *command)
{
    expect_remark(REMARK_NO_CASE);
    ok("%s", command);
    return parse_json(read_file("suite/manifest.json"));
}

static const json_t *find_case(const json_t *manifest, const char *name)
{
    const json_t *cases = json_object_get(manifest, "cases");
    for (size_t i = 0; i < json_array_size(cases); i++) {
        if (g_str_equal(member(json_array_get(cases, i), "name"), name))
            return json_array_get(cases, i);
    }
    g_error("no case %s", name);
}

static const char *case_names(const json_t *manifest)
{
    const json_t *cases = json_object_get(manifest, "cases");
    const char *names = "";
    for (size_t i = 0; i < json_array_size(cases); i++)
        names = text("%s%s%s", names, i ? " " : "", member(json_array_get(cases, i), "name"));
    return names;
}

static int number(const json_t *object, const char *key)
{
    return (int)json_integer_value(json_object_get(object, key));
}

static const struct Sweep {
    const char *name, *field, *values;
} sweeps[] = {
    {"mpls/hdr-bsl-invalid", "bier.bsl", "9"},
    {"mpls/hdr-bsl-mismatch", "bier.bsl", "6"},
    {"mpls/hdr-version", "bier.ver", "15"},
    {"mpls/mpls-nibble", "bier.nibble", "15"},
    {"mpls/tc", "bier.tc", "7"},
    {"eth/hdr-rsv-nonzero", "bier.rsv", "3"},
    {"eth/dscp", "bier.dscp", "63"},
    {"eth/hops", "bier.ttl", "254"},
    {"eth/hdr-proto-unknown", "bier.proto", "55"},
    {"eth/protos", "bier.proto", "9"},
};

/* The header's three words, by RFC 8296 2: each field as its shift and mask. */
static guint field_of(const Packet *packet, const char *field)
{
    static const struct {
        const char *name;
        guint word, shift, mask;
    } fields[] = {{"bier.tc", 0, 9, 7},     {"bier.ttl", 0, 0, 255},  {"bier.nibble", 1, 28, 15},
                  {"bier.ver", 1, 24, 15},  {"bier.bsl", 1, 20, 15},  {"bier.rsv", 2, 28, 3},
                  {"bier.dscp", 2, 22, 63}, {"bier.proto", 2, 16, 63}};
    size_t i = 0;
    while (!g_str_equal(fields[i].name, field))
        i++;
    return (guint)g_ascii_strtoull(packet_hex(packet, 14 + 4 * fields[i].word, 4), NULL, 16) >> fields[i].shift &
           fields[i].mask;
}

static void test_sweep(gconstpointer data)
{
    const struct Sweep *row = data;
    const json_t *one = find_case(write_suite(SUITE), row->name);
    const Packets *packets = packets_read(text("suite/inputs/from-%s.pcap", member(one, "port")));
    g_autoptr(GHashTable) values = g_hash_table_new(NULL, NULL);
    for (int i = 0; i < number(one, "frames"); i++)
        g_hash_table_add(values, GUINT_TO_POINTER(field_of(
                                     packet_at(packets, (guint)(number(one, "first-frame") - 1 + i)), row->field)));
    g_assert_cmpstr(text("%u", g_hash_table_size(values)), ==, row->values);
}

static void test_choice_and_order(void)
{
    g_assert_cmpstr(
        case_names(write_suite(SUITE "--case 'mpls/hdr-*',to --case eth/hops --skip 'hdr-b*' --skip to/A")), ==,
        "to/C to/E eth/hops mpls/hdr-rsv-nonzero mpls/hdr-ttl-expired mpls/hdr-version mpls/hdr-proto-unknown");
    assert_has(ok("biercraft verify --suite suite --observed suite/expected"), "7 cases judged: 7 pass");
    refused("--skip: no case is called \"mpls/last-hops\"; did you mean", SUITE "--skip mpls/last-hops");
    refused("leave no case", SUITE "--skip '*'");
}

static void test_groups(void)
{
    const json_t *manifest =
        write_suite(SUITE "--group 239.1.2.3,ff35::9 --source 198.51.100.7 --case mpls/payload-ipv4,mpls/payload-ipv6");
    g_assert_cmpstr(
        member(manifest, "multicast"), ==,
        "[{\"source\":\"198.51.100.7\",\"group\":\"239.1.2.3\"},{\"source\":\"2001:db8:100::1\",\"group\":\"ff35::9\"}]");
    g_assert_cmpstr(ok("tshark -r suite/expected/delivered.pcap -T fields -e ip.src -e ip.dst -e ipv6.dst | xargs"), ==,
                    "198.51.100.7 239.1.2.3 ff35::9");
    refused("not a multicast address", SUITE "--group 10.0.0.1");
}

static void test_longer_table_is_truncated(void)
{
    const char *names = case_names(write_suite(
        "sed 's/bsl: .256./bsl: [256, 512]/' samples/rfc8279.yaml >t.yaml && biercraft suite -t t.yaml --at B -o suite"));
    assert_has(names, "mpls/hdr-truncated");
    assert_has(names, "eth/hdr-truncated");
}

static void test_imposition(void)
{
    write_suite("biercraft suite -t samples/rfc8279.yaml --at A -o suite");
    assert_has(ok("biercraft verify --suite suite --observed suite/expected -v"), "PASS  impose/ff3e::8000:1");
    ok("sed 's/232.1.1.2, bfr-ids: .2, 5./232.1.1.2, bfr-ids: 2/' samples/rfc8279.yaml >t.yaml && mergecap -F pcap -w in.pcap suite/inputs/*");
    g_assert_cmpstr(
        run("biercraft forward -t t.yaml --at A -r in.pcap --split out && " VERIFY " -v | grep '^FAIL  impose'").out,
        ==, "FAIL  impose/232.1.1.2\n");
}

static void test_lost_control(void)
{
    const json_t *one = find_case(write_suite(SUITE), "mpls/hdr-version");
    const char *port = member(one, "port");
    ok("cp -r suite/inputs in && editcap suite/inputs/from-%s.pcap in/from-%s.pcap %d", port, port,
       number(one, "first-frame") + number(one, "frames"));
    const char *report = ok("mergecap -F pcap -w in.pcap in/* && " FORWARD "-r in.pcap --split out && " VERIFY);
    assert_has(report, "----  mpls/hdr-version: inconclusive: the control packets");
    assert_has(report, " 0 warn, 0 fail; 1 inconclusive");
}

/* The device dies of one case, whether the inputs are sent in the order of their times or file by file. */
static void test_device_stops(void)
{
    const json_t *one = find_case(write_suite(SUITE), "mpls/hdr-version");
    const Packet *fatal = packet_at(packets_read(text("suite/inputs/from-%s.pcap", member(one, "port"))),
                                    (guint)number(one, "first-frame") - 1);
    for (const char *const *order = (const char *const[]){"", "-a", NULL}; *order; order++) {
        ok("mergecap %s -F pcap -w in.pcap suite/inputs/*", *order);
        Packets *sent = packets_read("in.pcap");
        while (!g_str_equal(packet_hex(packet_at(sent, sent->len - 1), 0, 0), packet_hex(fatal, 0, 0)))
            g_ptr_array_set_size(sent, (gint)sent->len - 1);
        packets_write(sent, "in.pcap", LINK_ETHERNET);
        Run result = run(FORWARD "-r in.pcap --split out && " VERIFY " -v");
        g_assert_cmpint(result.status, ==, 1);
        assert_has(result.out, "FAIL  stopped: ");
        assert_has(result.out, text("editcap -r suite/inputs/from-%s.pcap stopped-", member(one, "port")));
        assert_has(result.out, "explains 1 case: mpls/hdr-version\n");
        g_assert_cmpuint(count_of(result.out, "the device stopped answering after case mpls/hdr-version"), ==, 1);
        assert_has(result.out, " 0 warn, 1 fail; ");
        assert_lacks(result.out, "PASS  mpls/hdr-bsl-invalid");
    }
}

static void test_silent_device(void)
{
    write_suite(SUITE);
    Run result = run(FORWARD "-r data/verdicts/empty.pcap --split out && " VERIFY);
    g_assert_cmpint(result.status, ==, 2);
    assert_has(result.out, "0 cases judged");
    assert_has(result.err, "the device sent nothing at all");
}

/* A device that counts BSL codes from 0 takes only the packet whose code is one too low. */
static void test_only_an_odd_packet(void)
{
    const json_t *odd = find_case(write_suite(SUITE), "mpls/hdr-bsl-mismatch");
    ok("editcap -r suite/inputs/from-%s.pcap in.pcap %d", member(odd, "port"), number(odd, "first-frame"));
    Run result = run(FORWARD "--profile vpp -r in.pcap --split out && " VERIFY);
    assert_has(result.out, "1 of 1 case fails, for 1 cause");
    assert_has(result.out, "which is right under --profile vpp");
    assert_lacks(result.out, "stopped");
    assert_lacks(result.out, "PASS");
    g_assert_cmpint(result.status, ==, 1);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/sweeps", sweeps, test_sweep);
    test_add("/choice-and-order", test_choice_and_order);
    test_add("/groups", test_groups);
    test_add("/longer-table-is-truncated", test_longer_table_is_truncated);
    test_add("/imposition", test_imposition);
    test_add("/lost-control", test_lost_control);
    test_add("/device-stops", test_device_stops);
    test_add("/only-an-odd-packet", test_only_an_odd_packet);
    test_add("/silent-device", test_silent_device);
    return g_test_run();
}
