#include <errno.h>
#include <unistd.h>

#include "core/base/text.h"
#include "core/wireshark/releases.h"
#include "craft/frames/source.h"

typedef struct {
    Source source;
    wtap *file;
    WiretapRecord record;
    int last_encap;
    BierLinkType last_link;
} WiretapSource;

void wiretap_start(void)
{
    static bool started;
    if (started)
        return;
    started = true;
    wiretap_start_library();
}

ForeignLink wiretap_foreign_link(uint16_t number)
{
    return (ForeignLink){wtap_pcap_encap_to_wtap_encap(number), number, NULL};
}

const char *wiretap_link_name(const ForeignLink *link)
{
    wiretap_start();
    if (link->encap != WTAP_ENCAP_UNKNOWN)
        return text_lasting("link type \"%s\"", wtap_encap_description(link->encap));
    return link->number < 0 ? "a link type that Wireshark does not know" : text_lasting("link type %d", link->number);
}

/* libwiretap opens by name only, and "-" is the one name that needs no /proc. */
static wtap *open_descriptor(int fd, int *code, char **detail)
{
    int saved = dup(STDIN_FILENO);
    dup2(fd, STDIN_FILENO);
    wtap *file = wiretap_open_standard_input(code, detail);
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
        error_set(
            cause,
            "not a capture file (pcap, pcapng or another format that Wireshark opens), a hex dump or a router's database");
    else
        error_set(cause, "%s%s%s", wtap_strerror(code), detail ? ": " : "", detail ? detail : "");
    g_free(detail);
}

static BierLinkType link_type(WiretapSource *wiretap, int encap)
{
    if (encap != wiretap->last_encap) {
        wiretap->last_encap = encap;
        wiretap->last_link = bier_link_type_mapped(encap, wtap_pcap_encap_to_wtap_encap);
    }
    return wiretap->last_link;
}

/* Interface numbers start again in each section, and libwiretap 4.0 does not tell where. */
static const char *interface_name(const WiretapSource *wiretap)
{
    const wtap_rec *record = &wiretap->record.head;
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
    const wtap_rec *record = &wiretap->record.head;
    do {
        int code = 0;
        char *detail = NULL;
        if (!record_read(wiretap->file, &wiretap->record, &code, &detail)) {
            if (code)
                explain(code, detail, cause);
            return false;
        }
        source->count++;
    } while (record->rec_type != REC_TYPE_PACKET);
    const wtap_packet_header *packet = &record->rec_header.packet_header;
    *frame = (Frame){.data = ws_buffer_start_ptr(record_buffer(&wiretap->record)),
                     .captured = MIN(packet->caplen, FRAME_MAX_SIZE),
                     .length = MAX(packet->len, packet->caplen),
                     .link = link_type(wiretap, packet->pkt_encap),
                     .interface = interface_name(wiretap),
                     .interface_number = record->presence_flags & WTAP_HAS_INTERFACE_ID ? packet->interface_id : 0,
                     .direction = flagged_direction(record)};
    source->foreign = (ForeignLink){packet->pkt_encap, -1, &packet->pseudo_header};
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
    record_clear(&wiretap->record);
    wtap_close(wiretap->file);
    g_free(wiretap);
}

/* libwiretap also opens pictures, films, JSON and logs. */
static bool holds_frames(wtap *file)
{
    static const char *const others[] = {"mime",         "json",      "jfif", "mpeg",       "mp2ts",
                                         "mp4",          "ber",       "xml",  "rfc7468",    "logcat",
                                         "ruby_marshal", "sdjournal", "log_", "eri_enb_log"};
    const char *name = wtap_file_encap(file) > 0 ? wtap_encap_name(wtap_file_encap(file)) : "";
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++) {
        if (g_str_has_prefix(name, others[i]))
            return false;
    }
    return true;
}

static bool is_known_dump(wtap *file)
{
    static const char *const names[] = {"netscreen", "k12text",       "cosine",     "toshiba", "etherwatch",
                                        "ascend",    "iseries_ascii", "tcpiptrace", NULL};
    return g_strv_contains(names, wtap_file_type_subtype_name(wtap_file_type_subtype(file)));
}

Source *wiretap_source_new(Stream *stream, bool dumps_only, GError **cause)
{
    wiretap_start();
    int input = stream_hand_over(stream);
    int code = errno;
    char *detail = NULL;
    wtap *file = input < 0 ? NULL : open_descriptor(input, &code, &detail);
    if (input >= 0)
        close(input);
    if (file && (!holds_frames(file) || (dumps_only && !is_known_dump(file)))) {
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
    record_init(&wiretap->record);
    return &wiretap->source;
}
