#include "craft/text/hexdump.h"

#include "core/data/payload.h"
#include "core/igp/igp.h"
#include "craft/frames/slicing.h"

#define HEX_DIGITS "0123456789abcdefABCDEF"

enum {
    WIDEST_ROW = 64, /* a longer line is a whole frame */
    CISCO_HDLC_UNICAST = 0x0F00,
    COOKED_V2_SIZE = 20,
};

typedef struct {
    GByteArray *bytes;
    Time time;
} Dumped;

typedef struct {
    Source source;
    GArray *frames; /* Dumped */
} DumpSource;

typedef struct {
    bool has_offset, has_colon;
    uint64_t offset;
    GByteArray *bytes;
} Row;

typedef struct {
    const Transcript *transcript;
    bool with_offsets;
    bool joined; /* its bytes have colons or hyphens between them */
    GArray *frames;
    GByteArray *open; /* the last frame, while the next line may go on with it */
    uint64_t start;   /* the last frame's first offset */
    guint width;      /* of its first row */
    bool repeats;     /* hexdump's "*" stands for rows like the last */
    Time time;
} Parser;

bool hexdump_is_one(const Transcript *transcript)
{
    return transcript_has(transcript,
                          "(\\b(0x)?[0-9a-f]{2}\\b[ ,:-]{1,2}){7}(0x)?[0-9a-f]{2}\\b|"
                          "(\\b(0x)?[0-9a-f]{4,16} {1,2}){3}(0x)?[0-9a-f]{4}|[0-9a-f]{16} [0-9a-f]{16}|[0-9a-f]{32}");
}

/* ---- One line ---- */

/* Dumps print a blank as itself or as a dot. */
static bool renders(const char *text, const uint8_t *bytes, guint size, bool blanks_as_dots)
{
    for (guint i = 0; i < size; i++) {
        if (bytes[i] == ' ' && !blanks_as_dots)
            continue;
        text += strspn(text, " ");
        bool printable = g_ascii_isgraph(bytes[i]);
        if (!*text || (*text != '.' && (printable ? *text != (char)bytes[i] : g_ascii_isxdigit(*text))))
            return false;
        text = g_utf8_next_char(text);
    }
    return text[strspn(text, " |")] == '\0';
}

static bool is_text_column(const char *rest, const GByteArray *bytes)
{
    size_t gap = strspn(rest, " ");
    bool barred = rest[gap] == '|';
    bool is_apart = gap > 1 || barred || rest[gap + strspn(rest + gap, HEX_DIGITS " ")];
    for (size_t skipped = 0; skipped < (barred ? 2U : 1U) && is_apart && bytes->len; skipped++) {
        if (renders(rest + gap + skipped, bytes->data, bytes->len, false) ||
            renders(rest + gap + skipped, bytes->data, bytes->len, true))
            return true;
    }
    return false;
}

/* False unless the rest of the line is groups of whole bytes, and perhaps their text. */
static bool read_bytes(const Parser *p, const char *at, GByteArray *bytes)
{
    const char *separators = p->joined ? " ,:-" : " ,-";
    for (; at[strspn(at, separators)] && !is_text_column(at, bytes);) {
        at += strspn(at, separators);
        at += g_ascii_strncasecmp(at, "0x", 2) == 0 ? 2 : 0;
        size_t digits = strspn(at, HEX_DIGITS);
        if (digits == 0 || digits % 2 || (at[digits] && !strchr(separators, at[digits])))
            return false;
        for (; digits; digits -= 2, at += 2)
            g_byte_array_append(
                bytes, &(uint8_t){(uint8_t)(g_ascii_xdigit_value(at[0]) << 4 | g_ascii_xdigit_value(at[1]))}, 1);
    }
    return true;
}

