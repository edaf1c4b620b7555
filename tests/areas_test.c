/* Routes across areas and levels. */
#include "core/checksum.h"
#include "craft/io/reader.h"
#include "craft/learn/survey.h"
#include "tests/support/capture.h"
#include "tests/support/wire.h"

/* Each BFR-id with its neighbours, as in "2:B 3:B 3:C". */
static const char *next_hops(const char *topology, const char *router)
{
    return ok("biercraft bift -t %s --at %s | awk '$1 + 0 && $3 !~ /^\\(/ { print $1 \":\" $3 }' | sort | xargs",
              topology, router);
}

/* ---- Written topologies ---- */

typedef struct {
    const char *name;
    const char *keys[3]; /* more for B, C and D */
    const char *links, *from_a;
} Network;

#define TO_D(scope, metric) ", summaries: {to: D, " scope ", metric: " #metric "}"

static const Network networks[] = {
    {"intra-area-first",
     {TO_D("area: 1", 1), "", ""},
     "{ends: [A, B], area: 1}, {ends: [A, C], area: 1}, {ends: [C, D], metric: 99, area: 1}, [B, D]",
     "2:B 3:C 4:C"},
    {"summary-costs",
     {TO_D("area: 0", 30), TO_D("area: 0", 10), ""},
     "[A, B], {ends: [A, C], metric: 20}",
     "2:B 3:C 4:C"},
    {"equal-summaries",
     {TO_D("area: 0", 20), TO_D("area: 0", 10), ""},
     "[A, B], {ends: [A, C], metric: 20}",
     "2:B 3:C 4:B 4:C"},
    {"border-takes-the-backbone",
     {TO_D("area: 1", 1), TO_D("area: 0", 99), ""},
     "{ends: [A, B], area: 1}, [A, C]",
     "2:B 3:C 4:C"},
    {"no-way-without-a-summary", {"", "", ""}, "[A, B], {ends: [B, D], area: 0.0.0.1}", "2:B"},
    {"prefix-in-another-area",
     {"", "", ", area: 1"},
     "[A, D], {ends: [A, B], area: 1}, {ends: [B, D], area: 1}",
     "2:B 4:B"},
    {"external-last", {TO_D("area: 0, kind: external", 1), TO_D("area: 0", 99), ""}, "[A, B], [A, C]", "2:B 3:C 4:C"},
    {"anycast", {TO_D("area: 0, kind: anycast", 0), "", ""}, "[A, B], [A, C], [C, D]", "2:B 3:C 4:B"},
    {"level-1-first",
     {"", "", ""},
     "{ends: [A, D], level: 2}, {ends: [A, B], level: 1}, {ends: [B, D], level: [1, 2]}",
     "2:B 4:B"},
    {"leaked-down-last",
     {TO_D("level: 1", 1), TO_D("level: 2", 99), ""},
     "{ends: [A, B], level: 1}, {ends: [A, C], level: 2}",
     "2:B 3:C 4:C"},
};

static void test_network(gconstpointer row)
{
    const Network *n = row;
    expect_remark("unreachable|no path|cannot reach");
    write_file("t.yaml",
               text("routers:\n  A: {prefix: 2001:db8::1, bfr-id: 1}\n  B: {prefix: 2001:db8::2, bfr-id: 2%s}\n"
                    "  C: {prefix: 2001:db8::3, bfr-id: 3%s}\n  D: {prefix: 2001:db8::4, bfr-id: 4%s}\nlinks: [%s]\n",
                    n->keys[0], n->keys[1], n->keys[2], n->links));
    g_assert_cmpstr(next_hops("t.yaml", "A"), ==, n->from_a);
}

