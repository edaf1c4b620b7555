#include "dissector/compat.h"

int compat_register_protocol(const char *name, const char *short_name, const char *filter)
{
    int protocol = proto_get_id_by_filter_name(filter);
    return protocol > 0 ? protocol : proto_register_protocol(name, short_name, filter);
}

void compat_register_fields(int protocol, hf_register_info *fields, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        *fields[i].p_id = proto_registrar_get_id_byname(fields[i].hfinfo.abbrev);
        if (*fields[i].p_id < 0)
            proto_register_field_array(protocol, &fields[i], 1);
    }
}

dissector_table_t compat_register_table(const char *name, const char *title, int protocol)
{
    dissector_table_t table = find_dissector_table(name);
    return table ? table : register_dissector_table(name, title, protocol, FT_UINT8, BASE_DEC);
}

int compat_try_uint(dissector_table_t table, uint32_t pattern, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                    bool listed, void *data)
{
#if !WIRESHARK_SINCE(6)
    return dissector_try_uint_new(table, pattern, tvb, pinfo, tree, listed, data);
#else
    return dissector_try_uint_with_data(table, pattern, tvb, pinfo, tree, listed, data);
#endif
}

const char *compat_printable(wmem_allocator_t *pool, const char *text)
{
    /* Its characters are unsigned in 4.0, and plain in 4.4. */
    return format_text_string(pool, (const void *)text);
}

void compat_register_stats(const char *tap, const char *title, stat_tree_packet_cb packet, stat_tree_init_cb init)
{
    /* It returns nothing in 4.0, and a handle that we do not need in 4.4. */
    stats_tree_register_plugin(tap, tap, title, 0, packet, init, NULL);
}
