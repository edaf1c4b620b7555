#include "core/base/document.h"

#include <string.h>

/* By the byte-order mark, or else by where the first character, which is ASCII, has its zeros. */
static const char *wide_encoding(const guint8 *p, gsize size)
{
    if (size < 4)
        return NULL;
    if (p[0] == 0 && p[1] == 0)
        return "UTF-32BE";
    if ((p[0] == 0xFF && p[1] == 0xFE) || p[1] == 0)
        return p[2] == 0 && p[3] == 0 ? "UTF-32LE" : "UTF-16LE";
    return (p[0] == 0xFE && p[1] == 0xFF) || p[0] == 0 ? "UTF-16BE" : NULL;
}

GString *document_decode(GBytes *bytes, const char *name, GError **error)
{
    gsize size;
    const char *text = g_bytes_get_data(bytes, &size);
    const char *encoding = wide_encoding((const guint8 *)text, size);
    g_autofree char *converted = NULL;
    if (encoding) {
        gsize read = 0;
        gsize wide_size = size;
        text = converted = g_convert(text, (gssize)size, "UTF-8", encoding, &read, &size, NULL);
        if (!converted || read != wide_size) {
            error_set(error, "%s: starts like %s text, but is not (at byte %zu)", name, encoding, read);
            return NULL;
        }
    }
    if (size > 0 && memchr(text, '\0', size)) {
        error_set(error, "%s: not a text file", name);
        return NULL;
    }
    GString *out = g_string_sized_new(size);
    for (gsize at = size >= 3 && memcmp(text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0; at < size;) {
        const char *end;
        bool valid = g_utf8_validate_len(text + at, size - at, &end);
        g_string_append_len(out, text + at, end - text - (gssize)at);
        if (!valid)
            g_string_append(out, DOCUMENT_BAD_BYTE);
        at = (gsize)(end - text) + 1;
    }
    return out;
}
