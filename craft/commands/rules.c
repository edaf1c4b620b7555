#include "craft/commands/commands.h"

typedef enum { FORMAT_TEXT, FORMAT_JSON, FORMAT_MARKDOWN } Format;

static void write_rule(Output *out, const BierRuleInfo *rule, Format format)
{
    const char *level = bier_level_names[rule->level];
    bool topology = rule->needs == BIER_NEEDS_TOPOLOGY;
    if (format == FORMAT_MARKDOWN)
        output_printf(out, "| `%s`%s | %s | %s | %s | %s |\n", rule->id, topology ? " (T)" : "", level, rule->message,
                      rule->receiver, rule->source);
    else
        output_printf(out, "%-25s %-6s  %s%s\n%33s %s; receiver: %s\n", rule->id, level, rule->message,
                      topology ? " (needs a topology)" : "", "", rule->source, rule->receiver);
}

static Status run(Args *args, Notes *notes G_GNUC_UNUSED, GError **error)
{
    static const char *const formats[] = {"text", "json", "markdown", NULL};
    Format format = (Format)args_choice(args, "format", "format", formats, FORMAT_TEXT);
    if (!args_ok(args, error))
        return STATUS_ERROR;
    g_autoptr(Files) files = files_new();
    Output *out = files_stdout(files);
    json_t *all = json_array();
    if (format == FORMAT_MARKDOWN)
        output_printf(out, "| Rule | Level | When | Reference receiver | Source |\n| --- | --- | --- | --- | --- |\n");
    for (const BierRuleInfo *rule = bier_rules; rule < bier_rules + BIER_RULE_COUNT; rule++) {
        if (format == FORMAT_JSON)
            json_array_append_new(all, json_pack("{s:s, s:s, s:s, s:s, s:s, s:b}", "id", rule->id, "level",
                                                 bier_level_names[rule->level], "source", rule->source, "message",
                                                 rule->message, "receiver", rule->receiver, "needs-topology",
                                                 rule->needs == BIER_NEEDS_TOPOLOGY));
        else
            write_rule(out, rule, format);
    }
    if (format == FORMAT_JSON)
        json_write_document(out, all);
    else
        json_decref(all);
    return status_of(files_commit(files, error));
}

const Command command_rules = {
    .name = "rules",
    .summary = "List the rule catalogue",
    .example = "  biercraft rules --format json\n",
    .options = (const Option[]){{"format", 0, "FORMAT", "text (default), json or markdown"}, OPTIONS_END},
    .run = run,
};
