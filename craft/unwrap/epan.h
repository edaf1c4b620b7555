/* libwireshark, loaded on demand. Linking it would slow down every start. */
#pragma once

#include "core/wireshark/releases.h"

#include <epan/addr_resolv.h>
#include <epan/epan.h>
#include <epan/epan_dissect.h>
#include <epan/packet.h>
#include <epan/prefs.h>

/* clang-format off */
#define EPAN_FUNCTIONS(X) \
    X(create_dissector_handle) X(dissector_add_uint) X(dissector_all_heur_tables_foreach_table) \
    X(heur_dissector_table_foreach) X(proto_get_id) X(dissector_get_uint_handle) X(epan_dissect_free) \
    X(epan_dissect_new) X(epan_dissect_reset) X(epan_dissect_run) X(epan_free) X(epan_init) X(epan_load_settings) \
    X(disable_name_resolution) X(epan_new) X(find_dissector) X(find_dissector_table) X(frame_data_destroy) \
    X(frame_data_init) X(prefs_apply_all) X(proto_get_id_by_filter_name) X(proto_is_frame_protocol) \
    X(tvb_captured_length) X(tvb_get_ptr) X(tvb_new_real_data) X(tvb_reported_length)
/* clang-format on */

typedef struct {
#define EPAN_MEMBER(name) __typeof__(name) *(name);
    EPAN_FUNCTIONS(EPAN_MEMBER)
} Epan;

extern Epan epan;

#if WIRESHARK_SINCE(4)
typedef bool HeuristicResult;
#else
typedef gboolean HeuristicResult;
#endif

/* Fills `epan`, and starts the library. Returns NULL, or why it cannot. */
const char *epan_load(void);

void epan_dissect_record(epan_dissect_t *dissection, WiretapRecord *record, frame_data *frame);

/* Tells a leak checker that what is allocated from now on is Wireshark's, or no longer. */
void epan_overlook_leaks(bool overlook);
