#include "tests/support/variants.h"

const char *rules_of(const char *flags, const char *capture)
{
    return run("biercraft check %s -r %s | cut -d: -f1,3 | xargs", flags, capture).out;
}

const char *run_suite(const char *topology)
{
    expect_remark(REMARK_NO_CASE);
    expect_remark(REMARK_MAC_UNCHECKED);
    const char *report =
        ok("biercraft suite -t %s --at B -o suite && biercraft verify --suite suite --observed suite/expected -v",
           topology);
    assert_has(report, " 0 warn, 0 fail");
    return report;
}

void write_variant(const char *first_lines)
{
    ok("(echo '%s'; grep -v '^encaps' samples/rfc8279.yaml | grep -v bift-ids) >t.yaml", first_lines);
}
