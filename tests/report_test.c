/* The reports for people: the text, and the page as Chromium shows it. */
#include <unistd.h>

#include "tests/support/capture.h"

#define AT_B "-t samples/rfc8279.yaml --at B "
#define VERIFY "biercraft verify " AT_B "-r in.pcap --observed out"

/* One packet through B, whose copies are then made by `craft`. BFR-ids 1 and 2 are behind C, and 3 is E. */
static void write_input(void)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    ok("biercraft craft " AT_B "--encap mpls --bfir-id 4 --bfr-ids 1-3 -w in.pcap && biercraft forward " AT_B
       "-r in.pcap --split out");
}

static const struct Example {
    const char *name;
    const char *to_c, *to_e; /* the flags that make each copy; NULL for none */
    const char *lines;       /* of the text, with runs of spaces as one */
    const char *cells;       /* of the page's table of bits */
    const char *rows;        /* of its table by requirement */
} examples[] = {
    {"leaked", "--bfr-ids 1-2", "--bfr-ids 1,3",
     "FAIL bits-leaked to E: |> to E BFR-id 3 BFR-ids 1, 3; label |\n to C BFR-ids 1-2 BFR-ids 1-2; label ",
     "to E expected 1 0 0  actual 1 0 1! to C expected 0 1 1  actual 0 1 1!",
     "FAIL replication 0 0 1 0 |PASS ttl 1 0 0 0 "},
    {"lost", "--bfr-ids 2", "--bfr-ids 3", "FAIL bits-lost to C: |> to C BFR-ids 1-2 BFR-id 2; ",
     "to C expected 0 1 1  actual 0 1 0!", "FAIL replication 0 0 1 0 |PASS header-preserved 1 0 0 0 "},
    {"missing", "--bfr-ids 1-2", NULL, "FAIL missing-copy to E: |> to E BFR-id 3 nothing\n",
     "to E expected 1 0 0  actual no copy", "FAIL replication 0 0 1 0 |PASS encapsulation 1 0 0 0 "},
    {"ttl", "--bfr-ids 1-2 --ttl 9", "--bfr-ids 3 --ttl 9",
     "1 of 1 frame fails, for 1 cause|FAIL wrong-ttl to C and E: |> to C BFR-ids 1-2; TTL 63 BFR-ids 1-2; |"
     "> to E BFR-id 3; TTL 63 BFR-id 3; |TTL 9 (out/to-E.pcap frame 1)",
     "to C expected 0 1 1  actual 0 1 1 to E",
     "PASS replication 1 0 0 0 |FAIL ttl 0 0 1 0 |PASS header-preserved 1 0 0 0 "},
    {"entropy", "--bfr-ids 1-2 --entropy 7", "--bfr-ids 3",
     "FAIL changed-header to C: ", "to C expected 0 1 1  actual 0 1 1 to E",
     "PASS replication 1 0 0 0 |PASS ttl 1 0 0 0 |FAIL header-preserved 0 0 1 0 "},
};

static void write_copy(const char *neighbour, const char *flags)
{
    const char *ttl = flags && strstr(flags, "--ttl") ? "" : "--ttl 63";
    if (flags)
        ok("biercraft craft -t samples/rfc8279.yaml --at %s --encap mpls --bfir-id 4 %s %s -w out/to-%s.pcap",
           neighbour, flags, ttl, neighbour);
    else
        ok("editcap -F pcap in.pcap out/to-%s.pcap 1", neighbour);
}

static const char *replace(const char *subject, const char *pattern, const char *replacement)
{
    g_autoptr(GRegex) regex = g_regex_new(pattern, 0, 0, NULL);
    return keep(g_regex_replace_literal(regex, subject, -1, 0, replacement, 0, NULL), g_free);
}

/* What follows `label` on its line. */
static const char *command_after(const char *report, const char *label)
{
    assert_has(report, label);
    const char *start = strstr(report, label) + strlen(label);
    return text("%.*s", (int)strcspn(start, "\n"), start);
}

static void assert_has_each(const char *subject, const char *parts)
{
    for (char **part = keep(g_strsplit(parts, "|", -1), (GDestroyNotify)g_strfreev); *part; part++)
        assert_has(subject, *part);
}

