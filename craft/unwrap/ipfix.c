#include "craft/unwrap/ipfix.h"

#include "craft/base/pool.h"

enum {
    NETFLOW = 9,
    IPFIX = 10,
    NETFLOW_HEADER_SIZE = 20,
    IPFIX_HEADER_SIZE = 16,
    SET_HEADER_SIZE = 4,
    NETFLOW_TEMPLATES = 0,
    NETFLOW_OPTIONS = 1,
    IPFIX_TEMPLATES = 2,
    IPFIX_OPTIONS = 3,
    FIRST_DATA_SET = 256,
    ENTERPRISE = 0x8000,
    VARIABLE_LENGTH = 0xFFFF,
    FRAME_TYPE_ETHERNET = 1,
};

/* IANA's information elements. */
enum {
    LAYER2_OFFSET = 102,
    LAYER2_SIZE = 103,
    LAYER2_SECTION = 104,
    FRAME_SIZE = 312,
    IP_SECTION = 313,
    FRAME_SECTION = 315,
    LABEL_SECTION = 316,
    LABEL_PAYLOAD_SECTION = 317,
    FRAME_TYPE = 408,
    SECTION_OFFSET = 409,
    SECTION_EXPORTED = 410,
};

typedef struct {
    uint16_t element, length;
} Field;

struct Ipfix {
    GHashTable *templates; /* arrays of Field, by a hash of exporter, domain and id */
};

typedef struct {
    Ipfix *ipfix;
    uint16_t version;
    uint64_t scope;
    OnSample *on_sample;
    void *context;
} Message;

Ipfix *ipfix_new(void)
{
    Ipfix *ipfix = g_new(Ipfix, 1);
    ipfix->templates = g_hash_table_new_full(hash_uint64, g_int64_equal, g_free, (GDestroyNotify)g_array_unref);
    return ipfix;
}

void ipfix_free(Ipfix *ipfix)
{
    g_hash_table_unref(ipfix->templates);
    g_free(ipfix);
}

bool ipfix_is_message(BierCursor at)
{
    const uint8_t *p = bier_cursor_peek(&at, IPFIX_HEADER_SIZE);
    uint16_t version = p ? bier_get16(p) : 0;
    if (version != NETFLOW && (version != IPFIX || bier_get16(p + 2) != bier_cursor_left(&at)))
        return false;
    bool any = false;
    bier_cursor_skip(&at, version == IPFIX ? IPFIX_HEADER_SIZE : NETFLOW_HEADER_SIZE);
    for (; (p = bier_cursor_peek(&at, SET_HEADER_SIZE)); any = true) {
        uint16_t id = bier_get16(p);
        if ((id > IPFIX_OPTIONS && id < FIRST_DATA_SET) || bier_get16(p + 2) < SET_HEADER_SIZE ||
            !bier_cursor_skip(&at, bier_get16(p + 2)))
            return false;
    }
    return any && (bier_cursor_left(&at) == 0 || (version == IPFIX && bier_cursor_is_cut(&at)));
}

static void keep_template(const Message *m, uint16_t id, GArray *fields)
{
    uint64_t key = hash_bytes(&id, sizeof id, m->scope);
    if (g_hash_table_size(m->ipfix->templates) < IPFIX_MAX_TEMPLATES ||
        g_hash_table_contains(m->ipfix->templates, &key))
        g_hash_table_insert(m->ipfix->templates, g_memdup2(&key, sizeof key), g_array_ref(fields));
}

static void read_templates(const Message *m, BierCursor at, uint16_t kind)
{
    const uint32_t header_size = kind == NETFLOW_OPTIONS || kind == IPFIX_OPTIONS ? 6 : 4;
    for (const uint8_t *header;
         (header = bier_cursor_take(&at, header_size)) && bier_get16(header) >= FIRST_DATA_SET;) {
        uint32_t count =
            kind == NETFLOW_OPTIONS ? (bier_get16(header + 2) + bier_get16(header + 4)) / 4U : bier_get16(header + 2);
        g_autoptr(GArray) fields = g_array_new(FALSE, FALSE, sizeof(Field));
        while (fields->len < count) {
            const uint8_t *p = bier_cursor_take(&at, 4);
            if (!p || (m->version == IPFIX && bier_get16(p) & ENTERPRISE && !bier_cursor_take(&at, 4)))
                return;
            g_array_append_vals(fields, &(Field){bier_get16(p), bier_get16(p + 2)}, 1);
        }
        keep_template(m, bier_get16(header), fields);
    }
}

static bool take_value(BierCursor *at, uint32_t length, BierCursor *value)
{
    const uint8_t *p;
    if (length == VARIABLE_LENGTH) {
        if (!(p = bier_cursor_take(at, 1)) || ((length = *p) == UINT8_MAX && !(p = bier_cursor_take(at, 2))))
            return false;
        length = length == UINT8_MAX ? bier_get16(p) : length;
    }
    return bier_cursor_split(at, length, value);
}

