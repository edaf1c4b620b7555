/* Puts the fragments of IPv4 and IPv6 packets together again, as one frame. */
#pragma once

#include <glib.h>

#include "craft/frames/frame.h"

typedef struct Reassembly Reassembly;

/* Gets the first fragment that came of a packet that was given up. */
typedef void OnLost(void *context, const Frame *fragment);

/* `on_lost` may be NULL. */
Reassembly *reassembly_new(OnLost *on_lost, void *context);

/* Gives up the packets that still lack a fragment. */
void reassembly_free(Reassembly *reassembly);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Reassembly, reassembly_free)

/* An IP fragment right behind a link header. */
typedef struct {
    BierFragment part;
    uint8_t protocol;
    const uint8_t *addresses; /* the source, then the destination */
    uint8_t address_size;
    uint32_t headers_end;    /* of what every fragment repeats */
    uint32_t next_header_at; /* in IPv6, the field that names the Fragment header */
    BierCursor data;
} Fragment;

/* False if the link's packet is whole, or is not IP. */
bool fragment_find(const BierLink *link, Fragment *fragment);

/* True if the fragment completes its packet. `whole` then has the link header of the first fragment, and lasts until
 * the next call; if a snap length cut a fragment, it is cut there. `largest` is the size of the largest fragment. */
bool reassembly_add(Reassembly *reassembly, const Frame *frame, const BierLink *link, const Fragment *fragment,
                    Frame *whole, uint32_t *largest);

/* The same for a fragment at any depth of the frame, whose headers are not wanted. `data` is what the whole packet
 * carries. */
bool reassembly_add_data(Reassembly *reassembly, const Frame *frame, const BierLink *link, const Fragment *fragment,
                         BierCursor *data);
