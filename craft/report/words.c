#include "craft/report/words.h"

const char *const report_format_names[] = {"text", "jsonl", "junit", "html", NULL};

const char *finding_source(const Finding *f)
{
    return f->source ? f->source : f->rule == BIER_RULE_NONE ? fault_info[f->fault].source : bier_rules[f->rule].source;
}

char *finding_statement(const Finding *f)
{
    bool should = f->fault == FAULT_NOT_DROPPED && f->verdict == VERDICT_WARN;
    GString *text = g_string_new(should                        ? "forwarded or delivered what should be dropped"
                                 : f->fault != FAULT_VIOLATION ? fault_info[f->fault].summary
                                                               : "");
    if (f->fault == FAULT_CHANGED_HEADER || (f->fault == FAULT_WRONG_TUNNEL && f->field))
        g_string_append_printf(text, ": %s", f->field);
    if (f->rule != BIER_RULE_NONE)
        g_string_append_printf(text, "%s%s: %s", text->len ? ": " : "", bier_rules[f->rule].id,
                               bier_rules[f->rule].message);
    return g_string_free(text, FALSE);
}

char *finding_headline(const Finding *f)
{
    g_autofree char *statement = finding_statement(f);
    return g_strdup_printf("%s%s%s%s%s: %s (%s)", fault_info[f->fault].name, f->from ? " from " : "",
                           f->from ? f->from->label : "", f->to ? " to " : "", f->to ? f->to->label : "", statement,
                           finding_source(f));
}

char *finding_comparison(const Finding *f)
{
    return f->fault == FAULT_VIOLATION ? g_strdup(f->actual)
                                       : g_strdup_printf("expected %s, got %s", f->expected, f->actual);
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
    g_autofree char *comparison = finding_comparison(f);
    g_string_append_printf(text, "%s%s", text->len ? ": " : "", comparison);
    return g_string_free(text, FALSE);
}

json_t *words_frame_json(uint32_t frame)
{
    return frame ? json_count(frame) : json_null();
}

json_t *finding_json(const Finding *f, uint32_t input_frame)
{
    g_autofree char *headline = finding_headline(f);
    return json_pack("{s:s, s:s, s:s*, s:s*, s:s*, s:s*, s:s?, s:o, s:o, s:o, s:s, s:s, s:s, s:s}", "fault",
                     fault_info[f->fault].name, "verdict", verdict_names[f->verdict], "rule", bier_rule_ids[f->rule],
                     "field", f->field, "caveat", caveat_info[f->caveat].name, "from", f->from ? f->from->name : NULL,
                     "neighbour", f->to ? f->to->name : NULL, "frame", words_frame_json(input_frame), "observed-file",
                     json_text(f->file), "observed-frame", words_frame_json(f->frame), "expected", f->expected,
                     "actual", f->actual, "source", finding_source(f), "message", headline);
}

const char *grade_word(Grade grade)
{
    static const char *const words[] = {"----", "survived", "PASS", "PARTIAL", "WARN", "FAIL"};
    return words[grade];
}
