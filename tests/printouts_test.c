/* Databases as routers print them, and as terminals save them. */
#include "tests/support/audits.h"
#include "tests/support/model.h"

#define PRINT "python3 -B \"$SOURCE_DIR/tests/model/printouts.py\" "
/* What a printout cannot tell. */
#define WITHOUT_ADDRESSES " | grep -v -e mac: -e link-local:"

static void advertise(const char *igp, const char *encap, const char *flags)
{
    ok("sed -e 's/^encaps: .*/encaps: [%s]/' %s samples/rfc8279.yaml >t.yaml", encap,
       g_str_equal(encap, "mpls") ? "" : "-e /bift-ids/d");
    ok("biercraft advertise -t t.yaml --igp %s --standard -w igp.pcap %s", igp, flags);
}

static const char *learned(const char *arguments)
{
    return ok("biercraft learn -r %s" WITHOUT_ADDRESSES, arguments);
}

static const struct Form {
    const char *name, *igp, *form;
} forms[] = {{"junos", "isis", "junos"},        {"isis-json", "isis", "json"},   {"isis-xml", "isis", "xml"},
             {"ospfv2-json", "ospfv2", "json"}, {"ospfv2-xml", "ospfv2", "xml"}, {"ospfv3-json", "ospfv3", "json"}};

/* Each is a filter. */
static const char *const terminals[] = {
    "cat",
    "sed 's/$/\\r/'",
    "sed 's/$/\\r/' | iconv -t UTF-16",
    "sed 's/$/\\r\\x00/'",
    "sed -e '1i user@r1> show' -e '$a user@r1> '",
    "sed -E 's/^( *)([A-Za-z]+)/\\1\\x1b[1;32m\\2\\x1b[0m/'",
    "sed '0~7s/^/---(more 12%)---\\r                                        \\r/'",
    "sed '0~7s/^/  ---- More ----\\x1b[42D                                          \\x1b[42D/'",
    "sed '0~7s/^/\\x1b[7m--More--\\x1b[m\\r\\x1b[K/'",
    "sed '0~7s/^/ --More-- \\x08\\x08\\x08\\x08\\x08\\x08\\x08\\x08\\x08\\x08/'",
};

static void test_same_as_captured(gconstpointer row)
{
    const struct Form *f = row;
    advertise(f->igp, "mpls", "");
    const char *expected = learned("igp.pcap");
    ok(PRINT "%s igp.pcap >printed", f->form);
    for (size_t i = 0; i < G_N_ELEMENTS(terminals); i++) {
        ok("(%s) <printed >saved.txt", terminals[i]);
        g_assert_cmpstr(learned("saved.txt"), ==, expected);
    }
    g_assert_cmpstr(learned("- <printed"), ==, expected);
    refused("printed: a router's database, not a capture", "biercraft check -r printed");
    refused("has no traffic", "biercraft audit -r printed");
}

static const struct Damage {
    const char *name, *form, *edit, *line, *why;
} damages[] = {
    {"bsl", "junos", "0,/BS Len: 256/s//BS Len: 255/", "BS Len: 255", "not understood"},
    {"new-range", "junos", "0,/Label: /s//BIFT-id: /", "BIFT-id", "not understood"},
    {"bier", "junos", "0,/Bfr-Id: /s//Bfr-Id: x/", "Bfr-Id: x", "not understood"},
    {"prefix", "junos", "0,/prefix: /s//prefix: x/", "Bier-Sub", "not understood"},
    {"metric", "junos", "0,/default /s//default x/", "default x", "not understood"},
    {"lost-neighbour", "junos", "0,/IS extended.*/s///", "IS neighbor", "TLVs lack this neighbour"},
    {"head", "junos", "0,/Sequence: 0x/s//Sequence: 0y/", "Sequence: 0y", "belongs to no LSP"},
    {"detail-only", "junos", "/Header:/,/queued/d", "Sequence: ", "has no TLVs"},
    {"row", "huawei", "0,/label-base</s//label</", "label<", "not understood"},
    {"system", "huawei", "0,/ID: 0000/s//ID: 00x0/", "ID: 00x0", "not understood"},
    {"checksum", "json", "0,/:41:/s//:42:/", "raw-data", "wrong length or checksum"},
    {"not-hex", "xml", "0,/>83:/s//>8x:/", "raw-data", "not a whole LSP"},
    {"no-raw-data", "xml", "0,/<raw-data.*/s///", "lsp-id", "has no raw-data"},
};