/* Returns what follows it, or NULL if the line begins with none. */
static const char *read_offset(const char *line, Row *row)
{
    const size_t longest = 16;
    line += strspn(line, " ");
    line += g_ascii_strncasecmp(line, "0x", 2) == 0 ? 2 : 0;
    size_t digits = strspn(line, HEX_DIGITS);
    const char *rest = line + digits + (line[digits] == 'h');
    row->has_colon = *rest == ':';
    rest += row->has_colon;
    row->has_offset = digits > 0 && digits <= longest && (*rest == ' ' || (!*rest && !row->has_colon));
    row->offset = row->has_offset ? g_ascii_strtoull(line, NULL, 16) : 0;
    return row->has_offset ? rest : NULL;
}

static bool read_row(const Parser *p, const char *line, bool with_offset, Row *row)
{
    g_byte_array_set_size(row->bytes, 0);
    const char *rest = with_offset ? read_offset(line, row) : line;
    return rest && read_bytes(p, rest, row->bytes) && row->bytes->len > 0;
}

/* They are offsets if one is marked so, or if two in a row differ by the bytes between them. */
static bool has_offsets(const Parser *p, Row *row)
{
    const guint fewest_bytes = 8;
    uint64_t expected = UINT64_MAX;
    for (guint i = 0; i < p->transcript->lines->len; i++) {
        const char *line = p->transcript->lines->pdata[i];
        if (!line || !read_row(p, line, true, row))
            continue;
        if ((row->has_colon && row->bytes->len >= fewest_bytes) || (row->offset == expected && expected % 4 == 0))
            return true;
        expected = row->offset == 0 && row->bytes->len >= fewest_bytes ? row->bytes->len : UINT64_MAX;
        /* Without offsets, such a group may well follow a group of zeros. The next row must agree. */
        const char *third = i + 2 < p->transcript->lines->len ? p->transcript->lines->pdata[i + 2] : NULL;
        if (expected != UINT64_MAX && third && read_row(p, third, true, row) && row->offset != 2 * expected &&
            row->offset)
            expected = UINT64_MAX;
    }
    return false;
}

/* Of a line that cannot be read: whether it was meant as one of bytes. */
static bool is_mostly_hex(const char *line)
{
    const guint fewest_digits = 16;
    guint in_groups = 0;
    guint all = 0;
    g_auto(GStrv) words = g_strsplit(line, " ", -1);
    for (char **word = words; *word; word++) {
        guint length = (guint)strlen(*word);
        all += length;
        in_groups += length % 2 == 0 && strspn(*word, HEX_DIGITS) + (length > 8) >= length ? length : 0;
    }
    return in_groups >= fewest_digits && 4 * in_groups >= 3 * all;
}

/* ---- Lines into frames ---- */

static void note_time(Parser *p, const char *line)
{
    const size_t fraction_digits = 9;
    g_auto(Match) m = {0};
    uint32_t parts[3];
    if (match_find(&m, "(?:^|\\s)(\\d\\d):(\\d\\d):(\\d\\d)(?:\\.(\\d{1,9}))?(?![:\\d]\\d)", line) &&
        match_number(&m, 1, 10, 23, &parts[0]) && match_number(&m, 2, 10, 59, &parts[1]) &&
        match_number(&m, 3, 10, 60, &parts[2])) {
        const int64_t day = 86400;
        int64_t seconds = p->time.seconds / day * day + (int64_t)(parts[0] * 60 + parts[1]) * 60 + parts[2];
        p->time.seconds = seconds + (seconds + day / 2 < p->time.seconds ? day : 0);
    } else if (match_find(&m, "^\\s*(\\d{10})()()\\.(\\d{1,9})\\s", line) &&
               match_number(&m, 1, 10, UINT32_MAX, &parts[0])) {
        p->time.seconds = parts[0];
    } else {
        return;
    }
    match_number(&m, 4, 10, NANOSECONDS, &p->time.nanoseconds);
    for (size_t digits = strlen(match_text(&m, 4)); digits < fraction_digits; digits++)
        p->time.nanoseconds *= 10;
}

