#include "core/base/text.h"

#include <inttypes.h>

#include "core/base/hash.h"

bool text_number(const char *text, uint64_t min, uint64_t max, uint64_t *value, GError **error)
{
    bool hex = g_ascii_strncasecmp(text, "0x", 2) == 0;
    const char *digits = hex ? text + 2 : text + (text[0] == '-' || text[0] == '+');
    if (!*digits || digits[strspn(digits, hex ? "0123456789abcdefABCDEF" : "0123456789")])
        return fail(error, "\"%s\" is not a whole number", text);
    guint64 number;
    if (text[0] == '-' || !g_ascii_string_to_unsigned(digits, hex ? 16 : 10, min, max, &number, NULL))
        return fail(error, "%s is out of range (%" PRIu64 " to %" PRIu64 ")", text, min, max);
    *value = number;
    return true;
}

static char fold(char c)
{
    return (char)(c == '_' ? '-' : g_ascii_tolower(c));
}

bool text_same_name(const char *a, const char *b)
{
    while (*a && fold(*a) == fold(*b)) {
        a++;
        b++;
    }
    return *a == '\0' && *b == '\0';
}

int text_find(const char *const *names, const char *text)
{
    for (int i = 0; names[i]; i++) {
        if (text_same_name(names[i], text))
            return i;
    }
    return -1;
}

int text_choice(const char *what, const char *const *names, const char *text, GError **error)
{
    int index = text_find(names, text);
    if (index < 0) {
        g_autofree char *hint = text_suggestion(names, text);
        error_set(error, "unknown %s \"%s\"%s", what, text, hint);
    }
    return index;
}

/* Edits between the starts of two names, with a swap of neighbours as one. */
static size_t edit_distance(const char *a, const char *b)
{
    enum { LONGEST = 40 };
    size_t rows = MIN(strlen(a), LONGEST);
    size_t columns = MIN(strlen(b), LONGEST);
    size_t cost[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            size_t best = i + j;
            if (i > 0 && j > 0) {
                best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
                best = MIN(best, cost[i - 1][j - 1] + (fold(a[i - 1]) != fold(b[j - 1])));
            }
            if (i > 1 && j > 1 && fold(a[i - 1]) == fold(b[j - 2]) && fold(a[i - 2]) == fold(b[j - 1]))
                best = MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    }
    return cost[rows][columns];
}

char *text_suggestion(const char *const *names, const char *text)
{
    const size_t longest_list = 24;
    const char *best = NULL;
    size_t least = 1 + (strlen(text) + 1) / 3;
    size_t count = 0;
    for (; names[count]; count++) {
        size_t distance = edit_distance(names[count], text);
        if (distance < least) {
            least = distance;
            best = names[count];
        }
    }
    if (best)
        return g_strdup_printf("; did you mean \"%s\"?", best);
    if (count == 0 || count > longest_list)
        return g_strdup("");
    GString *list = g_string_new("; choose from ");
    for (size_t i = 0; i < count; i++)
        g_string_append_printf(list, "%s%s", i ? ", " : "", names[i]);
    return g_string_free(list, FALSE);
}

bool text_ranges(const char *text, uint32_t min, uint32_t max, GArray *ranges, GError **error)
{
    g_auto(GStrv) items = g_strsplit(text, ",", -1);
    if (!items[0])
        return fail(error, "the list is empty");
    for (char **item = items; *item; item++) {
        char *low = g_strstrip(*item);
        char *dash = *low ? strchr(low + 1, '-') : NULL;
        if (dash)
            *dash = '\0';
        uint64_t first;
        uint64_t last;
        if (!text_number(g_strstrip(low), min, max, &first, error) ||
            !text_number(dash ? g_strstrip(dash + 1) : low, min, max, &last, error))
            return false;
        if (last < first)
            return fail(error, "the range %" PRIu64 "-%" PRIu64 " runs backwards", first, last);
        Range range = {(uint32_t)first, (uint32_t)last};
        g_array_append_val(ranges, range);
    }
    return true;
}

static bool is_printable(gunichar c)
{
    bool reorders = (c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
    return !g_unichar_iscntrl(c) && !reorders && c != 0xFFFE && c != 0xFFFF;
}

/* Copies `text`, with each byte of an unprintable or `special` character as `escape` and hex. */
static GString *escape_text(const char *text, const char *special, const char *escape)
{
    GString *out = g_string_new(NULL);
    while (*text) {
        gunichar c = g_utf8_get_char_validated(text, -1);
        bool valid = c <= 0x10FFFF;
        const char *next = valid ? g_utf8_next_char(text) : text + 1;
        bool plain = valid && is_printable(c) && !strchr(special, *text);
        for (; text < next; text++) {
            if (plain)
                g_string_append_c(out, *text);
            else
                g_string_append_printf(out, "%s%02X", escape, (uint8_t)*text);
        }
    }
    return out;
}

char *text_printable(const char *text)
{
    return g_string_free(escape_text(text, "", "\\x"), FALSE);
}

char *text_file_name(const char *text)
{
    const size_t longest = 180;
    GString *name = escape_text(text, "/\\%\"<>|*?", "%");
    if (name->len > longest) {
        g_string_truncate(name, (size_t)(g_utf8_prev_char(name->str + longest) - name->str));
        g_string_append_printf(name, "~%016" PRIx64, bier_stable_hash(text, strlen(text)));
    }
    return g_string_free(name, FALSE);
}

const char *text_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

const char *text_lasting(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *text = g_strdup_vprintf(format, args);
    va_end(args);
    return g_intern_string(text);
}