static uint32_t number_of(BierCursor value)
{
    uint32_t number = 0;
    for (const uint8_t *p; (p = bier_cursor_take(&value, 1));)
        number = number << 8 | *p;
    return number;
}

typedef struct {
    BierCursor frame, ip, labels, behind_labels;
    uint32_t size, exported, offset, frame_type;
} Sample;

static void note_field(Sample *s, uint16_t element, BierCursor value)
{
    switch (element) {
    case LAYER2_SECTION:
    case FRAME_SECTION:
        s->frame = value;
        break;
    case IP_SECTION:
        s->ip = value;
        break;
    case LABEL_SECTION:
        s->labels = value;
        break;
    case LABEL_PAYLOAD_SECTION:
        s->behind_labels = value;
        break;
    case LAYER2_SIZE:
    case FRAME_SIZE:
        s->size = number_of(value);
        break;
    case LAYER2_OFFSET:
    case SECTION_OFFSET:
        s->offset = number_of(value);
        break;
    case SECTION_EXPORTED:
        s->exported = number_of(value);
        break;
    case FRAME_TYPE:
        s->frame_type = number_of(value);
        break;
    default:
        break;
    }
}

static void append_visible(GByteArray *bytes, const BierCursor *at)
{
    if (bier_cursor_visible(at))
        g_byte_array_append(bytes, at->data + at->pos, bier_cursor_visible(at));
}

/* False for a section that does not start with a header that is known. */
static bool hand_over(const Message *m, const Sample *s)
{
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    Content content = {.type = BIER_ETHERTYPE_BRIDGED, .sampled = true};
    BierCursor bottom = s->labels;
    if (bier_cursor_visible(&s->frame)) {
        append_visible(bytes, &s->frame);
    } else if (bier_cursor_visible(&s->behind_labels) && bier_skip_to_bottom_label(&bottom)) {
        content.type = BIER_ETHERTYPE_MPLS;
        g_byte_array_append(bytes, s->labels.data + s->labels.pos, bottom.pos + BIER_LABEL_SIZE - s->labels.pos);
        append_visible(bytes, &s->behind_labels);
    } else {
        bier_payload_ethertype(bier_payload_sniff(&s->ip), &content.type);
        append_visible(bytes, &s->ip);
    }
    if (bytes->len == 0 || s->offset || s->frame_type > FRAME_TYPE_ETHERNET)
        return bytes->len == 0;
    bool sized = s->size && content.type == BIER_ETHERTYPE_BRIDGED;
    uint32_t captured = s->exported && content.type != BIER_ETHERTYPE_MPLS ? MIN(s->exported, bytes->len) : bytes->len;
    content.at = bier_cursor(bytes->data, sized ? MIN(captured, s->size) : captured, sized ? s->size : captured);
    m->on_sample(m->context, &content, sized);
    return true;
}

static bool read_records(const Message *m, BierCursor at, uint16_t id)
{
    uint64_t key = hash_bytes(&id, sizeof id, m->scope);
    const GArray *fields = g_hash_table_lookup(m->ipfix->templates, &key);
    bool all = fields != NULL;
    for (uint32_t start = UINT32_MAX; fields && at.pos != start && bier_cursor_visible(&at);) {
        Sample sample = {0};
        start = at.pos;
        for (guint i = 0; i < fields->len; i++) {
            BierCursor value;
            if (!take_value(&at, g_array_index(fields, Field, i).length, &value)) /* padding */
                return all;
            note_field(&sample, g_array_index(fields, Field, i).element, value);
        }
        all &= hand_over(m, &sample);
    }
    return all;
}

bool ipfix_open(Ipfix *ipfix, uint64_t exporter, BierCursor at, OnSample *on_sample, void *context)
{
    Message m = {.ipfix = ipfix, .version = bier_get16(at.data + at.pos), .on_sample = on_sample, .context = context};
    uint32_t size = m.version == IPFIX ? IPFIX_HEADER_SIZE : NETFLOW_HEADER_SIZE;
    const uint8_t *p = bier_cursor_take(&at, size);
    bool all = true;
    m.scope = hash_bytes(p + size - 4, 4, exporter); /* of the observation domain */
    for (BierCursor set; (p = bier_cursor_take(&at, SET_HEADER_SIZE));) {
        bier_cursor_split(&at, bier_get16(p + 2) - (uint32_t)SET_HEADER_SIZE, &set);
        if (bier_get16(p) < FIRST_DATA_SET)
            read_templates(&m, set, bier_get16(p));
        else
            all &= read_records(&m, set, bier_get16(p));
    }
    return all && bier_cursor_left(&at) == 0;
}
