#include "craft/io/json.h"

#include "core/bitstring.h"
#include "core/inlining.h"

static int append(const char *text, size_t size, void *output)
{
    output_write(output, text, size);
    return 0;
}

static void write_value(Output *output, json_t *value, size_t flags)
{
    json_dump_callback(value, append, output, flags | JSON_ENCODE_ANY | JSON_ENSURE_ASCII);
    json_decref(value);
}

void json_write(Output *output, json_t *value)
{
    write_value(output, value, 0);
}

BIER_OUT_OF_LINE void json_write_line(Output *output, json_t *value)
{
    write_value(output, value, 0);
    output_write(output, "\n", 1);
}

void json_write_document(Output *output, json_t *value)
{
    write_value(output, value, JSON_INDENT(2));
    output_write(output, "\n", 1);
}

json_t *json_text(const char *text)
{
    if (!text)
        return json_null();
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    return json_string(valid);
}

json_t *json_count(uint64_t count)
{
    return json_integer((json_int_t)count);
}

json_t *json_bfr_ids(const uint8_t *bits, BierSet set)
{
    json_t *ids = json_array();
    BIER_FOR_EACH_BIT (bit, bits, set.bsl / 8U)
        json_array_append_new(ids, json_integer(bier_set_base(set) + bit));
    return ids;
}
