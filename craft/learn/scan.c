#include "craft/learn/scan.h"

IgpScan *igp_scan_new(const BierCodePoints *cp)
{
    IgpScan *scan = g_new0(IgpScan, 1);
    scan->db = bier_lsdb_new();
    scan->cp = *cp;
    scan->reassembly = reassembly_new(NULL, NULL);
    bier_ls_init(&scan->scratch);
    return scan;
}

void igp_scan_free(IgpScan *scan)
{
    bier_lsdb_free(scan->db);
    bier_ls_clear(&scan->scratch);
    reassembly_free(scan->reassembly);
    g_free(scan);
}

/* OSPF's packets are told apart by their source alone. */
static bool reassemble(const IgpScan *scan, const Frame *frame, const BierFrame *view, BierCursor *packet)
{
    uint8_t addresses[2 * sizeof view->ip_source.bytes] = {0};
    memcpy(addresses, view->ip_source.bytes, view->ip_source.size);
    Fragment fragment = {.part = view->fragment,
                         .protocol = BIER_IP_OSPF,
                         .addresses = addresses,
                         .address_size = view->ip_source.size,
                         .data = view->igp};
    fragment.part.size = bier_cursor_left(&view->igp);
    return reassembly_add_data(scan->reassembly, frame, &view->link, &fragment, packet);
}

bool igp_scan_open(IgpScan *scan, const Frame *frame, const BierFrame *view, BierCursor *packet, BierIgpReader *reader)
{
    if (view->kind != BIER_FRAME_ISIS && view->kind != BIER_FRAME_OSPF)
        return false;
    *packet = view->igp;
    if (view->kind == BIER_FRAME_ISIS)
        bier_isis_open(reader, *packet);
    else if ((view->fragment.offset || view->fragment.more) && !reassemble(scan, frame, view, packet))
        return false;
    else
        bier_ospf_open(reader, *packet, &view->ip_source);
    return true;
}

bool igp_scan_frame(IgpScan *scan, const Frame *frame, const BierFrame *view, BierIgpReader *reader)
{
    BierCursor packet;
    if (!igp_scan_open(scan, frame, view, &packet, reader))
        return false;
    bier_lsdb_add(scan->db, *reader, view->link.source, frame->number, frame->time.seconds, &scan->cp, &scan->scratch);
    return true;
}
