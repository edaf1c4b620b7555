/* The findings about one copy. */
#include "craft/expect/compare_private.h"

Finding *finding_about(const Observation *o, GArray *findings, Fault fault, const Seen *output, const Router *to,
                       const char *expected, const char *actual)
{
    Finding *finding = finding_add(findings, fault, to, expected, actual);
    if (output) {
        finding->file = capture_of(o->recording, headers_of(o, output))->name;
        finding->frame = output->frame;
    }
    return finding;
}

Finding *compare_report(Comparison *c, Fault fault, Verdict verdict, const char *expected, const char *actual)
{
    c->verdict = MAX(c->verdict, verdict);
    Finding *finding =
        c->findings ? finding_about(c->o, c->findings, fault, c->copy, c->to->router, expected, actual) : c->discarded;
    finding->verdict = verdict;
    return finding;
}

void compare_number(Comparison *c, Fault fault, Verdict verdict, const char *field, uint32_t expected, uint32_t actual)
{
    if (expected == actual)
        return;
    Finding *finding = compare_report(c, fault, verdict, "", "");
    finding->field = field;
    g_snprintf(finding->expected, sizeof finding->expected, "%s %u", field, expected);
    g_snprintf(finding->actual, sizeof finding->actual, "%s %u", field, actual);
}
