/* What gets installed, used from outside the checkout. Nothing is written outside the test's folder. */
#include "tests/support/run.h"

static bool skipped(void)
{
    if (is_sanitized())
        g_test_skip("a sanitized build is not one to install");
    return is_sanitized();
}

/* Runs the installed demo, with the installed tool and plugin and nothing of the build. */
static void assert_demo_runs(const char *prefix, const char *plugin)
{
    write_file("tshark", text("#!/bin/sh\nexec '%s' '%s' /usr/bin/tshark \"$@\"\n",
                              ok("echo \"$SOURCE_DIR/tools/with-plugin\""), plugin));
    const char *out =
        ok("chmod +x tshark && PATH=$PWD:$PWD/%s/bin:/usr/bin:/bin %s/share/biercraft/samples/demo", prefix, prefix);
    assert_has(out, "FAIL  C: 20 frames judged");
    assert_has(out, "BIERv6 BFR-ids 1-2 | 40000");
    assert_has(out, "each got exactly one copy");
}

static void test_package(void)
{
    expect_remark("^CPackDeb: - Generating");
    if (skipped())
        return;
    ok("cpack --config \"$BUILD_DIR/CPackConfig.cmake\" -G DEB -B . && dpkg-deb -x biercraft_*.deb root");
    const char *depends = ok("dpkg-deb -f biercraft_*.deb Depends");
    for (char **library = split_lines("libwireshark\nlibwiretap\nlibpcap\nlibnet\nlibyaml\nlibjansson\nlibglib");
         *library; library++)
        assert_has(depends, *library);
    const char *folder = ok("/usr/bin/tshark -G folders 2>/dev/null | sed -n 's/^Global Plugins:\\s*//p'");
    const char *plugin = ok("realpath $(find 'root%s' -path '*/epan/bier.so')", folder);
    assert_demo_runs("root/usr", plugin);
    ok("test -s root/usr/share/bash-completion/completions/biercraft");
    Run manual = run("MANWIDTH=200 man --warnings -l root/usr/share/man/man1/biercraft.1.gz");
    assert_has(manual.out, "--bfr-ids=LIST");
    assert_lacks(manual.err, "warning");
}

static void test_clone(void)
{
    if (skipped())
        return;
    if (run("test -e \"$SOURCE_DIR/.git\"").status != 0) {
        g_test_skip("the source is no git checkout");
        return;
    }
    ok("printf '[safe]\\ndirectory = *\\n' >gitconfig && GIT_CONFIG_GLOBAL=$PWD/gitconfig git clone -q \"file://$SOURCE_DIR\" clone");
    ok("cmake -S clone -B build -DCMAKE_BUILD_TYPE=Debug -DBIERCRAFT_TESTS=OFF -DBIERCRAFT_PLUGIN=OFF && "
       "cmake --build build -j 2 && cmake --install build --prefix $PWD/alone");
    g_assert_cmpstr(ok("find alone build -name bier.so"), ==, "");
    assert_has(ok("alone/bin/biercraft bift -t alone/share/biercraft/samples/rfc8279.yaml --at B"), "F-BM");

    ok("cmake -S clone -B build -DBIERCRAFT_PLUGIN=ON -DBIERCRAFT_PLUGIN_DIR=$PWD/plugins && cmake --build build -j 2 && "
       "cmake --install build --prefix $PWD/whole && HOME=$PWD/home cmake --build build --target install-user-plugin");
    ok("rm -rf clone build");
    assert_demo_runs("whole", ok("realpath plugins/bier.so"));
    assert_has(ok("\"$SOURCE_DIR/tools/with-plugin\" none env HOME=$PWD/home /usr/bin/tshark -G plugins"),
               "/home/.local/lib/wireshark/plugins/");
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add("/package", test_package);
    test_add("/clone", test_clone);
    return g_test_run();
}
