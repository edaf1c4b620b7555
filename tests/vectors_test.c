/* The vectors of an independent encoder, and captures of other projects' software. */
#include "core/rules.h"
#include "tests/support/capture.h"

typedef struct {
    const char *name;
} Named;

static const Named vector_files[] = {{"data-plane"}, {"igp"}};
static const Named encaps[] = {{"bierv6"}, {"bierin6"}, {"eth"}, {"mpls"}};

static const char *normal_form(const json_t *value)
{
    if (json_is_integer(value))
        return text("%" JSON_INTEGER_FORMAT, json_integer_value(value));
    if (json_is_true(value) || g_str_equal(json_string_value(value), "True"))
        return "1";
    const char *string = json_string_value(value);
    return g_str_has_prefix(string, "0x") ? text("%" G_GUINT64_FORMAT, g_ascii_strtoull(string, NULL, 16)) : string;
}

static const char *joined(const json_t *values)
{
    if (!json_is_array(values))
        return values ? normal_form(values) : "";
    const char *all = "";
    for (size_t i = 0; i < json_array_size(values); i++)
        all = text("%s%s%s", all, i ? "," : "", normal_form(json_array_get(values, i)));
    return all;
}

/* `found` is a list of rule ids, each between commas. */
static void assert_findings(const json_t *vector, const char *found)
{
    const char *expected = json_string_value(json_object_get(vector, "rule"));
    for (size_t i = 0; i < BIER_RULE_COUNT; i++) {
        bool wanted = g_strcmp0(expected, bier_rules[i].id) == 0;
        if (wanted || bier_rules[i].level != BIER_LEVEL_NOTE)
            assert_contains(found, text(",%s,", bier_rules[i].id), wanted, member(vector, "name"));
    }
}

static void test_tshark(gconstpointer data)
{
    const char *name = ((const Named *)data)->name;
    const json_t *vectors = parse_lines(read_file(text("vectors/%s.jsonl", name)));
    const char *fields = ok(
        "tshark -G fields | awk -F'\\t' '$1 == \"F\" && $3 ~ /^bier\\./ && $3 !~ /expert/ { printf \" -e %%s\", $3 }'");
    const json_t *frames = parse_json(ok("tshark -r vectors/%s.pcap -T json -e frame.protocols %s", name, fields));
    g_assert_cmpuint(json_array_size(frames), ==, json_array_size(vectors));
    for (size_t i = 0; i < json_array_size(vectors); i++) {
        const json_t *vector = json_array_get(vectors, i);
        const json_t *actual = json_object_get(json_object_get(json_array_get(frames, i), "_source"), "layers");
        const char *field;
        json_t *value;
        json_object_foreach (json_object_get(vector, "fields"), field, value)
            g_assert_cmpstr(text("frame %zu %s=%s", i + 1, field, joined(json_object_get(actual, field))), ==,
                            text("frame %zu %s=%s", i + 1, field, joined(value)));
        const char *layers = text(":%s:", joined(json_object_get(actual, "frame.protocols")));
        const char *from_bier = strstr(layers, ":bier");
        g_assert_nonnull(from_bier);
        for (size_t j = 0; j < json_array_size(json_object_get(vector, "layers")); j++)
            assert_has(from_bier,
                       text(":%s:", json_string_value(json_array_get(json_object_get(vector, "layers"), j))));
        assert_findings(vector, text(",%s,", joined(json_object_get(actual, "bier.rule"))));
    }
}

static void test_check(gconstpointer data)
{
    const char *name = ((const Named *)data)->name;
    const json_t *vectors = parse_lines(read_file(text("vectors/%s.jsonl", name)));
    Run result = run("biercraft check -r vectors/%s.pcap --format jsonl", name);
    g_assert_cmpint(result.status, ==, 1);
    const json_t *findings = parse_lines(result.out);
    for (size_t i = 0; i < json_array_size(vectors); i++) {
        const char *found = ",";
        for (size_t j = 0; j < json_array_size(findings); j++) {
            const json_t *finding = json_array_get(findings, j);
            if (json_integer_value(json_object_get(finding, "frame")) == (json_int_t)i + 1)
                found = text("%s%s,", found, member(finding, "rule"));
        }
        assert_findings(json_array_get(vectors, i), found);
    }
}

static void test_forward(gconstpointer data)
{
    const char *folder = text("vectors/forward/%s", ((const Named *)data)->name);
    ok("biercraft forward -t %s/topology.yaml --at B -r %s/in.pcap --split out", folder, folder);
    for (const char *to = "ACE"; *to; to++)
        assert_same_frames(text("out/to-%c.pcap", *to), text("%s/out/to-%c.pcap", folder, *to), 0);
    assert_same_frames("out/delivered.pcap", text("%s/out/delivered.pcap", folder), 14);
    assert_has(
        ok("biercraft verify -t %s/topology.yaml --at B -r %s/in.pcap --observed %s/out", folder, folder, folder),
        "40 pass, 0 warn, 0 fail");
}

