#include "craft/frames/reassembly.h"

enum {
    MAX_PENDING = 64,
    MAX_PACKET = 65536,
    BLOCK = 8, /* fragment offsets count in these */
    FRAGMENT_HEADER_SIZE = 8,
};

/* Compared as bytes. */
typedef struct {
    uint32_t id, interface;
    uint8_t addresses[32];
    uint8_t mac[BIER_MAC_SIZE]; /* the same packet on another link is another one */
    uint16_t protocol;
} Key;

typedef struct {
    Key key;
    Frame earliest;    /* owns its bytes */
    GByteArray *front; /* the link and IP headers, as the whole packet has them */
    BierLinkType link;
    uint32_t ip_offset;
    uint32_t size; /* 0 until the last fragment has come */
    uint32_t visible, largest;
    bool have[MAX_PACKET / BLOCK];
    GByteArray *data;
} Pending;

struct Reassembly {
    OnLost *on_lost;
    void *context;
    GQueue pending;
    GByteArray *whole;
};

Reassembly *reassembly_new(OnLost *on_lost, void *context)
{
    Reassembly *r = g_new(Reassembly, 1);
    *r = (Reassembly){on_lost, context, G_QUEUE_INIT, g_byte_array_new()};
    return r;
}

static void pending_free(Pending *pending)
{
    g_free((gpointer)pending->earliest.data);
    g_byte_array_unref(pending->front);
    g_byte_array_unref(pending->data);
    g_free(pending);
}

static void give_up_oldest(Reassembly *r)
{
    Pending *pending = g_queue_pop_tail(&r->pending);
    if (r->on_lost)
        r->on_lost(r->context, &pending->earliest);
    pending_free(pending);
}

void reassembly_free(Reassembly *r)
{
    while (r->pending.length)
        give_up_oldest(r);
    g_byte_array_unref(r->whole);
    g_free(r);
}

static bool find_in_ipv4(BierCursor at, Fragment *f)
{
    const uint8_t *p = bier_cursor_peek(&at, BIER_IPV4_SIZE);
    if (!p || p[0] >> 4 != 4 || (p[0] & 0xF) < 5 || !(bier_get16(p + 6) & 0x3FFF) ||
        !bier_cursor_limit(&at, bier_get16(p + 2)) || !bier_cursor_take(&at, (p[0] & 0xFU) * 4))
        return false;
    BierFragment part = {(bier_get16(p + 6) & 0x1FFFU) * BLOCK, bier_cursor_left(&at), bier_get16(p + 4), p[6] & 0x20};
    *f = (Fragment){.part = part,
                    .protocol = p[9],
                    .addresses = p + 12,
                    .address_size = 4,
                    .headers_end = at.pos,
                    .next_header_at = 0,
                    .data = at};
    return true;
}

static bool find_in_ipv6(BierCursor at, Fragment *f)
{
    uint32_t next_header_at = at.pos + 6;
    const uint8_t *ip = bier_cursor_take(&at, BIER_IPV6_SIZE);
    if (!ip || ip[0] >> 4 != 6 || !bier_cursor_limit(&at, bier_get16(ip + 4)))
        return false;
    const uint8_t *p;
    while (at.data[next_header_at] != BIER_IP_FRAGMENT) {
        uint32_t size = (p = bier_cursor_peek(&at, 2)) ? bier_ipv6_extension_size(at.data[next_header_at], p) : 0;
        next_header_at = at.pos;
        if (size == 0 || !bier_cursor_take(&at, size))
            return false;
    }
    uint32_t headers_end = at.pos;
    if (!(p = bier_cursor_take(&at, FRAGMENT_HEADER_SIZE)) || !(bier_get16(p + 2) & 0xFFF9))
        return false;
    BierFragment part = {bier_get16(p + 2) & 0xFFF8U, bier_cursor_left(&at), bier_get32(p + 4), p[3] & 1};
    *f = (Fragment){.part = part,
                    .protocol = p[0],
                    .addresses = ip + 8,
                    .address_size = 16,
                    .headers_end = headers_end,
                    .next_header_at = next_header_at,
                    .data = at};
    return true;
}

bool fragment_find(const BierLink *link, Fragment *fragment)
{
    if (link->ethertype == BIER_ETHERTYPE_IPV4)
        return find_in_ipv4(link->at, fragment);
    return link->ethertype == BIER_ETHERTYPE_IPV6 && find_in_ipv6(link->at, fragment);
}

