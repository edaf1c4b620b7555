/* What differs for a plugin between Wireshark 4.0 and 4.6. */
#pragma once

#include "core/wireshark/releases.h"

#include <epan/packet.h>
#include <epan/stats_tree.h>
#include <epan/strutil.h>
#include <wsutil/str_util.h>

/* This one needs the others first. */
#include <epan/dissectors/packet-ip.h>

/* What a user table's callbacks return became `bool` in 4.2, and what a preference holds only in 4.4. */
#if !WIRESHARK_SINCE(2)
typedef gboolean CompatResult;
#else
typedef bool CompatResult;
#endif
#if !WIRESHARK_SINCE(4)
typedef gboolean CompatBool;
#else
typedef bool CompatBool;
#endif

/* 4.4 has a `bier` protocol, ten of our fields and the `bier.proto` table. Registering the
 * protocol again is fatal, so these three adopt what exists and register the rest. */
int compat_register_protocol(const char *name, const char *short_name, const char *filter);
void compat_register_fields(int protocol, hf_register_info *fields, size_t count);
dissector_table_t compat_register_table(const char *name, const char *title, int protocol);

/* Calls a table's entry with data, and with `listed` puts its protocol among the frame's. */
int compat_try_uint(dissector_table_t table, uint32_t pattern, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                    bool listed, void *data);

/* Text from a packet, escaped for display. */
const char *compat_printable(wmem_allocator_t *pool, const char *text);

void compat_register_stats(const char *tap, const char *title, stat_tree_packet_cb packet, stat_tree_init_cb init);
