#include "core/bgp/finding.h"

static void finding_clear(gpointer finding)
{
    g_free(((BierBgpFinding *)finding)->detail);
}

GArray *bier_bgp_findings_new(void)
{
    GArray *findings = g_array_new(FALSE, FALSE, sizeof(BierBgpFinding));
    g_array_set_clear_func(findings, finding_clear);
    return findings;
}

void bier_bgp_find(GArray *findings, BierRule rule, uint32_t anchor, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    BierBgpFinding finding = {rule, anchor, g_strdup_vprintf(format, args)};
    va_end(args);
    g_array_append_val(findings, finding);
}