static void test_names_the_line(gconstpointer row)
{
    const struct Damage *d = row;
    advertise("isis", "mpls", "");
    const char *line = ok(PRINT "%s igp.pcap | sed '%s' | tee db.txt | grep -n -e '%s' | sed -n '1s/:.*//p'", d->form,
                          d->edit, d->line);
    Run result = run("biercraft learn -r db.txt");
    assert_has(result.err, text("db.txt: line %s: ", line));
    assert_has(result.err, d->why);
    g_assert_cmpint(result.status, ==, 2);
}

static void test_cut_short(void)
{
    expect_remark("^ignored: sub-domain 0 of F|^biercraft: db: line");
    advertise("isis", "mpls", "");
    refused("the JSON is damaged or ends here", PRINT "json igp.pcap | sed 26,\\$d >db; biercraft learn -r db");
    refused("the XML is damaged or ends here", PRINT "xml igp.pcap | sed 26,\\$d >db; biercraft learn -r db");
    assert_has(run(PRINT "junos igp.pcap | head -n -6 >db; biercraft learn -r db").err,
               "the text ends inside this LSP");
}

static void test_junos_sets(void)
{
    expect_remark("^the captures are read in the dialect");
    ok("sed -e 's/^encaps: .*/encaps: [mpls]/' -e 's/  - {id: 0.*/  [{id: 0, bsl: [256]}, {id: 1, bsl: [256]}]/' "
       "-e 's/bift-ids:.*/bift-ids: [{encap: mpls, sub-domain: 0, first: 16}, {encap: mpls, sub-domain: 1, first: 17}]/' "
       "-e '/flows:/,+3d' samples/rfc8279.yaml >t.yaml");
    ok("biercraft advertise -t t.yaml --igp isis --standard --profile junos -w igp.pcap && " PRINT
       "junos igp.pcap >db");
    const char *topology = learned("db");
    assert_has(topology, "profile: junos\n");
    assert_lacks(topology, "bier: false");
}

static const struct Huawei {
    const char *name, *encap, *flags;
} huaweis[] = {{"mpls", "mpls", ""}, {"bierv6", "bierv6", "--isis-end-bier 77 --isis-bierv6 78"}};

static void test_huawei_adds_bier(gconstpointer row)
{
    const struct Huawei *h = row;
    expect_remark("^the captures are read in the dialect");
    advertise("isis", h->encap, h->flags);
    const char *tables =
        ok("biercraft learn -r igp.pcap %s -o whole.yaml && biercraft bift -t whole.yaml --at B", h->flags);
    ok(PRINT "huawei igp.pcap >db");
    /* In the second, nothing shows as a BIER sub-TLV. */
    ok("biercraft advertise -t t.yaml --igp isis --standard --isis-bier 99 -w links.pcap %s", h->flags);
    for (const char *const *capture = (const char *const[]){"igp.pcap", "links.pcap", NULL}; *capture; capture++)
        g_assert_cmpstr(ok("biercraft learn -r db -r %s -o both.yaml && biercraft bift -t both.yaml --at B", *capture),
                        ==, tables);
    refused("db lists BFR-prefixes, but no links", "biercraft learn -r db");
}

static void test_huawei_long_form(void)
{
    advertise("isis", "bierv6", "--isis-bier 99");
    write_file(
        "db",
        "<lab>display bier ipv6 prefix 2001:DB8::B\n BFR prefix : 2001:DB8::B/128\n"
        "  IGP protocol : ISIS (process ID: 1, MT-ID: 0, level: 2)\n   System ID : 0000.0000.0002\n"
        "   Flags : INTRA | VALID | BEST\n    Sub-domain ID : 3\n     Flags : VALID\n     BFR-ID : 55\n     BAR : 0\n"
        "     IPA : 0\n     End-bier SID : 2001:DB8:9::B\n     Encapsulation type : IPv6\n      BSL : 128\n"
        "      Flags : VALID\n      BIFT-id-base : 700\n      Max-SI : 1\n      Uptime : 00:00:09\n<lab>\n");
    const char *topology = learned("igp.pcap -r db");
    assert_has(topology, "bfr-id: 55\n");
    assert_has(topology, "end-bier: \"2001:db8:9::b\"");
    assert_has(topology, "{encap: bierv6, sub-domain: 3, bsl: 128, first: 700, max-si: 1}");
}

