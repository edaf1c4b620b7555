#include "craft/frames/slicing.h"

#include <glib.h>

#include "core/bitstring.h"
#include "core/igp/igp.h"
#include "core/igp/numbers.h"

enum { FEWEST_SLICED = 3, ROUND_LENGTH = 32 };

/* Where the IP packet at the cursor ends, or 0. */
static uint32_t claimed_end_of_ip(BierPayload type, BierCursor at)
{
    at.end += UINT16_MAX;
    return bier_payload_find_ip(type, &at) ? at.end : 0;
}

/* 0 if nothing in the frame tells. */
static uint32_t claimed_end(const BierFrame *view)
{
    uint32_t outer = claimed_end_of_ip(bier_payload_of_ethertype(view->link.ethertype), view->link.at);
    if (outer)
        return outer;
    if (view->kind == BIER_FRAME_ISIS) {
        uint8_t type = bier_isis_pdu_type(&view->igp);
        uint32_t offset = bier_isis_length_offset(type);
        const uint8_t *p = type ? bier_cursor_peek(&view->igp, offset + 2) : NULL;
        return p ? view->igp.pos + bier_get16(p + offset) : 0;
    }
    bool has_payload =
        (view->kind == BIER_FRAME_DATA || view->kind == BIER_FRAME_CANDIDATE) && view->packet.has_payload;
    return has_payload ? claimed_end_of_ip(view->packet.payload_type, view->packet.payload) : 0;
}

uint32_t slicing_claimed_length(const Frame *frame, const BierFrame *view)
{
    return MAX(frame->length, claimed_end(view));
}

void slicing_weigh(Slicing *slicing, const Frame *frame, const BierFrame *view)
{
    const uint64_t enough = 1000;
    if (frame->length > slicing->longest)
        *slicing = (Slicing){.longest = frame->length};
    if (frame->length < slicing->longest || frame->captured < frame->length || view->sliced ||
        slicing->whole + slicing->short_of_claim >= enough)
        return;
    uint32_t end = claimed_end(view);
    slicing->short_of_claim += end > frame->length;
    slicing->whole += end && end <= frame->length;
}

uint32_t slicing_length(const Slicing *slicing, bool round_only)
{
    bool sliced = slicing->short_of_claim >= FEWEST_SLICED && slicing->short_of_claim > slicing->whole;
    return sliced && (!round_only || slicing->longest % ROUND_LENGTH == 0) ? slicing->longest : 0;
}

void slicing_presume_cut(Frame *frame, const BierCodePoints *cp)
{
    BierFrame view;
    frame_parse(frame, cp, &view);
    bool ends_early = (view.kind == BIER_FRAME_DATA || view.kind == BIER_FRAME_CANDIDATE) &&
                      view.packet.findings & BIER_FINDING(HDR_TRUNCATED);
    uint32_t claimed = slicing_claimed_length(frame, &view);
    /* No header tells the length of such a packet, but it had at least the longest BitString's room. */
    frame->length =
        claimed == frame->length && ends_early ? frame->length + BIER_HEADER_SIZE + BIER_MAX_BSL / 8 : claimed;
}
