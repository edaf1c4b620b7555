#include "tests/support/audits.h"

#include "craft/commands/commands.h"
#include "craft/commands/inquire.h"
#include "craft/judge/hearing.h"

const char *audit_routers_with(const char *jsonl, const char *verdict)
{
    const json_t *lines = parse_lines(jsonl);
    g_autoptr(GString) names = g_string_new(NULL);
    for (size_t i = 0; i < json_array_size(lines); i++) {
        const json_t *line = json_array_get(lines, i);
        if (g_str_equal(member(line, "judged"), "true") && g_str_equal(member(line, "verdict"), verdict))
            g_string_append_printf(names, "%s\n",
                                   json_is_null(json_object_get(line, "router")) ? "-" : member(line, "router"));
    }
    write_file("names", names->str);
    return ok("sort -u names | xargs");
}

static char **words_of(const char *line)
{
    return keep(g_strsplit(line, " ", -1), (GDestroyNotify)g_strfreev);
}

/* ---- The counts ---- */

static void assert_counts_add_up(const char *arguments, const char *report)
{
    write_file("report", report);
    char **counts = split_lines(ok("grep 'BIER frames\\? in all' report | grep -o '[0-9]\\+'"));
    uint64_t parts = 0;
    for (char **count = counts + 1; *count; count++)
        parts += g_ascii_strtoull(*count, NULL, 10);
    uint64_t frames = 0;
    for (char **word = words_of(arguments); *word; word++) {
        if (strstr(*word, ".pcap"))
            frames += g_ascii_strtoull(
                ok("{ biercraft check -r %s%s 2>&1 || true; } | sed -n 's/.* \\([0-9]*\\) BIER packets\\?, .*/\\1/p'",
                   *word, strstr(arguments, " --profile") ? strstr(arguments, " --profile") : ""),
                NULL, 10);
    }
    g_assert_cmpuint(g_ascii_strtoull(counts[0], NULL, 10), ==, frames);
    g_assert_cmpuint(parts, ==, frames);
}

/* ---- A pass could have failed ---- */

/* For all frames that follow from one input. */
typedef struct {
    const Inquiry *inquiry;
    const char *file;
    uint32_t frame;
    GHashTable *found; /* their numbers as words, by file */
    uint32_t before;   /* of those, in the input's file and before it */
    bool repeated;     /* the input's payload */
} Search;

static const char *file_of(const Search *s, const Seen *seen)
{
    return capture_of(s->inquiry->recording, headers_at(s->inquiry->recording, seen->headers))->name;
}

static void take(Search *s, const Seen *seen)
{
    const char *earlier = g_hash_table_lookup(s->found, file_of(s, seen));
    if (earlier && strstr(earlier, text(" %u ", seen->frame)))
        return;
    g_hash_table_insert(s->found, (gpointer)text("%s", file_of(s, seen)),
                        (gpointer)text("%s%u ", earlier ? earlier : " ", seen->frame));
    s->before += g_str_equal(file_of(s, seen), s->file) && seen->frame < s->frame;
}

static void take_with_doubles(Search *s, const Window *w, const Seen *copy)
{
    const Recording *r = s->inquiry->recording;
    take(s, copy);
    for (uint32_t number = 1; number <= w->frames->len; number++) {
        const Seen *other = window_frame(w, number);
        if (window_trace(w, number)->doubled && other->key == copy->key && other->bits == copy->bits &&
            other->entropy == copy->entropy &&
            hops_of(headers_at(r, other->headers)) == hops_of(headers_at(r, copy->headers)) &&
            ABS(other->time - copy->time) < 10 * MILLISECOND)
            take(s, other);
    }
}

