#include <errno.h>
#include <fcntl.h>
#include <unistd.h>
#include <wireshark.h>

#include <wiretap/pcap-encap.h>
#include <wiretap/wtap.h>
#include <wsutil/privileges.h>
#include <wsutil/wslog.h>

#include "craft/io/source.h"

typedef struct {
    Source source;
    wtap *file;
    wtap_rec record;
    Buffer buffer;
    int last_encap;
    BierLinkType last_link;
} WiretapSource;

/* Hands a pipe's bytes, with those already read from it, on to libwiretap. */
typedef struct {
    int from, to;
    size_t size;
    uint8_t bytes[65536];
} Relay;

static gpointer run_relay(gpointer data)
{
    Relay *relay = data;
    for (ssize_t size = (ssize_t)relay->size; size > 0;
         size = TEMP_FAILURE_RETRY(read(relay->from, relay->bytes, sizeof relay->bytes))) {
        if (TEMP_FAILURE_RETRY(write(relay->to, relay->bytes, (size_t)size)) != size)
            break;
    }
    close(relay->from);
    close(relay->to);
    g_free(relay);
    return NULL;
}

/* A descriptor that reads the input from its start, or -1. */
static int rewound(int fd, const uint8_t *head, size_t size)
{
    if (lseek(fd, 0, SEEK_SET) == 0)
        return dup(fd);
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return -1;
    Relay *relay = g_new(Relay, 1);
    relay->from = dup(fd);
    relay->to = ends[1];
    relay->size = size;
    memcpy(relay->bytes, head, size);
    g_thread_unref(g_thread_new("relay", run_relay, relay));
    return ends[0];
}

/* libwiretap opens by name only, and "-" is the one name that needs no /proc. */
static wtap *open_descriptor(int fd, int *code, char **detail)
{
    int saved = dup(STDIN_FILENO);
    dup2(fd, STDIN_FILENO);
    wtap *file = wtap_open_offline("-", WTAP_TYPE_AUTO, code, detail, FALSE);
    if (saved >= 0) {
        dup2(saved, STDIN_FILENO);
        close(saved);
    }
    return file;
}

static void explain(int code, char *detail, GError **cause)
{
    if (code == WTAP_ERR_SHORT_READ)
        error_set(cause, "the file is cut short in the middle of this frame");
    else if (code == WTAP_ERR_FILE_UNKNOWN_FORMAT)
        error_set(cause, "not a capture file (pcap or pcapng, plain or compressed with gzip, zstd or lz4)");
    else
        error_set(cause, "%s%s%s", wtap_strerror(code), detail ? ": " : "", detail ? detail : "");
    g_free(detail);
}

static BierLinkType link_type(WiretapSource *wiretap, int encap)
{
    if (encap != wiretap->last_encap) {
        wiretap->last_encap = encap;
        wiretap->last_link = bier_link_type_mapped(encap, wtap_pcap_encap_to_wtap_encap);
        if (wiretap->last_link == BIER_LINK_UNSUPPORTED)
            g_strlcpy(wiretap->source.link_name, wtap_encap_description(encap), sizeof wiretap->source.link_name);
    }
    return wiretap->last_link;
}

/* Interface numbers start again in each section, and libwiretap 4.0 does not tell where. */
static const char *interface_name(const WiretapSource *wiretap)
{
    const wtap_rec *record = &wiretap->record;
    if (!(record->presence_flags & WTAP_HAS_INTERFACE_ID) || wtap_file_get_num_shbs(wiretap->file) > 1)
        return NULL;
    wtapng_iface_descriptions_t *all = wtap_file_get_idb_info(wiretap->file);
    guint index = record->rec_header.packet_header.interface_id;
    char *name = NULL;
    bool named = index < all->interface_data->len &&
                 wtap_block_get_string_option_value(g_array_index(all->interface_data, wtap_block_t, index),
                                                    OPT_IDB_NAME, &name) == WTAP_OPTTYPE_SUCCESS;
    g_free(all);
    return named ? name : NULL;
}