static void begin_frame(Parser *p, const Row *row)
{
    const uint32_t step = 1000; /* keeps the order of frames that have no times */
    p->open = g_byte_array_new();
    p->start = row->offset;
    p->width = row->bytes->len;
    g_array_append_vals(p->frames, &(Dumped){p->open, p->time}, 1);
    p->time.nanoseconds += step;
    p->time.seconds += p->time.nanoseconds / NANOSECONDS;
    p->time.nanoseconds %= NANOSECONDS;
}

static GByteArray *last_frame(const Parser *p)
{
    return p->frames->len ? g_array_index(p->frames, Dumped, p->frames->len - 1).bytes : NULL;
}

static void repeat_up_to(Parser *p, uint64_t offset)
{
    GByteArray *frame = last_frame(p);
    while (p->repeats && frame && offset - p->start <= FRAME_MAX_SIZE && p->start + frame->len < offset) {
        const uint8_t above = frame->data[frame->len - p->width];
        g_byte_array_append(frame, &above, 1);
    }
    p->repeats = false;
}

/* Some dumps have addresses in memory for offsets. */
static bool place_by_offset(Parser *p, const Row *row)
{
    repeat_up_to(p, row->offset);
    GByteArray *last = last_frame(p);
    if (last && row->offset == p->start + last->len)
        p->open = last;
    else if (row->offset == 0 || (!p->open && row->offset > FRAME_MAX_SIZE))
        begin_frame(p, row);
    else
        return false;
    return true;
}

static bool take_line(Parser *p, guint number, Row *row, GError **cause)
{
    const char *line = p->transcript->lines->pdata[number - 1];
    if (p->with_offsets && g_str_equal(line, "*")) {
        p->repeats = true;
        return true;
    }
    bool is_row = read_row(p, line, p->with_offsets, row);
    /* A heading such as "1 10" is no row, though it could be read as one. */
    if (is_row && p->with_offsets && !place_by_offset(p, row)) {
        if (row->bytes->len >= 4 || row->has_colon)
            return transcript_refuse(p->transcript, number,
                                     "its offset does not follow from the line before; is a line missing?", cause);
        is_row = false;
    } else if (is_row && !p->with_offsets && (!p->open || row->bytes->len > p->width)) {
        begin_frame(p, row);
    }
    if (is_row) {
        g_byte_array_append(p->open, row->bytes->data, row->bytes->len);
        bool too_long = p->open->len > FRAME_MAX_SIZE;
        p->open = p->with_offsets || (row->bytes->len == p->width && p->width <= WIDEST_ROW) ? p->open : NULL;
        return !too_long || transcript_refuse(p->transcript, number, "the frame is longer than any can be", cause);
    }
    const char *rest = p->with_offsets ? read_offset(line, row) : NULL;
    if (rest && !*rest)
        repeat_up_to(p, row->offset);
    bool was_due = rest && *rest && p->open && row->offset == p->start + p->open->len;
    if (was_due || is_mostly_hex(rest ? rest : line))
        return transcript_refuse(p->transcript, number, "this line of the hex dump cannot be read", cause);
    p->open = NULL;
    note_time(p, line);
    return true;
}

/* ---- What the bytes begin with ---- */

static bool is_bier_under(BierEncap encap, BierCursor at, const BierCodePoints *cp)
{
    BierPacket packet;
    if (encap == BIER_ENCAP_MPLS && !bier_skip_to_bottom_label(&at))
        return false;
    bier_packet_parse(at, encap, cp, &packet);
    return packet.has_payload && packet.header.nibble == (encap == BIER_ENCAP_MPLS ? BIER_MPLS_NIBBLE : 0) &&
           !packet.findings;
}