static Pending *find_pending(Reassembly *r, const Frame *frame, const BierLink *link, const Fragment *f)
{
    Key key;
    memset(&key, 0, sizeof key);
    key.id = f->part.id;
    key.interface = frame->interface_number << 20 ^ link->interface;
    key.protocol = f->protocol;
    memcpy(key.addresses, f->addresses, 2 * (size_t)f->address_size);
    if (link->source)
        memcpy(key.mac, link->source, BIER_MAC_SIZE);
    for (const GList *item = r->pending.head; item; item = item->next) {
        if (memcmp(item->data, &key, sizeof key) == 0)
            return item->data;
    }
    if (r->pending.length == MAX_PENDING)
        give_up_oldest(r);
    Pending *pending = g_new0(Pending, 1);
    memcpy(&pending->key, &key, sizeof key);
    pending->earliest = *frame;
    pending->earliest.data = g_memdup2(frame->data, frame->captured);
    pending->front = g_byte_array_new();
    pending->data = g_byte_array_new();
    pending->visible = MAX_PACKET;
    g_queue_push_head(&r->pending, pending);
    return pending;
}

/* Of a mirrored frame, only the inner link header is kept: the lengths in the outer ones would be wrong. */
static void keep_front(Pending *pending, const Frame *frame, const BierLink *link, const Fragment *f)
{
    uint32_t start = link->destination ? (uint32_t)(link->destination - frame->data) : 0;
    g_byte_array_append(g_byte_array_set_size(pending->front, 0), frame->data + start, f->headers_end - start);
    pending->link = link->destination ? BIER_LINK_ETHERNET : frame->link;
    pending->ip_offset = link->at.pos - start;
    if (f->address_size == 16)
        pending->front->data[f->next_header_at - start] = f->protocol;
}

static uint32_t visible_size(const Pending *pending)
{
    return MIN(MIN(pending->visible, pending->size), pending->data->len);
}

static Frame assemble(const Reassembly *r, const Pending *pending, const Frame *last)
{
    uint32_t front = pending->front->len;
    uint32_t visible = visible_size(pending);
    g_byte_array_append(g_byte_array_set_size(r->whole, 0), pending->front->data, front);
    g_byte_array_append(r->whole, pending->data->data, visible);
    uint8_t *ip = r->whole->data + pending->ip_offset;
    uint32_t length = front - pending->ip_offset + pending->size;
    if (ip[0] >> 4 == 4) {
        bier_put16(ip + 2, MIN(length, UINT16_MAX));
        bier_put16(ip + 6, 0);
    } else {
        bier_put16(ip + 4, MIN(length - BIER_IPV6_SIZE, UINT16_MAX));
    }
    Frame whole = *last;
    whole.data = r->whole->data;
    whole.captured = front + visible;
    whole.length = front + pending->size;
    whole.link = pending->link;
    return whole;
}

/* True if the packet is complete with it. */
static bool fill_in(Pending *pending, const Fragment *f)
{
    uint32_t end = f->part.offset + f->part.size;
    uint32_t visible = bier_cursor_visible(&f->data);
    if (end > MAX_PACKET)
        return false;
    uint32_t before = pending->data->len;
    if (end > before)
        memset(g_byte_array_set_size(pending->data, end)->data + before, 0, end - before);
    if (visible)
        memcpy(pending->data->data + f->part.offset, f->data.data + f->data.pos, visible);
    if (visible < f->part.size)
        pending->visible = MIN(pending->visible, f->part.offset + visible);
    for (uint32_t at = f->part.offset; at < end; at += BLOCK)
        pending->have[at / BLOCK] = true;
    if (!f->part.more)
        pending->size = end;
    return pending->size != 0 && !memchr(pending->have, 0, (pending->size + BLOCK - 1) / BLOCK);
}

static void forget(Reassembly *r, Pending *pending)
{
    g_queue_remove(&r->pending, pending);
    pending_free(pending);
}

bool reassembly_add(Reassembly *r, const Frame *frame, const BierLink *link, const Fragment *f, Frame *whole,
                    uint32_t *largest)
{
    Pending *pending = find_pending(r, frame, link, f);
    if (f->part.offset == 0)
        keep_front(pending, frame, link, f);
    pending->largest = MAX(pending->largest, f->data.end - link->at.pos);
    if (!fill_in(pending, f))
        return false;
    *whole = assemble(r, pending, frame);
    *largest = pending->largest;
    forget(r, pending);
    return true;
}

bool reassembly_add_data(Reassembly *r, const Frame *frame, const BierLink *link, const Fragment *f, BierCursor *data)
{
    Pending *pending = find_pending(r, frame, link, f);
    if (!fill_in(pending, f))
        return false;
    g_byte_array_append(g_byte_array_set_size(r->whole, 0), pending->data->data, visible_size(pending));
    *data = bier_cursor(r->whole->data, r->whole->len, pending->size);
    forget(r, pending);
    return true;
}