static void test_fastclick_forward(void)
{
    const char *folder = external("fastclick/good");
    if (!folder)
        return;
    ok("sed 's/bfr-id: 2,/& bift: [{via: r2, bfr-ids: 6}],/' vectors/holo-lab.yaml >pinned.yaml");
    ok("biercraft forward -t pinned.yaml --at r1 -r %s/in.pcap --split out", folder);
    /* From the BIER header on: FastClick chooses other IPv6 addresses. */
    for (const char *to = "023"; *to; to++)
        assert_same_frames(text("out/to-r%c.pcap", *to), text("%s/out/to-r%c.pcap", folder, *to), 54);
    g_assert_cmpstr(
        ok("tshark -r %s/out/to-r3.pcap -c 1 -T fields -e bier.encap -e bier.bfr-id -e udp.dstport", folder), ==,
        "bierin6\t4\t40001");
}

static const json_t *fastclick_verdicts(const char *folder, int status)
{
    Run result = run("biercraft verify -t vectors/holo-lab.yaml --at r1 -r %s/in.pcap --observed %s/out --format jsonl",
                     folder, folder);
    g_assert_cmpint(result.status, ==, status);
    return parse_lines(result.out);
}

static void test_fastclick_good(void)
{
    const char *folder = external("fastclick/good");
    if (!folder)
        return;
    const json_t *verdicts = fastclick_verdicts(folder, 0);
    g_assert_cmpuint(json_array_size(verdicts), ==, 31);
    for (size_t i = 0; i < 31; i++) {
        const char *findings = member(json_array_get(verdicts, i), "findings");
        g_assert_cmpstr(member(json_array_get(verdicts, i), "verdict"), ==, i == 0 ? "pass" : "warn");
        g_assert_cmpuint(count_of(findings, "\"fault\""), ==, count_of(findings, "\"rule\":\"in6-addresses\""));
    }
}

static void test_fastclick_edge(void)
{
    const char *folder = external("fastclick/edge");
    if (!folder)
        return;
    const char *const verdicts[] = {"warn", "fail", "fail", "fail", "pass", "warn", "pass", "warn"};
    const char *const rules[] = {"in6-addresses", "hdr-version", "hdr-ttl-expired", "hdr-ttl-expired", "[]",
                                 "in6-addresses", "[]",          "in6-addresses"};
    const json_t *lines = fastclick_verdicts(folder, 1);
    g_assert_cmpuint(json_array_size(lines), ==, 8);
    for (size_t i = 0; i < 8; i++) {
        g_assert_cmpstr(member(json_array_get(lines, i), "verdict"), ==, verdicts[i]);
        assert_has(member(json_array_get(lines, i), "findings"), rules[i]);
    }
}

static void test_tcpdump_captures(void)
{
    const char *folder = external("tcpdump");
    if (!folder)
        return;
    char **files = split_lines(ok("ls %s/*.pcap*", folder));
    g_assert_cmpuint(g_strv_length(files), >, 0);
    for (; *files; files++) {
        ok("diff <(tshark-plain -V -r %s 2>&1) <(tshark -V -r %s 2>&1)", *files, *files);
        g_assert_cmpstr(ok("biercraft check -r %s", *files), ==, "");
    }
}

static void test_tcpdump_adjacencies(void)
{
    expect_remark("^missing: |^the two levels are merged");
    const char *folder = external("tcpdump");
    if (!folder)
        return;
    for (char **file =
             split_lines(ok("ls %s/*adjacency* %s/OSPFv2_Capture* %s/OSPFv3_with_AH*", folder, folder, folder));
         *file; file++) {
        Run result = run("biercraft learn -r %s -o learned.yaml", *file);
        g_assert_cmpint(result.status, ==, 0);
        assert_has(result.err, "no BIER");
        assert_has(read_file("learned.yaml"), "bier: false");
    }
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/tshark", vector_files, test_tshark);
    TEST_ADD_ROWS("/check", vector_files, test_check);
    TEST_ADD_ROWS("/forward", encaps, test_forward);
    test_add("/external/fastclick-forward", test_fastclick_forward);
    test_add("/external/fastclick-good", test_fastclick_good);
    test_add("/external/fastclick-edge", test_fastclick_edge);
    test_add("/external/tcpdump-unchanged", test_tcpdump_captures);
    test_add("/external/tcpdump-adjacencies", test_tcpdump_adjacencies);
    return g_test_run();
}
