#include "craft/base/shell.h"

#include "core/base/text.h"

char *shell_word(const char *text)
{
    static const char plain[] = G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "/._-+=:,@%";
    g_autofree char *printable = text_printable(text);
    if (g_str_equal(printable, text))
        return *text && !text[strspn(text, plain)] ? g_strdup(text) : g_shell_quote(text);
    GString *word = g_string_new("$'");
    for (const char *c = text; *c; c++)
        g_string_append_printf(word, strchr(plain, *c) ? "%c" : "\\x%02x", (uint8_t)*c);
    return g_string_free(g_string_append_c(word, '\''), FALSE);
}

char *shell_line(const char *const *words)
{
    GString *line = g_string_new(NULL);
    for (; *words; words++) {
        g_autofree char *word = shell_word(*words);
        g_string_append_printf(line, "%s%s", line->len ? " " : "", word);
    }
    return g_string_free(line, FALSE);
}
