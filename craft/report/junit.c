#include "craft/report/junit.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <inttypes.h>

struct Junit {
    FILE *cases;
    Tally tally;
};

Junit *junit_new(GError **error)
{
    g_autofree char *path = NULL;
    int fd = g_file_open_tmp("biercraft-XXXXXX", &path, error);
    if (fd < 0)
        return NULL;
    g_unlink(path);
    Junit *junit = g_new0(Junit, 1);
    junit->cases = fdopen(fd, "w+");
    return junit;
}

void junit_free(Junit *junit)
{
    fclose(junit->cases);
    g_free(junit);
}

static void put(const Junit *junit, const char *before, const char *text, const char *after)
{
    g_autofree char *escaped = g_markup_escape_text(text, -1);
    fprintf(junit->cases, "%s%s%s", before, escaped, after);
}

void junit_case(Junit *junit, const char *group, const char *name, Verdict verdict, bool judged, const char *headline,
                const char *details)
{
    tally_add(&junit->tally, verdict, judged);
    put(junit, "    <testcase classname=\"", group, "\"");
    put(junit, " name=\"", name, "\">");
    if (!judged) {
        put(junit, "<skipped message=\"", headline, "\"/>");
    } else if (verdict == VERDICT_FAIL) {
        put(junit, "<failure message=\"", headline, "\">");
        put(junit, "", details, "</failure>");
    } else if (*details) {
        put(junit, "<system-out>", details, "</system-out>");
    }
    fputs("</testcase>\n", junit->cases);
}

bool junit_write(Junit *junit, const ReportOptions *options, GError **error)
{
    const size_t block = 65536;
    const Tally *t = &junit->tally;
    Output *out = options->out;
    if (fflush(junit->cases) != 0 || ferror(junit->cases) || fseek(junit->cases, 0, SEEK_SET) != 0)
        return fail(error, "%s: cannot keep the report there: %s", g_get_tmp_dir(), g_strerror(errno));
    g_autofree char *counts =
        g_strdup_printf(" tests=\"%" PRIu64 "\" failures=\"%" PRIu64 "\" errors=\"0\" skipped=\"%" PRIu64 "\">\n",
                        tally_judged(t) + t->unjudged, t->verdicts[VERDICT_FAIL], t->unjudged);
    g_autofree char *title =
        options->device ? g_markup_printf_escaped("verify at %s", options->device) : g_strdup("audit");
    output_printf(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites%s  <testsuite name=\"biercraft %s\"%s",
                  counts, title, counts);
    if (bier_profile_dialect(options->cp)) {
        g_autofree char *dialect = g_markup_escape_text(bier_profile_dialect(options->cp), -1);
        output_printf(out, "    <properties><property name=\"dialect\" value=\"%s\"/></properties>\n", dialect);
    }
    for (size_t size = block; size == block; out->used += size)
        size = fread(output_reserve(out, block), 1, block, junit->cases);
    output_printf(out, "  </testsuite>\n</testsuites>\n");
    return true;
}