static const struct Service {
    const char *name, *scenario, *failing;
} services[] = {{"junos", "mpls+tiny+old-database+files=mirror+stale-fbm", "P2"},
                {"json", "v6+tiny+old-database+files=mirror+stale-fbm", "P2"},
                {"xml", "mpls+tiny+old-database+files=mirror+background=1", ""}};

static void test_audit(gconstpointer row)
{
    const struct Service *s = row;
    model_run(s->scenario, 1);
    ok(PRINT "%s model/lsdb.pcap model/mirror.pcap >db.txt", s->name);
    const char *report = run("biercraft audit -r db.txt model/mirror.pcap --format jsonl -w why.pcapng").out;
    g_assert_cmpstr(audit_routers_with(report, "fail"), ==, s->failing);
    g_assert_cmpstr(audit_routers_with(report, "pass"), ==, "P2");
    if (*s->failing)
        g_assert_cmpstr(audit_routers_with(run("biercraft audit -r why.pcapng --format jsonl").out, "fail"), ==,
                        s->failing);
    const char *flows = run("biercraft flows -r db.txt model/mirror.pcap").out;
    assert_has(flows, *s->failing ? "as a router printed it" : "GOOD"); /* CSNPs confirm the last one */
}

static void test_names_into_system_ids(void)
{
    expect_remark("^missing: fragment 0 of the LSP of E2");
    model_run("mpls+tiny+old-database+files=mirror+stale-fbm", 1);
    ok(PRINT "junos model/lsdb.pcap >db.txt");
    assert_has(run("biercraft learn -r db.txt -r model/mirror.pcap").err,
               "Save \"show isis hostname\" into the same file");
    ok("tshark -r model/lsdb.pcap -Y isis.lsp.hostname -T fields -e isis.lsp.lsp_id -e isis.lsp.hostname | "
       "sed -E 's/.00-00\\s+(.*)/ \\1    Dynamic/' >>db.txt");
    assert_has(ok("biercraft learn -r db.txt -r model/mirror.pcap"), "{router: P2, mac: ");
    assert_has(run("sed '/^E2.00-00/,/queued/d' db.txt | grep -v Dynamic | biercraft learn -r -").err,
               "missing: the LSP of E2, to which");
}

static void test_says_what_is_lacking(void)
{
    expect_remark("^missing: (the LSP|fragment 0) of");
    model_run("mpls+tiny+old-database+files=mirror+background=1", 1);
    assert_lacks(run("biercraft learn -r model/lsdb.pcap -r model/mirror.pcap").err, "CSNPs");
    Run result = run(
        "tshark -r model/lsdb.pcap -Y '!(isis.lsp.hostname == \"E2\")' -w some.pcap; biercraft learn -r some.pcap -r model/mirror.pcap");
    assert_has(result.err, "missing: 1 of the 45 LSPs that CSNPs list");
    assert_has(result.err, "minutes after the last CSNP");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/same-as-captured", forms, test_same_as_captured);
    TEST_ADD_ROWS("/names-the-line", damages, test_names_the_line);
    test_add("/cut-short", test_cut_short);
    test_add("/junos-sets", test_junos_sets);
    TEST_ADD_ROWS("/huawei-adds-bier", huaweis, test_huawei_adds_bier);
    test_add("/huawei-long-form", test_huawei_long_form);
    TEST_ADD_ROWS("/audit", services, test_audit);
    test_add("/names-into-system-ids", test_names_into_system_ids);
    test_add("/says-what-is-lacking", test_says_what_is_lacking);
    return g_test_run();
}
