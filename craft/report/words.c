#include "craft/report/words.h"

#include <inttypes.h>

#include "craft/base/terminal.h"

const char *const report_format_names[] = {"text", "jsonl", "junit", NULL};

static const char *source_of(const Finding *f)
{
    return f->source ? f->source : f->rule == BIER_RULE_NONE ? fault_info[f->fault].source : bier_rules[f->rule].source;
}

char *finding_headline(const Finding *f)
{
    GString *text = g_string_new(fault_info[f->fault].name);
    if (f->to)
        g_string_append_printf(text, " to %s", f->to->label);
    bool should = f->fault == FAULT_NOT_DROPPED && f->verdict == VERDICT_WARN;
    if (f->fault != FAULT_VIOLATION)
        g_string_append_printf(text, ": %s",
                               should ? "forwarded or delivered what should be dropped" : fault_info[f->fault].summary);
    if (f->fault == FAULT_CHANGED_HEADER || (f->fault == FAULT_WRONG_TUNNEL && f->field))
        g_string_append_printf(text, ": %s", f->field);
    if (f->rule != BIER_RULE_NONE)
        g_string_append_printf(text, ": %s: %s", bier_rules[f->rule].id, bier_rules[f->rule].message);
    g_string_append_printf(text, " (%s)", source_of(f));
    return g_string_free(text, FALSE);
}

char *finding_detail(const Finding *f, const char *input_file, uint32_t input_frame)
{
    GString *text = g_string_new(NULL);
    if (input_frame) {
        g_autofree char *file = input_file ? text_printable(input_file) : NULL;
        g_string_append_printf(text, "input frame %u%s%s%s", input_frame, file ? " of " : "", file ? file : "",
                               f->file ? ", " : "");
    }
    if (f->file) {
        g_autofree char *file = text_printable(f->file);
        g_string_append_printf(text, "%s frame %u", file, f->frame);
    }
    if (f->fault == FAULT_VIOLATION)
        g_string_append_printf(text, ": %s", f->actual);
    else
        g_string_append_printf(text, ": expected %s, got %s", f->expected, f->actual);
    return g_string_free(text, FALSE);
}

json_t *frame_json(uint32_t frame)
{
    return frame ? json_count(frame) : json_null();
}

json_t *finding_json(const Finding *f, uint32_t input_frame)
{
    g_autofree char *headline = finding_headline(f);
    return json_pack("{s:s, s:s, s:s*, s:s*, s:s?, s:o, s:o, s:o, s:s, s:s, s:s, s:s}", "fault",
                     fault_info[f->fault].name, "verdict", verdict_names[f->verdict], "rule", bier_rule_ids[f->rule],
                     "field", f->field, "neighbour", f->to ? f->to->name : NULL, "frame", frame_json(input_frame),
                     "observed-file", json_text(f->file), "observed-frame", frame_json(f->frame), "expected",
                     f->expected, "actual", f->actual, "source", source_of(f), "message", headline);
}

void write_verdict(Output *out, Verdict verdict, bool judged)
{
    static const char *const words[] = {"PASS", "WARN", "FAIL"};
    static const Colour colours[] = {COLOUR_GOOD, COLOUR_WARNING, COLOUR_BAD};
    output_printf(out, "%s%s%s", terminal_colour(judged ? colours[verdict] : COLOUR_WARNING),
                  judged ? words[verdict] : "----", terminal_colour(COLOUR_NONE));
}

void write_summary(Output *out, const Tally *t, const char *unit)
{
    output_printf(out, "%" PRIu64 " %s%s judged: %" PRIu64 " pass, %" PRIu64 " warn, %" PRIu64 " fail", tally_judged(t),
                  unit, text_plural(tally_judged(t)), t->verdicts[VERDICT_PASS], t->verdicts[VERDICT_WARN],
                  t->verdicts[VERDICT_FAIL]);
    if (t->unjudged)
        output_printf(out, "; %" PRIu64 " inconclusive", t->unjudged);
    if (t->violations)
        output_printf(out, "; %" PRIu64 " violation%s of a MUST", t->violations, text_plural(t->violations));
    output_write(out, "\n", 1);
}

void write_dialect(const ReportOptions *options)
{
    if (options->dialect)
        output_printf(options->out, "Read in a dialect, which routers of the default profile would misread: %s\n",
                      options->dialect);
}
