#include "craft/learn/scan.h"

enum {
    MAX_PENDING = 64,
    MAX_PACKET = 65536,
    BLOCK = 8, /* fragment offsets count in these */
};

typedef struct {
    BierAddress source;
    uint32_t id;
    uint32_t size; /* 0 until the last fragment has come */
    bool have[MAX_PACKET / BLOCK];
    uint8_t *bytes;
} Pending;

static void pending_free(gpointer data)
{
    Pending *pending = data;
    g_free(pending->bytes);
    g_free(pending);
}

IgpScan *igp_scan_new(const BierCodePoints *cp)
{
    IgpScan *scan = g_new0(IgpScan, 1);
    scan->db = bier_lsdb_new();
    scan->cp = *cp;
    bier_ls_init(&scan->scratch);
    return scan;
}

void igp_scan_free(IgpScan *scan)
{
    bier_lsdb_free(scan->db);
    bier_ls_clear(&scan->scratch);
    g_queue_clear_full(&scan->pending, pending_free);
    g_free(scan->whole);
    g_free(scan);
}

static Pending *find_pending(IgpScan *scan, const BierFrame *view)
{
    for (const GList *item = scan->pending.head; item; item = item->next) {
        Pending *pending = item->data;
        if (pending->id == view->fragment.id && bier_address_equal(&pending->source, &view->ip_source))
            return pending;
    }
    if (scan->pending.length == MAX_PENDING)
        pending_free(g_queue_pop_tail(&scan->pending));
    Pending *pending = g_new0(Pending, 1);
    pending->source = view->ip_source;
    pending->id = view->fragment.id;
    pending->bytes = g_malloc0(MAX_PACKET);
    g_queue_push_head(&scan->pending, pending);
    return pending;
}

static bool reassemble(IgpScan *scan, const BierFrame *view, BierCursor *packet)
{
    uint32_t size = bier_cursor_left(&view->igp);
    uint32_t end = view->fragment.offset + size;
    const uint8_t *bytes = bier_cursor_peek(&view->igp, size);
    if (!bytes || end > MAX_PACKET)
        return false;
    Pending *pending = find_pending(scan, view);
    memcpy(pending->bytes + view->fragment.offset, bytes, size);
    for (uint32_t at = view->fragment.offset; at < end; at += BLOCK)
        pending->have[at / BLOCK] = true;
    if (!view->fragment.more)
        pending->size = end;
    if (pending->size == 0 || memchr(pending->have, 0, (pending->size + BLOCK - 1) / BLOCK))
        return false;
    g_free(scan->whole);
    scan->whole = g_steal_pointer(&pending->bytes);
    *packet = bier_cursor(scan->whole, pending->size, pending->size);
    g_queue_remove(&scan->pending, pending);
    pending_free(pending);
    return true;
}

bool igp_scan_open(IgpScan *scan, const BierFrame *view, BierCursor *packet, BierIgpReader *reader)
{
    if (view->kind != BIER_FRAME_ISIS && view->kind != BIER_FRAME_OSPF)
        return false;
    *packet = view->igp;
    if (view->kind == BIER_FRAME_ISIS)
        bier_isis_open(reader, *packet);
    else if ((view->fragment.offset || view->fragment.more) && !reassemble(scan, view, packet))
        return false;
    else
        bier_ospf_open(reader, *packet, &view->ip_source);
    return true;
}

bool igp_scan_frame(IgpScan *scan, const Frame *frame, const BierFrame *view, BierIgpReader *reader)
{
    BierCursor packet;
    if (!igp_scan_open(scan, view, &packet, reader))
        return false;
    bier_lsdb_add(scan->db, *reader, view->link.source, frame->number, frame->time.seconds, &scan->cp, &scan->scratch);
    return true;
}
