/* `flows`, against what the model says that each receiver lost. */
#include <stdio.h>

#include "core/bytes.h"
#include "tests/support/capture.h"
#include "tests/support/model.h"

#define REMARK_LIMITS                                                                                                  \
    "the taps end before the receiver|^Some flows have no unbroken|^Without a topology|not counted as lost"

static Run flows(const char *arguments)
{
    expect_remark(REMARK_LIMITS);
    return run("biercraft flows %s", arguments);
}

static json_int_t number(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

static void assert_row_is_true(const json_t *row, const json_t *truth, const char *place)
{
    const json_t *harm =
        json_object_get(json_object_get(json_object_get(truth, "harm"), member(row, "receiver")), member(row, "group"));
    g_assert_cmpint(number(row, "offered"), ==, number(truth, "packets-per-channel"));
    g_assert_cmpint(number(row, "lost"), ==, number(harm, "lost"));
    g_assert_cmpint(number(row, "duplicated"), ==, number(harm, "duplicated"));
    if (!harm) {
        g_assert_cmpstr(member(row, "places"), ==, "[]");
        g_assert_cmpstr(member(row, "first"), ==, "null");
        g_assert_cmpstr(member(row, "followed-to"), ==, member(row, "receiver"));
        g_assert_cmpint(number(json_object_get(row, "delay-us"), "min"), >=, 1500);
        return;
    }
    assert_has(member(row, "places"), place);
    g_assert_cmpfloat_with_epsilon(json_real_value(json_object_get(row, "first")),
                                   json_real_value(json_object_get(harm, "first")), 0.001);
    g_assert_cmpfloat_with_epsilon(json_real_value(json_object_get(row, "last")),
                                   json_real_value(json_object_get(harm, "last")), 0.001);
}

#define AT_P2 "\"kind\":\"router\",\"routers\":[\"P2\"]"

static const struct Fault {
    const char *name, *place, *kind;
} faults[] = {
    {"fault=", "", "no packet is seen to be lost or doubled"},
    {"stale-fbm", AT_P2, "E2 lost|every packet with that bit"},
    {"leak", AT_P2, "too many|doubled at P2"},
    {"set-hole", AT_P2, "every packet, in set 1 only"},
    {"port-hole", AT_P2, "at P2|: every packet."},
    {"loop", "\"kind\":\"path\",\"routers\":[\"P2\",\"P3\"]", "in a loop of P2 and P3"},
    {"duplicates", AT_P2, "got packets twice"},
    {"mtu", AT_P2, "bytes or more, while those of"},
    {"outage", AT_P2, "one outage of 3.0 s|Media loss rate: 34 a second"},
    {"wrong-bift", AT_P2, "E3 lost"},
    {"wrong-set", AT_P2, "E3 lost"},
    {"policer", AT_P2, "a steady share, of"},
    {"source-gap", "\"kind\":\"upstream\",\"routers\":[]",
     "upstream of the first tap|receivers that left and came back"},
    {"frr=1+repair=1", "P1", "at P1|the link between P1 and P2 went down"},
};

static void test_fault(gconstpointer data)
{
    static const char *const encaps[] = {"mpls", "v6", "in6+non-bier"};
    const struct Fault *fault = data;
    const char *arguments = model_run(text("%s+tiny+taps=all+channels=3+pps=5+rate=0.15+%s",
                                           encaps[(size_t)(fault - faults) % G_N_ELEMENTS(encaps)], fault->name),
                                      1);
    const json_t *truth = parse_json(read_file("model/truth.json"));
    Run result = flows(text("%s --format jsonl", arguments));
    g_assert_cmpint(result.status, ==, *fault->place != '\0');
    const json_t *rows = parse_lines(result.out);
    size_t pairs = 0;
    const char *group;
    json_t *viewers;
    json_object_foreach (json_object_get(truth, "viewers"), group, viewers)
        pairs += json_array_size(viewers);
    g_assert_cmpuint(json_array_size(rows), ==, pairs);
    for (size_t i = 0; i < pairs; i++)
        assert_row_is_true(json_array_get(rows, i), truth, fault->place);
    const char *out = flows(arguments).out;
    for (char **part = keep(g_strsplit(fault->kind, "|", -1), (GDestroyNotify)g_strfreev); *part; part++)
        assert_has(out, *part);
}

static const struct Sight {
    const char *name, *scenario;
    int status;
    const char *says;
} sights[] = {
    {"link", "mpls+tiny+two-routers+bad-fibre+rate=0.2", 1, "on the link from P2 to A1"},
    {"path", "mpls+tiny+two-taps+outage", 1, "E2 lost 18 packets on 2 flows, at or between P1, P2 and A1"},
    {"rtp", "mpls+tiny+one-link+outage", 1, "lost 54 packets in all on 2 flows, upstream of the first tap"},
    {"continuity-counters", "mpls+tiny+one-link+raw+outage", 1,
     "lost 54 packets in all on 2 flows, upstream of the first tap"},
    {"no-topology", "mpls+tiny+no-database+outage", 1, "BFR-id 11, BFR-id 12 and BFR-id 300 lost 54 packets"},
    {"slow", "mpls+tiny+taps=all+slow", 0, "P2 401 ms"},
    {"lossy-mirror", "mpls+tiny+taps=all+pps=30+mirror_loss=0.02", 0, "the captures miss as many themselves"},
    {"sampled", "mpls+sampled+channels=4+seconds=6", 0, "no packet is seen to be lost"},
    {"thin-sample", "mpls+sampled+channels=8+pps=20+policer", 0, "PARTIAL  The flows: no packet is seen to be lost"},
    {"lsps-cut-before-their-links", "mpls+tiny+files=mirror+snap128+outage", 0, "PARTIAL  The flows"},
    {"sampled-link", "mpls+sampled+channels=4+seconds=6+taps=P2-A1", 0, "no unbroken RTP"},
    {"reordered", "mpls+tiny+one-link+pps=400+seconds=1+reordered", 0, "no packet is seen to be lost"},
    {"half-a-bundle", "mpls+tiny+lag+skip_member=1+background=1+channels=4", 0, "no packet is seen to be lost"},
    {"cut-lsps", "mpls+tiny+taps=all+snap256+outage", 0, "PARTIAL  The flows"},
    {"one-link-at-two-taps", "v6+tiny+channels=3+pps=20+files=routers+taps=P2,A1+snap256+jitter=0.0002+skew=-30", 0,
     "no packet is seen to be lost or doubled"},
    {"one-tap-inside-another", "mpls+tiny+channels=5+files=routers+taps=P2,P3,A2+old-database+stagger=1.5", 0,
     "no packet is seen to be lost or doubled"},
    {"reroute-with-cut-lsps", "in6+tiny+channels=5+pps=10+files=routers+frr+seconds=12+snap128+old-database", 0,
     "PARTIAL  The flows"},
    {"half-a-bundle-without-lacp", "mpls+tiny+channels=6+pps=10+files=mirror+lag=2+skip_member=1", 0,
     "PARTIAL  The flows: no packet is seen to be lost"},
    {"repair-tunnel-with-jitter",
     "mpls+tiny+channels=4+pps=20+files=ports+taps=all+frr+seconds=12+snap128+old-database+jitter=0.005", 0,
     "no packet is seen to be lost or doubled"},
    {"sampled-loop", "mpls+tiny+taps=P2,P3,A2+sample=10+pps=40+loop", 1, "1 of 7 receivers lost packets, on"},
    {"reordered-counters", "mpls+tiny+one-link+raw+pps=400+seconds=1+reordered", 0, "no packet is seen to be lost"},
    {"reordered-bursts", "mpls+tiny+one-link+raw+pps=10+burst=4+jitter=0.0002", 0, "no packet is seen to be lost"},
    {"equal-packets-doubled", "mpls+tiny+pps=20+raw+nulls=1+duplicates+rate=0.1", 1, "got 74 packets too many"},
    {"equal-packets-late", "v6+tiny+channels=5+pps=20+taps=P1,P2+raw+nulls=0.8+queueing=0.003+irregular=1", 0,
     "no packet is seen to be lost or doubled"},
    {"two-bfirs", "mpls+tiny+taps=all+dual-root", 0, "on 4 flows"},
};

static void test_sight(gconstpointer data)
{
    const struct Sight *sight = data;
    Run result = flows(model_run(sight->scenario, 1));
    assert_has(result.out, sight->says);
    g_assert_cmpint(result.status, ==, sight->status);
}

/* A leaked bit goes round too, but reaches its receiver by a link whose tap runs for less of the time. */
static void test_leak_is_no_loss(void)
{
    Run result = flows(model_run("mpls+tiny+channels=2+files=mirror+background=1+stagger=1.5+leak", 6698));
    assert_has(result.out, "too many");
    assert_lacks(result.out, "E2 lost");
}

static void test_taps_that_stop_early(void)
{
    Run looping = flows(model_run("mpls+tiny+files=ports+taps=all+old-database+stagger=1.5+leak", 50368));
    assert_has(looping.out, "too many");
    assert_lacks(looping.out, "E4 lost");
    Run policed = flows(model_run(
        "mpls+tiny+pps=10+files=mirror+background=1+old-database+hellos=0+stagger=1.5+policer+rate=0.05", 50103));
    assert_has(policed.out, "a steady share");
}

static void test_rotation_with_a_slow_clock(void)
{
    Run result =
        flows(model_run("in6+tiny+channels=1+pps=20+files=mirror+background=1+skew=-30+rotate=40000+loop", 1009));
    assert_has(result.out, "E2 lost 120 packets");
    g_assert_cmpuint(count_of(result.out, " files): "), ==, 1);
}

static void test_delay_across_clocks(void)
{
    const json_t *rows = parse_lines(flows(text("%s --format jsonl", model_run("mpls+tiny+skew2", 1))).out);
    g_assert_cmpstr(member(json_array_get(rows, 0), "delay-us"), ==, "null");
    rows = parse_lines(flows(text("%s --format jsonl", model_run("mpls+tiny+files=ports", 1))).out);
    json_int_t median = number(json_object_get(json_array_get(rows, 0), "delay-us"), "median");
    g_assert_true(median >= 515 && median <= 540);
    g_assert_cmpstr(member(json_array_get(rows, 0), "followed-to"), ==, "A1");
}

enum { BITSTRING_END = 14 + 12 + 32, RTP_SEQUENCE = BITSTRING_END + 4 + 28 + 2 };

static bool is_in_middle(const Packet *packet)
{
    return packet->seconds >= 1797000012 && packet->seconds < 1797000014;
}

/* For two seconds the BFIR does not set E2's bit; or the source sends nothing, and then counts on. */
static void test_what_is_no_loss(gconstpointer pause)
{
    const char *arguments = model_run("mpls+tiny+one-link", 1);
    const Packets *all = packets_read("model/P2-A1.pcap");
    Packets *kept = packets_new();
    for (guint i = 0; i < all->len; i++) {
        Packet *packet = packet_at(all, i);
        bool data = g_str_equal(packet_hex(packet, 12, 2), "8847");
        if (data && pause && packet->seconds >= 1797000014)
            packet->bytes->data[RTP_SEQUENCE + 1] -= 6;
        if (data && is_in_middle(packet))
            packet->bytes->data[BITSTRING_END - 2] &= (uint8_t)~0x08;
        if (!(data && pause && is_in_middle(packet)))
            packets_add_copy(kept, packet);
    }
    packets_write(kept, "model/P2-A1.pcap", LINK_ETHERNET);
    Run result = flows(text("%s --format jsonl", arguments));
    g_assert_cmpint(result.status, ==, 0);
    assert_has(result.out, "\"bfr-id\": 12, \"offered\": 12, \"lost\": 0");
}

static void test_text_fits_a_screen(void)
{
    const char *out =
        flows(
            model_run(
                "mpls+tiny+taps=all+files=ports+channels=120+pps=1+remote=6+churn=metric+churn_every=1+policer+at=P1+toward=P2+rate=0.3",
                1))
            .out;
    assert_has(out, "HARM");
    g_assert_cmpuint(count_of(out, "\n"), <=, 32);
}

static void test_names_stay_text(void)
{
    write_file(
        "t.yaml",
        "encaps: [mpls]\nrouters:\n  A: {prefix: 10.0.0.1, bfr-id: 1}\n  \"<b>\": {prefix: 10.0.0.2}\n"
        "  \"=1+\\\"x\\\",<script>\": {prefix: 10.0.0.3, bfr-id: 2}\nlinks: [[A, \"<b>\"], [\"<b>\", \"=1+\\\"x\\\",<script>\"]]\n");
    run("biercraft simulate -t t.yaml --from A --bfr-ids 2 --count 8 --fault duplicate-copy --at '<b>' -w net.pcap");
    expect_remark(REMARK_MAC_UNCHECKED);
    const char *csv = flows("-t t.yaml -r net.pcap --format csv").out;
    assert_has(
        csv,
        "source,group,bfir,vpn,receiver,bfr-id,offered,lost,duplicated,first,last,followed-to,places,delay-us-min,");
    assert_has(csv, "\"A\",,\"'=1+\"\"x\"\",<script>\",2,8,0,8,");
    const char *page = flows("-t t.yaml -r net.pcap --format html").out;
    assert_has(page, "doubled at &lt;b&gt;");
    assert_lacks(page, "<script>");
    assert_lacks(page, "<b>");
}

/* Frames of the model that differ in the three bytes at an offset. */
static void write_flood(guint offset, guint count)
{
    const guint size = RTP_SEQUENCE + 10;
    model_run("mpls+tiny+one-link+background=0", 1);
    ok("tshark-plain -r model/P2-A1.pcap -Y mpls -F pcap -w data.pcap");
    GByteArray *frame = packet_at(packets_read("data.pcap"), 0)->bytes;
    bier_put16(frame->data + BITSTRING_END + 4 + 2, (uint16_t)(size - BITSTRING_END - 4));
    ok("head -c 24 data.pcap >flood.pcap");
    FILE *file = fopen("flood.pcap", "ab");
    for (guint i = 0; i < count; i++) {
        const uint32_t record[] = {1797000010 + i / 10000, i % 10000 * 100, size, size};
        memcpy(frame->data + offset, &i, 3);
        g_assert_true(fwrite(record, sizeof record, 1, file) == 1 && fwrite(frame->data, size, 1, file) == 1);
    }
    g_assert_cmpint(fclose(file), ==, 0);
}

static void test_floods_meet_a_limit(void)
{
    write_flood(9, 300000); /* the source MAC address */
    refused("flood.pcap: frame 262145: more than 262144 frames differ", "biercraft flows -r flood.pcap");
    if (is_sanitized())
        return;
    write_flood(BITSTRING_END + 4 + 17, 600000); /* the group */
    const char *out = flows("-r flood.pcap").out;
    assert_has(out, "PARTIAL");
    assert_has(out, "were left out; choose fewer with --filter");
}

static void test_refusals(void)
{
    refused("-r FILE is required", "biercraft flows");
    refused("no packet could be followed", "biercraft flows -r samples/frr.pcap");
    refused("text, html, jsonl", "biercraft flows -r samples/network.pcapng --format junit");
    refused("nothing.pcap", "biercraft flows -r nothing.pcap");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/all-links", faults, test_fault);
    TEST_ADD_ROWS("/some-links", sights, test_sight);
    test_add("/leak-is-no-loss", test_leak_is_no_loss);
    test_add("/taps-that-stop-early", test_taps_that_stop_early);
    test_add("/rotation-with-a-slow-clock", test_rotation_with_a_slow_clock);
    test_add("/delay-across-clocks", test_delay_across_clocks);
    test_add_data("/no-loss/receiver-leaves", NULL, test_what_is_no_loss);
    test_add_data("/no-loss/source-pauses", "pause", test_what_is_no_loss);
    test_add("/text-fits-a-screen", test_text_fits_a_screen);
    test_add("/names-stay-text", test_names_stay_text);
    test_add("/floods-meet-a-limit", test_floods_meet_a_limit);
    test_add("/refusals", test_refusals);
    return g_test_run();
}
