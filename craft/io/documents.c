#include "craft/io/documents.h"

#include <errno.h>
#include <stdio.h>

#include "craft/io/reader.h"

GBytes *document_read(const char *path, GError **error)
{
    FILE *file = g_str_equal(path, "-") ? stdin : fopen(path, "rbe");
    if (!file) {
        error_set(error, "%s: %s", path, g_strerror(errno));
        return NULL;
    }
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    guint8 block[65536];
    size_t got;
    while ((got = fread(block, 1, sizeof block, file)) > 0 && bytes->len + got <= DOCUMENT_MAX_SIZE)
        g_byte_array_append(bytes, block, (guint)got);
    bool failed = ferror(file);
    if (failed)
        error_set(error, "%s: %s", input_name(path), g_strerror(errno));
    else if (got > 0)
        error_set(error, "%s: larger than the limit of %d MiB", input_name(path), DOCUMENT_MAX_SIZE >> 20);
    if (file != stdin)
        fclose(file);
    return failed || got > 0 ? NULL : g_byte_array_free_to_bytes(g_steal_pointer(&bytes));
}

Topology *topology_load(const char *path, GError **error)
{
    g_autoptr(GBytes) bytes = document_read(path, error);
    return bytes ? topology_parse(bytes, input_name(path), error) : NULL;
}
