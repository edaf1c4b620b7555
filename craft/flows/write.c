/* The formats for programs: a line for each flow at each receiver. */
#include "craft/flows/write.h"

#include "craft/flows/sentences.h"
#include "craft/io/json.h"

const char *const flows_format_names[] = {"text", "html", "jsonl", "csv", NULL};

static json_t *places_json(const Row *row)
{
    static const char *const kinds[] = {[SPOT_ROUTER] = "router",
                                        [SPOT_LINK] = "link",
                                        [SPOT_PATH] = "path",
                                        [SPOT_UPSTREAM] = "upstream",
                                        [SPOT_LOOP] = "path"};
    json_t *places = json_array();
    for (guint i = 0; row->places && i < row->places->len; i++) {
        const RowPlace *place = &g_array_index(row->places, RowPlace, i);
        json_t *routers = json_array();
        for (guint j = 0; j < place->spot->routers->len; j++)
            json_array_append_new(routers, json_text(place->spot->routers->pdata[j]));
        json_array_append_new(places, json_pack("{s:s, s:o, s:o, s:o, s:o*}", "kind", kinds[place->spot->kind],
                                                "routers", routers, "lost", json_count(place->lost), "duplicated",
                                                json_count(place->duplicated), "loop",
                                                place->spot->kind == SPOT_LOOP ? json_true() : NULL));
    }
    return places;
}

static json_t *time_json(const Row *row, Moment time)
{
    return counts_harm(row->counts) ? json_real((double)time / SECOND) : json_null();
}

static json_t *row_json(const Totals *totals, const Row *row)
{
    const FlowKey *flow = pool_item(&totals->flows, row->flow);
    const Channel *channel = flow->channel ? pool_item(&totals->recording->channels, (uint32_t)flow->channel) : NULL;
    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:i, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "source",
                     json_text(channel ? bier_address_text(&channel->source).text : NULL), "group",
                     json_text(channel ? bier_address_text(&channel->group).text : NULL), "bfir", json_text(flow->bfir),
                     "vpn", json_text(flow->vpn), "receiver", json_text(row->receiver->name), "bfr-id",
                     (int)row->receiver->bfr_id, "offered", json_count(row->counts.offered), "lost",
                     json_count(row->counts.lost), "duplicated", json_count(row->counts.duplicated), "first",
                     time_json(row, row->when.from), "last", time_json(row, row->when.until), "followed-to",
                     json_text(row->followed_to), "places", places_json(row), "delay-us",
                     row->has_delay ? json_pack("{s:i, s:i, s:i}", "min", row->least_delay, "median", row->median_delay,
                                                "max", row->most_delay)
                                    : json_null());
}

/* ---- CSV (RFC 4180) ---- */

/* A spreadsheet takes a cell that starts with one of these for a formula, even in quotes. */
static void write_text_cell(Output *out, const char *text)
{
    g_autofree char *printable = text_printable(text);
    char first = printable[strspn(printable, " ")];
    output_printf(out, "\"%s", first && strchr("=+-@", first) ? "'" : "");
    for (const char *at = printable; *at; at++)
        output_printf(out, *at == '"' ? "\"%c" : "%c", *at);
    output_write(out, "\"", 1);
}

static char *places_text(const json_t *places)
{
    GString *text = g_string_new(NULL);
    for (size_t i = 0; i < json_array_size(places); i++) {
        const json_t *place = json_array_get(places, i);
        const json_t *routers = json_object_get(place, "routers");
        g_string_append_printf(text, "%s%s", i ? "; " : "",
                               json_object_get(place, "loop") ? "loop"
                                                              : json_string_value(json_object_get(place, "kind")));
        for (size_t j = 0; j < json_array_size(routers); j++)
            g_string_append_printf(text, " %s", json_string_value(json_array_get(routers, j)));
    }
    return g_string_free(text, FALSE);
}

static void write_cell(Output *out, const json_t *value)
{
    g_autofree char *places = json_is_array(value) ? places_text(value) : NULL;
    if (places || json_is_string(value))
        write_text_cell(out, places ? places : json_string_value(value));
    else if (json_is_integer(value))
        output_printf(out, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    else if (json_is_real(value))
        output_printf(out, "%.6f", json_real_value(value));
}

static void write_csv(const FlowsReport *report)
{
    static const char *const columns[] = {"source", "group",      "bfir",  "vpn",  "receiver",    "bfr-id", "offered",
                                          "lost",   "duplicated", "first", "last", "followed-to", "places"};
    static const char *const delays[] = {"min", "median", "max"};
    Output *out = report->out;
    for (size_t i = 0; i < G_N_ELEMENTS(columns); i++)
        output_printf(out, "%s,", columns[i]);
    output_printf(out, "delay-us-min,delay-us-median,delay-us-max\r\n");
    for (guint n = 0; n < report->summary->rows->len; n++) {
        json_t *line = row_json(report->summary->totals, report->summary->rows->pdata[n]);
        for (size_t i = 0; i < G_N_ELEMENTS(columns); i++) {
            write_cell(out, json_object_get(line, columns[i]));
            output_write(out, ",", 1);
        }
        for (size_t i = 0; i < G_N_ELEMENTS(delays); i++) {
            write_cell(out, json_object_get(json_object_get(line, "delay-us"), delays[i]));
            output_printf(out, "%s", i + 1 < G_N_ELEMENTS(delays) ? "," : "\r\n");
        }
        json_decref(line);
    }
}

void flows_write(const FlowsReport *report, FlowsFormat format)
{
    if (format == FLOWS_TEXT)
        flows_write_text(report);
    else if (format == FLOWS_HTML)
        flows_write_html(report);
    else if (format == FLOWS_CSV)
        write_csv(report);
    for (guint i = 0; format == FLOWS_JSONL && i < report->summary->rows->len; i++)
        json_write_line(report->out, row_json(report->summary->totals, report->summary->rows->pdata[i]));
}
