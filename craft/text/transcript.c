#include "craft/text/transcript.h"

#include <stdlib.h>

#include "core/base/document.h"
#include "core/base/text.h"

enum { ESCAPE = 0x1B, BELL = 7, LONGEST_QUOTE = 100 };

static GRegex *compiled(const char *pattern)
{
    static GHashTable *known;
    if (!known)
        known = g_hash_table_new(NULL, NULL);
    if (!g_hash_table_contains(known, pattern))
        g_hash_table_insert(known, (gpointer)pattern, g_regex_new(pattern, G_REGEX_RAW | G_REGEX_CASELESS, 0, NULL));
    return g_hash_table_lookup(known, pattern);
}

static bool is_wide(const uint8_t *p, size_t size)
{
    return size >= 8 && ((p[0] == 0xFF && p[1] == 0xFE) || (p[0] == 0xFE && p[1] == 0xFF) ||
                         (p[0] && !p[1] && p[2] && !p[3] && p[4] && !p[5] && p[6] && !p[7]) ||
                         (!p[0] && p[1] && !p[2] && p[3] && !p[4] && p[5] && !p[6] && p[7]));
}

bool transcript_is_text(const uint8_t *bytes, size_t size)
{
    const size_t enough = 4096;
    bool wide = is_wide(bytes, size);
    for (size_t i = 0; i < MIN(size, enough) && !wide; i++) {
        if (bytes[i] < BELL && !(i && bytes[i - 1] == '\r')) /* Telnet sends a zero after a bare return */
            return false;
    }
    return size > 0;
}

/* One line of a screen. */
typedef struct {
    GString *text;
    gsize column;
} Row;

/* Returns the last character of the sequence. */
static const char *obey_escape(Row *row, const char *at)
{
    if (at[1] == ']') {
        at += 1 + strcspn(at + 1, "\a\x1B");
        return *at == BELL ? at : *at == ESCAPE && at[1] == '\\' ? at + 1 : at - 1;
    }
    if (at[1] != '[') {
        const char *last = at + 1 + strspn(at + 1, "()#%");
        return *last ? last : last - 1;
    }
    const char *last = at + 2 + strspn(at + 2, "0123456789;?");
    gsize count = strtoul(at + 2, NULL, 10);
    if (*last == 'D')
        row->column -= MIN(row->column, MAX(count, 1));
    else if (*last == 'K' && count == 0)
        g_string_truncate(row->text, row->column);
    else if (*last == 'K' && count == 2)
        g_string_truncate(row->text, row->column = 0);
    return *last ? last : last - 1;
}

static void play_line(Row *row, const char *at)
{
    for (; *at; at++) {
        if (*at == ESCAPE) {
            at = obey_escape(row, at);
        } else if (*at == '\r' || *at == '\b') {
            row->column = *at == '\b' && row->column ? row->column - 1 : 0;
        } else if ((uint8_t)*at >= ' ' || *at == '\t') {
            if (row->column == row->text->len)
                g_string_append_c(row->text, ' ');
            row->text->str[row->column++] = (char)(*at == '\t' ? ' ' : *at);
        }
    }
}

/* A pager's prompt goes before it is written over, since a shorter line would leave its end standing. */
static char *without_pagers(const char *line, gssize size, bool *had_one)
{
    const GRegex *pager = compiled(" *(-{2,4} ?\\(?more\\b[^-\\n]{0,12}-{2,4}|<--- More --->)(\\[\\d+D +\\[\\d+D)?");
    *had_one = g_regex_match_full(pager, line, size, 0, 0, NULL, NULL);
    return *had_one ? g_regex_replace_literal(pager, line, size, 0, "", 0, NULL) : g_strndup(line, (gsize)size);
}

static GBytes *without_zeros(GBytes *bytes)
{
    gsize size;
    const uint8_t *data = g_bytes_get_data(bytes, &size);
    if (is_wide(data, size))
        return g_bytes_ref(bytes);
    GByteArray *kept = g_byte_array_sized_new((guint)size);
    for (gsize i = 0; i < size; i++) {
        if (data[i])
            g_byte_array_append(kept, data + i, 1);
    }
    return g_byte_array_free_to_bytes(kept);
}

Transcript *transcript_new(GBytes *bytes, const char *name, GError **error)
{
    g_autoptr(GBytes) plain = without_zeros(bytes);
    g_autoptr(GString) text = document_decode(plain, name, error);
    if (!text)
        return NULL;
    Transcript *t = g_new(Transcript, 1);
    *t = (Transcript){g_intern_string(name), g_ptr_array_new_with_free_func(g_free)};
    const char line_end = strchr(text->str, '\n') ? '\n' : '\r';
    for (const char *at = text->str; *at;) {
        const char *end = strchrnul(at, line_end);
        bool had_pager;
        g_autofree char *line = without_pagers(at, end - at, &had_pager);
        Row row = {g_string_new(NULL), 0};
        play_line(&row, line);
        char *seen = g_strchomp(g_string_free(row.text, FALSE));
        if (had_pager && !*seen)
            g_clear_pointer(&seen, g_free);
        g_ptr_array_add(t->lines, seen);
        at = *end ? end + 1 : end;
    }
    return t;
}

void transcript_free(Transcript *transcript)
{
    g_ptr_array_unref(transcript->lines);
    g_free(transcript);
}

bool transcript_has(const Transcript *transcript, const char *pattern)
{
    for (guint i = 0; i < transcript->lines->len; i++) {
        if (transcript->lines->pdata[i] && g_regex_match(compiled(pattern), transcript->lines->pdata[i], 0, NULL))
            return true;
    }
    return false;
}

bool transcript_refuse(const Transcript *transcript, guint line, const char *why, GError **error)
{
    const char *whole = line - 1 < transcript->lines->len ? transcript->lines->pdata[line - 1] : NULL;
    g_autofree char *start = g_strndup(whole ? whole + strspn(whole, " ") : "", LONGEST_QUOTE);
    g_autofree char *quote = text_printable(start);
    return fail(error, "line %u: %s: \"%s\"", line, why, quote);
}

bool match_find(Match *match, const char *pattern, const char *line)
{
    g_autoptr(GMatchInfo) info = NULL;
    if (!g_regex_match(compiled(pattern), line, 0, &info))
        return false;
    g_strfreev(match->groups);
    match->groups = g_match_info_fetch_all(info);
    return true;
}

const char *match_text(const Match *match, guint group)
{
    return group < g_strv_length(match->groups) ? match->groups[group] : "";
}

bool match_number(const Match *match, guint group, guint base, uint32_t most, uint32_t *number)
{
    guint64 value = 0;
    bool valid = g_ascii_string_to_unsigned(match_text(match, group), base, 0, most, &value, NULL);
    *number = (uint32_t)value;
    return valid;
}

void match_clear(Match *match)
{
    g_clear_pointer(&match->groups, g_strfreev);
}