static void search_slice(void *context, const Window *w, Roster *roster G_GNUC_UNUSED, const Plane *plane G_GNUC_UNUSED)
{
    Search *s = context;
    g_autoptr(GArray) queue = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    for (uint32_t number = 1; number <= w->frames->len; number++) {
        const Seen *seen = window_frame(w, number);
        if (seen->frame == s->frame && g_str_equal(file_of(s, seen), s->file) && seen->time >= w->from &&
            window_settles(w, seen))
            g_array_append_val(queue, number);
    }
    s->repeated |= queue->len && window_trace(w, g_array_index(queue, uint32_t, 0))->repeated;
    for (guint i = 0; i < queue->len; i++) {
        for (uint32_t at = window_trace(w, g_array_index(queue, uint32_t, i))->child; at;
             at = window_trace(w, at)->sibling) {
            take_with_doubles(s, w, window_frame(w, at));
            g_array_append_val(queue, at);
        }
    }
}

static void find_copies(const char *arguments, Search *s)
{
    g_autoptr(GPtrArray) notes = notes_new();
    g_autoptr(Args) args = args_parse(&command_audit, words_of(text("audit %s", arguments)), NULL);
    g_auto(Request) request = {0};
    g_assert_true(args && request_read(&request, args, NULL));
    g_autoptr(Inquiry) inquiry = inquiry_new(request.captures, &request.options, notes, NULL, NULL);
    s->inquiry = inquiry;
    g_assert_true(inquiry && inquiry_learn(inquiry, NULL, NULL, NULL) &&
                  inquiry_follow(inquiry, (Onlooker){search_slice, s}, NULL));
    s->inquiry = NULL;
}

static void assert_fails_without_copies(const char *arguments, const json_t *pass)
{
    g_autoptr(GHashTable) found = g_hash_table_new(g_str_hash, g_str_equal);
    Search search = {.file = member(pass, "file"),
                     .frame = (uint32_t)json_integer_value(json_object_get(pass, "frame")),
                     .found = found};
    find_copies(arguments, &search);
    g_autoptr(GList) files = g_hash_table_get_keys(found);
    if (!files) /* it had to be dropped */
        return;
    for (const GList *at = files; at; at = at->next)
        ok("f=%s && mv $f $f.whole && editcap $f.whole $f %s", (const char *)at->data,
           (const char *)g_hash_table_lookup(found, at->data));
    write_file("lines",
               run("biercraft audit %s --format jsonl --frame %u", arguments, search.frame - search.before).out);
    const char *lines =
        ok("grep -F '\"router\": \"%s\", \"file\": \"%s\"' lines || true", member(pass, "router"), search.file);
    /* Where equal packets follow each other faster than the router's delay varies, another of them may fail. */
    if (search.repeated && !strstr(lines, "\"verdict\": \"fail\""))
        assert_has(audit_routers_with(run("biercraft audit %s --format jsonl", arguments).out, "fail"),
                   member(pass, "router"));
    else
        assert_has(text("%s frame %u: %s", search.file, search.frame, lines), "\"verdict\": \"fail\"");
    for (const GList *at = files; at; at = at->next)
        ok("f=%s && mv $f.whole $f", (const char *)at->data);
}

void assert_audit_properties(const char *arguments)
{
    const char *report = run("biercraft audit %s", arguments).out;
    assert_counts_add_up(arguments, report);
    if (g_regex_match_simple(
            "captures lose frames|capture lacks|that it dropped|to be sampled|is a bundle|are too many as are missing",
            report, 0, 0))
        return;
    const json_t *lines = parse_lines(run("biercraft audit %s --format jsonl", arguments).out);
    g_autoptr(GPtrArray) passes = g_ptr_array_new();
    for (size_t i = 0; i < json_array_size(lines); i++) {
        json_t *line = json_array_get(lines, i);
        if (g_str_equal(member(line, "verdict"), "pass") && json_is_integer(json_object_get(line, "frame")))
            g_ptr_array_add(passes, line);
    }
    for (guint i = is_sanitized() ? 2 : 0; i < 3 && passes->len; i++)
        assert_fails_without_copies(arguments, passes->pdata[(passes->len - 1) * i / 2]);
}
