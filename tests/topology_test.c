/* Topology files as users type them, and the formats that releases have written. */
#include "tests/support/files.h"

static const Variant spellings[] = {
    {"bom", "printf '\\xef\\xbb\\xbf'; cat in"},
    {"utf-16", "iconv -t UTF-16 in"},
    {"utf-16-be-without-bom", "iconv -t UTF-16BE in"},
    {"crlf", "sed 's/$/\\r/' in"},
    {"latin-1-comment", "printf '# caf\\xe9 \\x93x\\x94\\n'; cat in"},
    {"letter-case", "sed 's/bierin6/BIERin6/; s/db8/DB8/; s/fe80/FE80/; s/:0b/:0B/; s/routers/Routers/' in"},
    {"host-length", "sed 's|prefix: .*|&/128|; s|local: .*|&/64|' in"},
    {"mac-dashes", "sed '/mac:/s/:\\([0-9]\\)/-\\1/g' in"},
    {"mac-dots", "sed 's/\"02:00:00:00:00:\\(..\\)\"/0200.0000.00\\1/' in"},
    {"hex", "sed 's/bfr-id: /&0x/; s/256/0x100/' in"},
    {"underscores", "sed 's/bfr-id/bfr_id/; s/link-local/link_local/; s/sub-domains/sub_domains/' in"},
    {"anchors", "sed '0,/- {ends/s//- \\&l {ends/; s/- {ends: \\(.*\\), metric: 10}/- {<<: *l, ends: \\1}/' in"},
    {"document-markers", "echo ---; cat in; echo ..."},
};

static void test_spelling(gconstpointer data)
{
    ok("cp vectors/forward/bierin6/topology.yaml in && (%s) >v && ! cmp -s in v", ((const Variant *)data)->command);
    ok("biercraft forward -t v --at B -r " IN " --split out");
    assert_same_frames("out/to-C.pcap", "vectors/forward/bierin6/out/to-C.pcap", 0);
}

static void test_names_and_json(void)
{
    write_file(
        "t.yaml",
        "routers:\n  no: {prefix: 2001:db8::1, bfr-id: 1}\n  1: {prefix: 2001:db8::2, bfr-id: 2}\n  \xe6\x9d\xb1\xe4\xba\xac: {prefix: 2001:db8::3, bfr-id: 3}\n"
        "  null: {prefix: 2001:db8::4, bfr-id: 4}\nlinks: [[no, 1], [1, \xe6\x9d\xb1\xe4\xba\xac], [null, 1]]\n");
    write_file(
        "t.json",
        "{\n\t\"routers\":{\"no\":{\"prefix\":\"2001:db8::1\\/128\",\"bfr-id\":1},\"1\":{\"prefix\":\"2001:db8::2\",\"bfr-id\":2,\"mac\":null},\n"
        "\t\t\"\\u6771\\u4eac\":{\"prefix\":\"2001:db8::3\",\"bfr-id\":3},\"null\":{\"prefix\":\"2001:db8::4\",\"bfr-id\":4}},\n"
        "\t\"links\":[[\"no\",1],[\"1\",\"\\u6771\\u4eac\"],[\"null\",1]]\n}");
    const char *table = ok("LC_ALL=C biercraft bift -t t.yaml --at \xe6\x9d\xb1\xe4\xba\xac");
    assert_has(table, "1  no           1 ");
    g_assert_cmpstr(ok("biercraft bift -t t.json --at \xe6\x9d\xb1\xe4\xba\xac"), ==, table);
}

typedef struct {
    const char *name, *yaml, *message;
} Mistake;

#define A "routers:\n  A: {prefix: 2001:db8::a, bfr-id: 1}\n"
#define B(more) "  B: {prefix: 2001:db8::b" more "}\nlinks: [[A, B]]\n"