static BierDirection flagged_direction(const wtap_rec *record)
{
    guint32 flags = 0;
    if (!record->block ||
        wtap_block_get_uint32_option_value(record->block, OPT_PKT_FLAGS, &flags) != WTAP_OPTTYPE_SUCCESS)
        return BIER_DIRECTION_UNKNOWN;
    if (PACK_FLAGS_DIRECTION(flags) == PACK_FLAGS_DIRECTION_INBOUND)
        return BIER_DIRECTION_IN;
    return PACK_FLAGS_DIRECTION(flags) == PACK_FLAGS_DIRECTION_OUTBOUND ? BIER_DIRECTION_OUT : BIER_DIRECTION_UNKNOWN;
}

static bool next(Source *source, Frame *frame, GError **cause)
{
    WiretapSource *wiretap = (WiretapSource *)source;
    const wtap_rec *record = &wiretap->record;
    int code = 0;
    char *detail = NULL;
    gint64 offset;
    wtap_rec_reset(&wiretap->record);
    if (!wtap_read(wiretap->file, &wiretap->record, &wiretap->buffer, &code, &detail, &offset)) {
        if (code)
            explain(code, detail, cause);
        return false;
    }
    /* Wireshark numbers other records too, so they stay, as frames of no known link type. */
    *frame = (Frame){.data = ws_buffer_start_ptr(&wiretap->buffer), .link = BIER_LINK_UNSUPPORTED};
    if (record->rec_type != REC_TYPE_PACKET)
        return true;
    const wtap_packet_header *packet = &record->rec_header.packet_header;
    frame->link = link_type(wiretap, packet->pkt_encap);
    frame->captured = MIN(packet->caplen, FRAME_MAX_SIZE);
    frame->length = MAX(packet->len, packet->caplen);
    frame->interface = interface_name(wiretap);
    frame->interface_number = record->presence_flags & WTAP_HAS_INTERFACE_ID ? packet->interface_id : 0;
    frame->direction = flagged_direction(record);
    if (record->presence_flags & WTAP_HAS_TS)
        frame->time =
            (Time){record->ts.secs, (uint32_t)record->ts.nsecs % NANOSECONDS, record->tsprec > WTAP_TSPREC_USEC};
    if (frame->link == BIER_LINK_ETHERNET && packet->pseudo_header.eth.fcs_len == BIER_FCS_SIZE)
        frame_drop_fcs(frame, BIER_FCS_SIZE);
    return true;
}

static void source_free(Source *source)
{
    WiretapSource *wiretap = (WiretapSource *)source;
    wtap_rec_cleanup(&wiretap->record);
    ws_buffer_free(&wiretap->buffer);
    wtap_close(wiretap->file);
    g_free(wiretap);
}

Source *wiretap_source_new(int fd, const uint8_t *head, size_t size, GError **cause)
{
    static bool initialised;
    if (!initialised) {
        ws_log_init("biercraft", NULL); /* without it, libwiretap prints its debug lines */
        init_process_policies();
        wtap_init(FALSE);
        initialised = true;
    }
    int input = rewound(fd, head, size);
    int code = errno;
    char *detail = NULL;
    wtap *file = input < 0 ? NULL : open_descriptor(input, &code, &detail);
    if (input >= 0)
        close(input);
    /* libwiretap also opens pictures, JSON and logs, as one record each. */
    if (file && wtap_file_encap(file) > 0 &&
        !strstr(wtap_file_type_subtype_name(wtap_file_type_subtype(file)), "pcap") &&
        bier_link_type_mapped(wtap_file_encap(file), wtap_pcap_encap_to_wtap_encap) == BIER_LINK_UNSUPPORTED) {
        g_clear_pointer(&file, wtap_close);
        code = WTAP_ERR_FILE_UNKNOWN_FORMAT;
    }
    if (!file) {
        explain(code == WTAP_ERR_SHORT_READ ? WTAP_ERR_FILE_UNKNOWN_FORMAT : code, detail, cause);
        return NULL;
    }
    WiretapSource *wiretap = g_new0(WiretapSource, 1);
    wiretap->source = (Source){.next = next, .free = source_free};
    wiretap->file = file;
    wiretap->last_link = BIER_LINK_UNSUPPORTED;
    wtap_rec_init(&wiretap->record);
    ws_buffer_init(&wiretap->buffer, 2048);
    return &wiretap->source;
}
