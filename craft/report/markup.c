#include "craft/report/markup.h"

void markup_printf(Output *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_markup_vprintf_escaped(format, arguments);
    va_end(arguments);
    output_write(out, text, strlen(text));
}

const char *markup_grade_class(Grade grade)
{
    static const char *const classes[] = {"none", "pass", "pass", "warn", "warn", "fail"};
    return classes[grade];
}

GPtrArray *markup_wrap_text(const char *text, glong width, guint most)
{
    GPtrArray *lines = g_ptr_array_new_with_free_func(g_free);
    while (g_utf8_strlen(text, -1) > width) {
        const char *end = g_utf8_offset_to_pointer(text, width);
        if (lines->len + 1 == most) {
            g_ptr_array_add(lines, g_strdup_printf("%.*s\u2026", (int)(g_utf8_prev_char(end) - text), text));
            return lines;
        }
        const char *space = g_strrstr_len(text, end - text + 1, "; ");
        space = space ? space : g_strrstr_len(text, end - text + 1, ", ");
        space = space ? space + 1 : g_strrstr_len(text, end - text + 1, " ");
        end = space && space > text ? space : end;
        g_ptr_array_add(lines, g_strndup(text, (gsize)(end - text)));
        text = end + (*end == ' ');
    }
    if (*text)
        g_ptr_array_add(lines, g_strdup(text));
    return lines;
}