static void test_example(gconstpointer data)
{
    const struct Example *row = data;
    write_input();
    write_copy("C", row->to_c);
    write_copy("E", row->to_e);
    const char *report = replace(run(VERIFY).out, " +", " ");
    g_assert_true(g_str_has_prefix(report, "FAIL Router B: "));
    assert_has(report, ": BFR-ids 1-3; label ");
    assert_has(report, "(in.pcap frame 1)");
    assert_has_each(report, row->lines);
    const char *page = replace(replace(run(VERIFY " --format html").out, "</t[dh]>", " "), "<[^>]*>|\n", "");
    assert_has(page, row->cells);
    assert_has_each(page, row->rows);
    assert_lacks(page, "local-delivery");
    assert_lacks(page, " ecmp ");
}

/* A is the BFIR. BFR-id 2 is in set 0, and 70 and 71 are in set 1. */
static void test_example_of_a_later_set(void)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    write_file("t.yaml",
               "version: 1\nencaps: [bierv6]\nsub-domains: [{id: 0, bsl: [64]}]\nrouters:\n"
               "  A: {prefix: \"2001:db8::a\", bfr-id: 1, flows: [{group: 232.1.1.1, bfr-ids: [2, 70, 71]}]}\n"
               "  B: {prefix: \"2001:db8::b\", bfr-id: 2}\n  C: {prefix: \"2001:db8::c\", bfr-id: 70}\n"
               "  D: {prefix: \"2001:db8::d\", bfr-id: 71}\nlinks: [[A, B], [A, C], [A, D]]\n");
    Packets *plain = packets_new();
    packets_add_hex(
        plain,
        "01005e010101 0200000000f2 0800 45000020 00000000 4011cfc9 c0000201 e8010101 1388 1388 000c 0000 01020304");
    packets_write(plain, "in.pcap", LINK_ETHERNET);
    ok("biercraft forward -t t.yaml --at A -r in.pcap --split out && editcap -F pcap in.pcap out/to-D.pcap 1");
    const char *report = replace(run("biercraft verify -t t.yaml --at A -r in.pcap --observed out").out, " +", " ");
    assert_has_each(report, "FAIL missing-copy to D: |> to D BFR-id 71 nothing\n| to C BFR-id 70 BFR-id 70; ");
    assert_lacks(report, "to B");
}

/* The commands work as they are printed, and give the same cause. */
static void test_reproduction(void)
{
    expect_remark("^learned |^the capture's data packets|" REMARK_MAC_UNCHECKED);
    ok("cp samples/network.pcapng \"it's a $(printf 'tab\\t').pcapng\" && echo mine >wrong-hop-limit-42.pcapng");
    const char *report = run("biercraft audit -r it*").out;
    write_file("again", command_after(report, "judge it again: "));
    Run again = run("bash again");
    g_assert_cmpint(again.status, ==, 1);
    assert_has(again.out, "FAIL  wrong-hop-limit to D and F, at C: ");
    assert_has(again.out, "\n1 frame judged: 0 pass, 0 warn, 1 fail");
    write_file("extract", replace(command_after(report, "send it again: "), " && .*", ""));
    ok("bash extract");
    g_assert_cmpstr(read_file("wrong-hop-limit-42.pcapng"), ==, "mine\n");
    g_assert_cmpstr(ok("tshark -r new-*.pcapng -T fields -e ipv6.dst"), ==, "2001:db8::c");
    refused("no verdict on a frame 43000", "biercraft audit -r it* --frame 43000");
}

static void test_cases(void)
{
    expect_remark(REMARK_NO_CASE);
    const char *verify = "biercraft verify --suite suite --observed suite/expected";
    const char *report = ok("biercraft suite " AT_B "-o suite && %s", verify);
    g_assert_true(g_str_has_prefix(report, "PASS  Router B: no fault was found in "));
    assert_lacks(report, "mpls/last-hop");
    assert_has(ok("%s --verbose", verify), "\nPASS  mpls/last-hop\n");
    assert_has(ok("%s --case mpls/last-hop", verify), "\n1 case judged: 1 pass");
    refused("last-hop", "%s --case mpls/last-hob", verify);
}