/* `tcpdump -x` and most routers' debug output leave the link header out. Cisco HDLC can name whatever is left. */
static BierLinkType find_link(GByteArray *bytes, const BierCodePoints *cp)
{
    const BierCursor at = bier_cursor(bytes->data, bytes->len, bytes->len);
    const uint8_t *p = bier_cursor_peek(&at, COOKED_V2_SIZE);
    BierCursor ip = at;
    if (bier_payload_find_ip(bier_payload_sniff(&at), &ip) && ip.end == at.end)
        return BIER_LINK_RAW;
    if (!p || bier_is_routers_frame(at))
        return BIER_LINK_ETHERNET;
    if (bier_get16(p + 2) == 0 && bier_get16(p + 8) == 1 && p[11] == BIER_MAC_SIZE)
        return BIER_LINK_COOKED_V2;
    if (p[0] == 0 && bier_get16(p + 2) == 1 && bier_get16(p + 4) == BIER_MAC_SIZE)
        return BIER_LINK_COOKED;
    uint16_t type = p[2] == 1 && bier_isis_pdu_type(&at)     ? BIER_ETHERTYPE_OSI
                    : is_bier_under(BIER_ENCAP_MPLS, at, cp) ? BIER_ETHERTYPE_MPLS
                    : is_bier_under(BIER_ENCAP_ETH, at, cp)  ? BIER_ETHERTYPE_BIER
                                                             : 0;
    if (!type)
        return !bier_looks_like_ethernet(&at) && bier_payload_sniff(&at) ? BIER_LINK_RAW : BIER_LINK_ETHERNET;
    uint8_t header[5] = {0};
    bier_put32(header, (uint32_t)CISCO_HDLC_UNICAST << 16 | type);
    g_byte_array_prepend(bytes, header, type == BIER_ETHERTYPE_OSI ? 5 : 4);
    return BIER_LINK_CISCO_HDLC;
}

static bool next(Source *source, Frame *frame, GError **cause G_GNUC_UNUSED)
{
    const GArray *frames = ((const DumpSource *)source)->frames;
    if (source->count == frames->len)
        return false;
    const BierCodePoints cp = bier_code_points(BIER_PROFILE_DRAFT);
    const Dumped *dumped = &g_array_index(frames, Dumped, source->count++);
    BierLinkType link = find_link(dumped->bytes, &cp);
    *frame = (Frame){.data = dumped->bytes->data,
                     .captured = MIN(dumped->bytes->len, FRAME_MAX_SIZE),
                     .length = dumped->bytes->len,
                     .link = link,
                     .time = dumped->time};
    slicing_presume_cut(frame, &cp);
    return true;
}

static void dumped_clear(gpointer dumped)
{
    g_byte_array_unref(((Dumped *)dumped)->bytes);
}

static void source_free(Source *source)
{
    g_array_unref(((DumpSource *)source)->frames);
    g_free(source);
}

Source *hexdump_source_new(const Transcript *transcript, GError **cause)
{
    g_autoptr(GArray) frames = g_array_new(FALSE, FALSE, sizeof(Dumped));
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    g_array_set_clear_func(frames, dumped_clear);
    Parser p = {.transcript = transcript, .frames = frames, .joined = transcript_has(transcript, "([0-9a-f]{2}:){9}")};
    Row row = {.bytes = bytes};
    p.with_offsets = has_offsets(&p, &row);
    for (guint number = 1; number <= transcript->lines->len; number++) {
        row = (Row){.bytes = bytes};
        if (transcript->lines->pdata[number - 1] && !take_line(&p, number, &row, cause))
            return NULL;
    }
    for (guint i = frames->len; i > 0; i--) { /* numbers and words in the text between the frames */
        if (g_array_index(frames, Dumped, i - 1).bytes->len < BIER_ETHERNET_SIZE)
            g_array_remove_index(frames, i - 1);
    }
    if (frames->len == 0) {
        error_set(cause, "it is text with some hex in it, but no lines of it make a frame");
        return NULL;
    }
    DumpSource *dump = g_new(DumpSource, 1);
    *dump = (DumpSource){{.next = next, .free = source_free}, g_steal_pointer(&frames)};
    return &dump->source;
}
