/* The calls of Wireshark's libraries that differ between its releases, for the tool and the plugin alike. In 4.6 a
 * record came to hold its own bytes. The functions from wiretap_start_library() on are those that 5.0 will change. */
#pragma once

#include <wireshark.h>

#include <epan/epan.h>
#include <epan/tvbuff.h>
#include <wiretap/pcap-encap.h>
#include <wiretap/wtap.h>
#include <wsutil/privileges.h>
#include <wsutil/wslog.h>

#define WIRESHARK_SINCE(minor) (WIRESHARK_VERSION_MAJOR > 4 || WIRESHARK_VERSION_MINOR >= (minor))

enum { RECORD_INITIAL_SIZE = 2048 };

typedef struct {
    wtap_rec head;
#if !WIRESHARK_SINCE(6)
    Buffer data;
#endif
} WiretapRecord;

static inline Buffer *record_buffer(WiretapRecord *record)
{
#if WIRESHARK_SINCE(6)
    return &record->head.data;
#else
    return &record->data;
#endif
}

static inline void record_init(WiretapRecord *record)
{
#if WIRESHARK_SINCE(6)
    wtap_rec_init(&record->head, RECORD_INITIAL_SIZE);
#else
    wtap_rec_init(&record->head);
    ws_buffer_init(&record->data, RECORD_INITIAL_SIZE);
#endif
}

static inline void record_clear(WiretapRecord *record)
{
    wtap_rec_cleanup(&record->head);
#if !WIRESHARK_SINCE(6)
    ws_buffer_free(&record->data);
#endif
}

static inline bool record_read(wtap *file, WiretapRecord *record, int *code, char **detail)
{
    gint64 offset;
    wtap_rec_reset(&record->head);
#if WIRESHARK_SINCE(6)
    return wtap_read(file, &record->head, code, detail, &offset);
#else
    return wtap_read(file, &record->head, &record->data, code, detail, &offset);
#endif
}

/* Makes it an empty record of a frame. */
static inline void record_start_frame(WiretapRecord *record, int encap)
{
    ws_buffer_clean(record_buffer(record));
    record->head.rec_header.packet_header = (wtap_packet_header){.pkt_encap = encap};
#if WIRESHARK_SINCE(6)
    wtap_setup_packet_rec(&record->head, encap);
#else
    record->head.rec_type = REC_TYPE_PACKET;
#endif
}

/* 5.0 wants a console title for the log, and a prefix for environment variables and file extensions for wiretap. */
static inline void wiretap_start_library(void)
{
#if WIRESHARK_SINCE(6)
    ws_log_init(NULL);
#else
    ws_log_init("biercraft", NULL);
#endif
    ws_log_set_level(LOG_LEVEL_ERROR); /* their complaints about a file or frame are not for our user */
    init_process_policies();
    wtap_init(FALSE);
}

/* 5.0 wants that prefix here too. */
static inline wtap *wiretap_open_standard_input(int *code, char **detail)
{
    return wtap_open_offline("-", WTAP_TYPE_AUTO, code, detail, FALSE);
}

/* Without plugins. In 5.0 the caller names the columns, and the functions that register the dissectors. */
static inline bool epan_start_library(__typeof__(epan_init) *init)
{
    return init(NULL, NULL, FALSE);
}

/* In 5.0 the offsets and lengths of these two are unsigned. */
static inline tvbuff_t *tvb_part(tvbuff_t *tvb, uint32_t offset, uint32_t captured, uint32_t length)
{
    return tvb_new_subset_length_caplen(tvb, (int)offset, (int)captured, (int)length);
}

static inline uint32_t tvb_captured_from(tvbuff_t *tvb, uint32_t offset)
{
    return (uint32_t)tvb_captured_length_remaining(tvb, (int)offset);
}
