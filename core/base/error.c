#include "core/base/error.h"

void error_set(GError **error, const char *format, ...)
{
    if (!error || *error)
        return;
    va_list args;
    va_start(args, format);
    *error = g_error_new_valist(g_quark_from_static_string("biercraft"), 0, format, args);
    va_end(args);
}

Notes *notes_new(void)
{
    return g_ptr_array_new_with_free_func(g_free);
}

void notes_add(Notes *notes, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_ptr_array_add(notes, g_strdup_vprintf(format, args));
    va_end(args);
}