static const Mistake mistakes[] = {
    {"misspelt-key", A B(", bfr-di: 2"), "t.yaml:3:28: unknown key \"bfr-di\"; did you mean \"bfr-id\"?"},
    {"duplicate-key", A B(", bfr-id: 2, bfr_id: 3"), "t.yaml:3:39: duplicate key \"bfr_id\""},
    {"duplicate-router", A "  A: {prefix: 2001:db8::b}\nlinks: []\n", "t.yaml:3:3: duplicate router \"A\""},
    {"duplicate-bfr-id", A B(", bfr-id: 1"),
     "t.yaml:3:36: duplicate BFR-id 1 in sub-domain 0: routers \"A\" and \"B\""},
    {"duplicate-prefix", A "  B: {prefix: 2001:DB8::A}\nlinks: []\n", "duplicate address 2001:db8::a"},
    {"unknown-router", A "links: [[A, Z]]\n", "t.yaml:3:13: unknown router \"Z\""},
    {"overlap", "sub-domains: [0, 1]\n" A B(", bift-ids: [{first: 5, max-si: 3}, {sub-domain: 1, first: 8}]"),
     "overlapping bierv6 ranges: 8-8"},
    {"tab", "routers:\n\tA: {prefix: 2001:db8::a}\n", "t.yaml:2:1: a tab is used for indentation"},
    {"out-of-range", A B(", bfr-id: 65536"), "t.yaml:3:36: bfr-id: 65536 is out of range (1 to 65535)"},
    {"huge-number", A B(", bfr-id: 18446744073709551617"), "is out of range"},
    {"negative", A B(", bfr-id: -1"), "is out of range"},
    {"fraction", A B(", bfr-id: 2.5"), "\"2.5\" is not a whole number"},
    {"not-a-host", A "  B: {prefix: 2001:db8::/64}\nlinks: []\n", "is not a host address"},
    {"bare-colons", "routers:\n  A:\n    prefix: fc00::\n", "needs quotes"},
    {"no-prefix", A "  B: {}\nlinks: []\n", "router \"B\" has no \"prefix\""},
    {"latin-1-name", A "  caf\xe9: {bier: false}\n", "t.yaml:3:3: this value is not UTF-8"},
    {"too-long-for-bierv6", "sub-domains: [{bsl: 2048}]\n" A, "at most 255 bytes"},
    {"newer-version", "version: 3\nnovelty: 1\n" A, "format version 3 is newer"},
    {"no-break-space",
     "version:\xC2\xA0"
     "1\n" A,
     "t.yaml:1:9: a no-break space"},
    {"two-documents", A "---\n" A, "a second YAML document"},
    {"empty", "# nothing\n", "t.yaml: the file is empty"},
};

static void test_mistake(gconstpointer data)
{
    const Mistake *row = data;
    write_file("t.yaml", row->yaml);
    refused(row->message, "biercraft bift -t t.yaml --at A");
}

/* What each format version's first release wrote must open in every later one. */
static void test_released_formats(void)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    assert_has(ok("biercraft simulate -t data/formats/topology-1.yaml --from A --bfr-ids all"),
               "each got exactly one copy");
    assert_has(ok("biercraft simulate -t data/formats/topology-2.yaml --from A --bfr-ids all"),
               "each got exactly one copy");
    assert_has(ok("biercraft verify --suite data/formats/suite-1 --observed data/formats/suite-1/expected"),
               " 0 warn, 0 fail");
    assert_has(ok("biercraft verify --suite data/formats/0.2.0/suite --observed data/formats/0.2.0/suite/expected"),
               "3 cases judged: 3 pass");
    assert_has(ok("biercraft simulate -t data/formats/0.2.0/learned.yaml --from A --bfr-ids all"),
               "each got exactly one copy");
    expect_remark("^read in a dialect");
    assert_has(ok("biercraft simulate -t data/formats/0.3.0/learned.yaml --from A --bfr-ids all"),
               "each got exactly one copy");
    assert_has(ok("biercraft verify --suite data/formats/0.3.0/suite --observed data/formats/0.3.0/suite/observed"),
               "4 cases judged: 4 pass");
    const char *verify = "biercraft verify --suite s --observed s/expected";
    ok("cp -rL data/formats/suite-1 s");
    static const char *const retyped[][2] = {
        {"s|\"router\": \"[^\"]*\"|\"router\": 7|", "manifest.json: \"router\" must be a string, not a whole number"},
        {"s|\"frames\": \\([0-9]*\\)|\"frames\": \"\\1\"|", "case 1: \"frames\" must be a whole number, not a string"},
        {"s|\"file\":|\"File\":|", "input 1: \"file\" is missing"}};
    for (size_t i = 0; i < G_N_ELEMENTS(retyped); i++)
        refused(retyped[i][1], "sed '%s' data/formats/suite-1/manifest.json >s/manifest.json; %s", retyped[i][0],
                verify);
    ok("cp data/formats/suite-1/manifest.json s");
    refused("is not inside the suite's folder", "sed -i 's|inputs/from|../from|' s/manifest.json; %s", verify);
    refused("format version 9 is unknown", "sed -i 's|\"version\": 1|\"version\": 9|' s/manifest.json; %s", verify);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/topology/spelling", spellings, test_spelling);
    TEST_ADD_ROWS("/topology/mistake", mistakes, test_mistake);
    test_add("/topology/names-and-json", test_names_and_json);
    test_add("/released-formats", test_released_formats);
    return g_test_run();
}
