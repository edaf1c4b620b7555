/* All that differs in libwiretap between Wireshark 4.0 and 4.6, where a record came to hold its own bytes. */
#pragma once

#include <wireshark.h>

#include <wiretap/pcap-encap.h>
#include <wiretap/wtap.h>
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

/* Without this, the libraries print their debug lines. */
static inline void wiretap_start_log(void)
{
#if WIRESHARK_SINCE(6)
    ws_log_init(NULL);
#else
    ws_log_init("biercraft", NULL);
#endif
}