static void test_vpp_ecmp(void)
{
    if (!external("vpp"))
        return;
    expect_remark(REMARK_MAC_UNCHECKED);
    const char *report = run("cd '%s' && biercraft verify --suite ecmp --observed ecmp/seen", external("vpp")).out;
    char **lines = split_lines(report);
    g_assert_cmpuint(g_strv_length(lines), <=, 80);
    g_assert_cmpuint(count_of(report, "  duplicate-copy"), ==, 1);
    g_assert_true(g_str_has_prefix(strstr(report, "\nFAIL  "), "\nFAIL  duplicate-copy to C and E: "));
    assert_has(report, "input from A: BFR-ids 1-5, 40, 64; label 2000, TTL 64 (ecmp/inputs/from-A.pcap frame 2)");
    assert_has(report, "> to E      BFR-ids 3, 40; BFR-id 1 here or to C  BFR-ids 1, 3, 40; label 5000");
    assert_has(run("cd '%s' && %s", external("vpp"), command_after(report, "judge it again: ")).out,
               "1 of 1 case fails, for 1 cause");
}

/* ---- The page ---- */

static const char *chromium(const char *arguments)
{
    return ok(
        "HOME=$PWD chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --disable-dev-shm-usage --host-resolver-rules='MAP * ~NOTFOUND' "
        "--user-data-dir=$PWD/profile --window-size=960,800 %s %s 2>chromium.log",
        geteuid() == 0 ? "--no-sandbox" : "", arguments);
}

/* Says what sticks out of the window, of a picture or of its box, and which elements could fetch or run something. */
static const char inspector[] =
    "<script>const wrong = [];"
    "if (document.documentElement.scrollWidth > innerWidth) wrong.push('the page is too wide');"
    "for (const t of document.querySelectorAll('svg text')) {"
    "  const own = t.getBoundingClientRect();"
    "  const boxes = [t.closest('svg'), ...t.closest('svg').querySelectorAll('rect')].map(e => e.getBoundingClientRect());"
    "  const y = (own.top + own.bottom) / 2;"
    "  for (const b of boxes.filter(b => y > b.top && y < b.bottom && own.right > b.left && own.left < b.right))"
    "    if (own.left < b.left - 1 || own.right > b.right + 1) wrong.push('sticks out: ' + t.textContent);"
    "}"
    "for (const e of document.querySelectorAll('[src],[onerror],link,iframe,object,b,a:not([href^=\"#\"])')) wrong.push(e.tagName);"
    "for (const a of document.links) if (!document.querySelector(a.hash)) wrong.push(a.hash);"
    "document.title = 'faults: ' + wrong.join() + '; scripts: ' + (document.scripts.length - 1) + '; pictures: ' +"
    "  document.querySelectorAll('svg').length + '.';</script>";

/* The page forbids scripts, so ours runs in a copy. Returns the text that a reader sees. */
static const char *inspect(const char *page, guint pictures)
{
    assert_has(page, "default-src 'none'");
    write_file("page.html", text("%s%s", replace(page, "<meta http-equiv[^>]*>", ""), inspector));
    const char *shown = chromium("--dump-dom page.html");
    assert_has(shown, text("<title>faults: ; scripts: 0; pictures: %u.</title>", pictures));
    return replace(replace(shown, "(?s)<(style|script)>.*?</\\1>|<[^>]*>", " "), "\\s+", " ");
}

static void test_audit_page(void)
{
    expect_remark("^learned |^the capture's data packets");
    Run result = run("biercraft audit -r samples/network.pcapng --format html");
    g_assert_cmpint(result.status, ==, 1);
    const char *shown = inspect(result.out, 2);
    const char *const parts[] = {"FAIL : 20 of 40 frames fail",
                                 "Topology learned from the captures",
                                 "Profile draft",
                                 ok("biercraft --version"),
                                 "C C FAIL",
                                 "B B PASS",
                                 "A A not judged",
                                 "The Hop Limit is wrong",
                                 "Input from B",
                                 "PASS replication 40 0 0 0 RFC 8279 6.5",
                                 "FAIL ttl 20 0 20 0 RFC 8296 2.1.1.2",
                                 "What was not tested A, D, E, F: not judged"};
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++)
        assert_has(shown, parts[i]);
    write_file("page.html", result.out);
    chromium("--print-to-pdf=page.pdf page.html");
    assert_has("2 3", ok("grep -ac '^<</Type /Page$' page.pdf"));
}