static void test_refusals(void)
{
    const char *const rows[][2] = {
        {"[{ends: [A, B], area: 1}, {ends: [A, B], level: 1}]", "areas or IS-IS's levels, but not both"},
        {"[{ends: [A, B], level: 3}]", "level"},
        {"[{ends: [A, B], area: []}]", "area: the list is empty"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        write_file("t.yaml",
                   text("routers: {A: {prefix: 2001:db8::1}, B: {prefix: 2001:db8::2}}\nlinks: %s\n", rows[i][0]));
        refused(rows[i][1], "biercraft bift -t t.yaml --at A");
    }
}

/* ---- Captures ---- */

typedef struct {
    const char *name, *note, *router, *next_hops;
} Case;

static const Case cases[] = {
    {"leak/tie", "3 routers, 3 with BIER", "A", "2:ABR 3:ABR"},
    {"inter-area/in", "missing: the router that has 10.0.0.9", "10.0.0.1", "2:10.0.0.2 3:10.0.0.3 9:10.0.0.3"},
    {"virtual-link/capture", "missing: the transit area of the virtual link", "192.0.2.1", "2:192.0.2.2 3:192.0.2.2"},
    {"unusable/stale", "oldB, which is unreachable", "A", "2:B"},
    {"ospfv3-instances/capture", "ignored: instance 64", NULL, "2 routers, 2 with BIER, and 1 link"},
    {"isis-instances/capture", "3 routers, 3 with BIER, and 2 links", "r1", "2:r2 3:r2"},
    {"isis-extended-lsps/capture", "2 routers, 2 with BIER, and 1 link", "r2", "1:r1"},
};

static void test_case(gconstpointer row)
{
    const Case *c = row;
    expect_remark("^ignored: |^missing: ");
    g_assert_cmpstr(ok("biercraft check -r data/igp/%s.pcap", c->name), ==, "");
    const char *notes = run("biercraft learn -r data/igp/%s.pcap -o t.yaml", c->name).err;
    assert_has(notes, c->note);
    if (c->router)
        g_assert_cmpstr(next_hops("t.yaml", c->router), ==, c->next_hops);
    else
        assert_has(notes, c->next_hops);
}

static void test_names_what_it_cannot_use(void)
{
    expect_remark("^ignored: ");
    refused("inside ESP", "biercraft learn -r data/igp/ospfv3-esp-null/capture.pcap");
    const char *notes = run("biercraft learn -r data/igp/bierv6-tlvs/capture.pcap").err;
    assert_has(notes, "give --isis-end-bier 3");
    assert_has(notes, "give --isis-bierv6 6");
}

/* ---- FRR's own tables ---- */

static void add_lsa(Packets *packets, const BierLs *ls, const char *header, const char *body)
{
    bool v3 = ls->key.igp == BIER_IGP_OSPFV3;
    guint size = 20 + (guint)strlen(hex(body)) / 2;
    guint router = (guint)ls->key.origin;
    const char *front =
        v3 ? text(
                 "333300000005 020000000099 86dd 60000000 %04x5901 fe80%028x ff02%028x 0304%04x 000000ff %08x 00000000",
                 size + 20, 1, 5, size + 20, ls->key.scope)
           : text(
                 "01005e000005 020000000099 0800 4500%04x 00000000 01590000 0a0000ff e0000005 0204%04x 000000ff %08x %024x",
                 size + 48, size + 28, ls->key.scope, 0);
    Packet *packet = packets_add_hex(
        packets, text("%s 00000001 0001 %s %08x 80000001 0000 %04x %s", front, header, router, size, body));
    bier_fletcher_set(packet->bytes->data + packet->bytes->len - size + 2, size - 2, 14);
}

/* What a router with BIER would have sent beside its route to a loopback. */
static void add_advert(Packets *packets, const BierLs *ls, const BierRoute *route)
{
    guint n = route->address.bytes[route->address.size - 1];
    const char *fields = text("0014 0000%04x 00000000 %s0008 %08x 30000000", n,
                              ls->key.igp == BIER_IGP_OSPFV2 ? "000a" : "0029", 1000 * n);
    if (ls->key.igp == BIER_IGP_OSPFV2) {
        add_lsa(packets, ls, text("000a 0700%04x", n),
                text("00010020 %02x200000 0a0000%02x 0009 %s", route->summary ? 3 : 1, n, fields));
    } else if (ls->key.igp == BIER_IGP_OSPFV3) {
        add_lsa(packets, ls, text("%s %08x", route->summary ? "a023" : "a029", n),
                text("%s0030 %08x 80000000 20010db8%024x 002a %s",
                     route->summary ? "0003" : "000000000000000000000000 0006", route->metric, n, fields));
    } else {
        Packet *packet = packets_add_hex(
            packets,
            text("0180c2000015 020000000099 0037 fefe03 831b0100 %02x010000 0034 04af %012x007f 00000001 0000 03"
                 "8717 %08x 60 0a0000%02x 0d 200b 000000%04x 0104 003%05x",
                 ls->key.scope == 1 ? 18 : 20, (guint)ls->key.origin, route->metric, n, n, 1000 * n));
        bier_fletcher_set(packet->bytes->data + 29, 40, 12);
    }
    packet_at(packets, packets->len - 1)->seconds = (uint32_t)time(NULL);
}

static void write_adverts(const char *capture, const char *path)
{
    const BierCodePoints cp = bier_code_points(BIER_PROFILE_DRAFT);
    g_autoptr(Reader) reader = reader_open(capture, NULL, NULL);
    g_autoptr(Survey) survey = survey_new(&cp);
    survey_add_capture(survey, capture);
    for (Frame frame; reader_next(reader, &frame);) {
        BierFrame view;
        frame_parse(&frame, &cp, &view);
        survey_frame(survey, 0, &frame, &view);
    }
    survey_finish(survey, NULL, NULL);
    g_autoptr(GPtrArray) all = bier_lsdb_list(survey->scan->db, BIER_LSDB_END);
    Packets *packets = packets_new();
    for (guint i = 0; i < all->len; i++) {
        const BierLs *ls = all->pdata[i];
        for (guint j = 0; j < ls->routes->len; j++) {
            const BierRoute *route = &g_array_index(ls->routes, BierRoute, j);
            if (route->address.size == 16 ? ls->key.igp == BIER_IGP_OSPFV3 : route->address.bytes[1] == 0)
                add_advert(packets, ls, route);
        }
    }
    packets_write(packets, path, LINK_ETHERNET);
}

static void assert_same_routes(int seed, const char *igp, int router)
{
    const char *name = g_str_equal(igp, "isis") ? "r" : "10.0.0.";
    const char *ours = next_hops("t.yaml", text("%s%d", name, router));
    const char *theirs =
        ok("awk '$1 == \"%s\" && $2 == %d { print $3 \":%s\" $4 }' %d.txt | sort | xargs", igp, router, name, seed);
    /* ospf6d 8.4 can keep a border router that is no longer the best, so between areas it only shows who is reached. */
    const char *foreign = !g_str_equal(igp, "ospfv3") || router <= 2 ? "x"
                          : router == 3                              ? "4567"
                          : router <= 5                              ? "12367"
                                                                     : "12345";
    const char *blur = text("xargs -n 1 | sed 's/^\\([%s]\\):.*/\\1/' | uniq | xargs", foreign);
    g_assert_cmpstr(text("seed %d, %s at %d: %s", seed, igp, router, ok("echo %s | %s", ours, blur)), ==,
                    text("seed %d, %s at %d: %s", seed, igp, router, ok("echo %s | %s", theirs, blur)));
}

static void test_frr(void)
{
    const char *const igps[] = {"isis", "ospfv2", "ospfv3"};
    if (!isolate())
        return;
    expect_remark("^ignored: |^missing: |unreachable|no path|cannot reach");
    ok("unshare --mount --net \"$SOURCE_DIR/tests/live/frr-areas\" . 1 2 3");
    for (int seed = 1; seed <= 3; seed++) {
        write_adverts(text("%d.pcapng", seed), "bier.pcap");
        for (size_t i = 0; i < G_N_ELEMENTS(igps); i++) {
            ok("biercraft learn -r %d.pcapng -r bier.pcap --igp %s -o t.yaml", seed, igps[i]);
            for (int n = 1; n <= (i == 1 ? 8 : 7); n++)
                assert_same_routes(seed, igps[i], n);
        }
        /* An area's own flooding is enough for the routers inside it, though it has the border routers only as
         * summaries. */
        ok("biercraft learn -r %d.pcapng -r bier.pcap --igp ospfv2 --area 2 -o t.yaml", seed);
        assert_same_routes(seed, "ospfv2", 6);
        assert_same_routes(seed, "ospfv2", 7);
    }
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    wire_init();
    TEST_ADD_ROWS("/written", networks, test_network);
    test_add("/refusals", test_refusals);
    TEST_ADD_ROWS("/learned", cases, test_case);
    test_add("/names-what-it-cannot-use", test_names_what_it_cannot_use);
    test_add("/frr", test_frr);
    return g_test_run();
}
