/* The command line as a new user meets it. */
#include "tests/support/run.h"

static char **commands(void)
{
    char **names = split_lines(ok("biercraft --help | sed -n 's/^  \\([a-z]*\\) .*/\\1/p'"));
    g_assert_cmpuint(g_strv_length(names), >=, 11);
    return names;
}

/* The example of `inject` needs a network, and is in live_test.c. */
static void test_examples(void)
{
    expect_remark("^the capture's data packets are BIERv6");
    expect_remark(REMARK_NO_CASE);
    ok("cp -rL samples copy");
    for (char **name = commands(); *name; name++) {
        const char *help = ok("biercraft %s --help", *name);
        assert_has(help, text("biercraft %s [OPTION...]", *name));
        const char *example = strstr(help, "Example, in the samples folder:\n");
        g_assert_nonnull(example);
        assert_has(example, text("  biercraft %s ", *name));
        write_file("example", strchr(example, '\n'));
        if (!g_str_equal(*name, "inject"))
            ok("sed \"s|/tmp/|$PWD/|g\" example | (cd copy && bash -e)");
    }
}

static const struct Mistake {
    const char *name, *line, *says;
} mistakes[] = {
    {"command", "froward", "did you mean \"forward\""},
    {"option", "craft --bfr-idz 1 -w x.pcap", "did you mean \"bfr-ids\""},
    {"rule", "craft --bfr-ids 1 --violate hdr-verison -w x.pcap", "did you mean \"hdr-version\""},
    {"router", "bift -t samples/mixed.yaml --at sourec", "did you mean \"source\""},
    {"encap", "craft --bfr-ids 1 --encap bier6 -w x.pcap", "did you mean \"bierv6\""},
};

static void test_mistake(gconstpointer data)
{
    const struct Mistake *row = data;
    refused(row->says, "biercraft %s", row->line);
}

static void test_no_command(void)
{
    Run result = run("biercraft");
    g_assert_cmpint(result.status, ==, 2);
    assert_has(result.err, ok("biercraft --help"));
}

static void test_version(void)
{
    g_assert_cmpstr(ok("biercraft --version"), ==, "biercraft " BIERCRAFT_VERSION);
}

static void test_colour(void)
{
    const char *check = "biercraft check -r samples/malformed.pcap";
    assert_has(run("TERM=xterm script -qc '%s' /dev/null </dev/null", check).out, "\033[1;31mmust");
    assert_has(run("NO_COLOR=1 TERM=xterm script -qc '%s' /dev/null </dev/null", check).out, ": must: ");
    assert_has(run("TERM=xterm %s", check).out, ": must: ");
}

static void test_progress(void)
{
    ok("biercraft craft --bfr-ids 1 --count 50000 -w long.pcap");
    write_file("slow", "(cat long.pcap; sleep 1; tail -c +25 long.pcap) | biercraft check -r -");
    assert_has(ok("script -qc 'sh slow' /dev/null </dev/null"), "\r\033[K");
    Run piped = run("sh slow");
    assert_has(piped.err, "100000 frames");
    assert_lacks(piped.err, "\r");
}

static void test_completion(void)
{
    write_file("complete", ". \"$SOURCE_DIR/packaging/completion.bash\"\n"
                           "COMP_WORDS=(biercraft \"$@\") COMP_CWORD=$#\n"
                           "_biercraft biercraft; echo \"${COMPREPLY[*]}\"\n");
    g_assert_cmpstr(ok("bash complete s"), ==, "suite simulate");
    g_assert_cmpstr(ok("bash complete forward --sp"), ==, "--split");
    g_assert_cmpstr(ok("bash complete rules --f"), ==, "--format");
    g_assert_cmpstr(ok("bash complete craft --violate hdr-v"), ==, "hdr-version");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add("/examples", test_examples);
    TEST_ADD_ROWS("/mistake", mistakes, test_mistake);
    test_add("/no-command", test_no_command);
    test_add("/version", test_version);
    test_add("/colour", test_colour);
    test_add("/progress", test_progress);
    test_add("/completion", test_completion);
    return g_test_run();
}
