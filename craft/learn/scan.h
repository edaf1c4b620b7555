/* Feeds a capture's IS-IS and OSPF packets to the advertisement database. */
#pragma once

#include "core/igp/lsdb.h"
#include "craft/frames/reassembly.h"

typedef struct {
    BierLsdb *db;
    BierCodePoints cp;
    BierLs scratch;
    Reassembly *reassembly; /* of OSPF */
} IgpScan;

IgpScan *igp_scan_new(const BierCodePoints *cp);
void igp_scan_free(IgpScan *scan);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(IgpScan, igp_scan_free)

/* False unless the frame is, or completes, an IGP packet. That lasts until the next call. */
bool igp_scan_open(IgpScan *scan, const Frame *frame, const BierFrame *view, BierCursor *packet, BierIgpReader *reader);

/* The same, but adds the packet to the database too. */
bool igp_scan_frame(IgpScan *scan, const Frame *frame, const BierFrame *view, BierIgpReader *reader);