/* B delivers, and has two ways to D. Of three equal packets, the first takes a path for the others to be held to. */
static void test_rows_count_what_was_compared(void)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    write_file("t.yaml", "version: 1\nencaps: [bierv6]\nrouters:\n  A: {prefix: \"2001:db8::a\", bfr-id: 1}\n"
                         "  B: {prefix: \"2001:db8::b\", bfr-id: 2}\n  C: {prefix: \"2001:db8::c\"}\n"
                         "  D: {prefix: \"2001:db8::d\", bfr-id: 3}\n  E: {prefix: \"2001:db8::e\"}\n"
                         "links: [[A, B], [B, C], [B, E], [C, D], [E, D]]\n");
    ok("biercraft craft -t t.yaml --at B --from A --bfr-ids 2,3 --count 3 -w in.pcap && "
       "biercraft forward -t t.yaml --at B -r in.pcap --split out && "
       "editcap -F pcap out/delivered.pcap two.pcap 3 && mv two.pcap out/delivered.pcap");
    const char *page = run("biercraft verify -t t.yaml --at B -r in.pcap --observed out --format html").out;
    assert_has_each(replace(replace(page, "</t[dh]>", " "), "<[^>]*>|\n", ""),
                    "PASS replication 3 0 0 0 |FAIL local-delivery 2 0 1 0 |PASS ttl 3 0 0 0 |PASS ecmp 2 0 0 0 ");
}

static void test_names_stay_text(void)
{
    const char *name = "<img src=x onerror=alert(1)>&amp;\\\"'--><b>%s and a name far too long for any box";
    expect_remark(REMARK_MAC_UNCHECKED);
    write_file("t.yaml", text("version: 1\nencaps: [bierv6]\nrouters:\n  A: {prefix: \"2001:db8::a\", bfr-id: 1}\n"
                              "  \"%s\": {prefix: \"2001:db8:ffff:ffff:ffff:ffff:ffff:b\"}\n"
                              "  \"</svg><script>\": {prefix: \"2001:db8::c\", bfr-id: 2}\n"
                              "links:\n  - [A, \"%s\"]\n  - [\"%s\", \"</svg><script>\"]\n",
                              name, name, name));
    write_file("name", keep(g_strcompress(name), g_free));
    ok("biercraft simulate -t t.yaml --from A --bfr-ids 2 --count 8 --fault wrong-ttl --at \"$(cat name)\" -w '<b>.pcapng'");
    const char *shown = inspect(run("biercraft audit -t t.yaml -r '<b>.pcapng' --format html").out, 2);
    assert_has(shown, "&lt;img src=x onerror=alert(1)&gt;&amp;amp;\"'--&gt;&lt;b&gt;%s and");
    assert_has(shown, "to &lt;/svg&gt;&lt;script&gt;");
    assert_has(shown, "&lt;b&gt;.pcapng");
}

/* Its size follows the causes, not the frames. */
static void test_page_stays_small(void)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    ok("biercraft craft " AT_B "--encap mpls --bfr-ids 1-3 --count 50000 -w in.pcap && biercraft forward " AT_B
       "-r in.pcap --split out && editcap -F pcap -r out/to-E.pcap e.pcap 1 && mv e.pcap out/to-E.pcap");
    const char *page = run(VERIFY " --format html").out;
    assert_has(page, "49999 of 50000 frames fail");
    g_assert_cmpuint(strlen(page), <, 16000);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/example", examples, test_example);
    test_add("/example/later-set", test_example_of_a_later_set);
    test_add("/reproduction", test_reproduction);
    test_add("/cases", test_cases);
    test_add("/vpp-ecmp", test_vpp_ecmp);
    test_add("/page/audit", test_audit_page);
    test_add("/page/rows-count-what-was-compared", test_rows_count_what_was_compared);
    test_add("/page/names-stay-text", test_names_stay_text);
    test_add("/page/stays-small", test_page_stays_small);
    return g_test_run();
}
