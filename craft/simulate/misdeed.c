#include "craft/simulate/misdeed.h"

const char *const misdeed_names[] = {"wrong-ttl",     "missing-copy",   "duplicate-copy",  "bits-lost", "bits-leaked",
                                     "wrong-bift-id", "changed-header", "changed-payload", NULL};

static const char *change_bits(Misdeed misdeed, const Emission *e, uint8_t *bits)
{
    const Bift *bift = e->decision->bift;
    if (misdeed == MISDEED_BITS_LOST) {
        if (bier_bits_count(bits, bift->size) < 2)
            return NULL;
        bier_bits_clear(bits, bift->size, bier_bits_next(bits, bift->size, 0));
        return "clears one of its bits";
    }
    /* Any BFER's bit would come back, and so involve other routers. */
    uint32_t bit = bift_unreachable_bit(bift);
    if (bit)
        bier_bits_set(bits, bift->size, bit);
    return bit ? "sets a bit that it did not come with" : NULL;
}

static const char *change_header(Misdeed misdeed, const Emission *e, const BierPacket *packet, uint8_t *bytes)
{
    BierHeader header = packet->header;
    BierSet set;
    uint8_t kept = bier_packet_hops(&e->frame->packet);
    header.entropy ^= misdeed == MISDEED_HEADER;
    if (misdeed == MISDEED_TTL && packet->encap == BIER_ENCAP_V6)
        bytes[packet->ip.offset + 7] =
            e->frame->packet.encap == BIER_ENCAP_V6 ? e->frame->packet.ip.header.hop_limit : kept;
    else if (misdeed == MISDEED_TTL)
        header.ttl = kept;
    while (misdeed == MISDEED_BIFT_ID && router_resolve(e->forwarder->topology, e->copy->adjacency->neighbour.router,
                                                        packet->encap, header.bift_id, &set))
        header.bift_id = (header.bift_id + 1) & BIER_MAX_ID;
    bier_header_write(bytes + packet->at.pos, &header);
    return misdeed == MISDEED_TTL      ? "does not count the hop"
           : misdeed == MISDEED_HEADER ? "changes the entropy"
                                       : "gives it a BIFT-id that the neighbour does not have";
}

const char *misdeed_apply(Misdeed misdeed, const Emission *e, uint8_t *bytes, uint32_t *times)
{
    BierFrame view;
    bier_frame_parse(BIER_LINK_ETHERNET, bier_cursor(bytes, e->captured, e->length), &e->forwarder->topology->cp,
                     &view);
    *times = 1;
    if ((view.kind != BIER_FRAME_DATA && view.kind != BIER_FRAME_CANDIDATE) || !view.packet.bitstring)
        return NULL;
    switch (misdeed) {
    case MISDEED_MISSING_COPY:
        *times = e->copy != e->decision->copies;
        return *times ? NULL : "loses it";
    case MISDEED_DUPLICATE_COPY:
        *times = 2;
        return "sends it twice";
    case MISDEED_BITS_LOST:
    case MISDEED_BITS_LEAKED:
        return change_bits(misdeed, e, bytes + (view.packet.bitstring - bytes));
    case MISDEED_PAYLOAD:
        bytes[e->captured - 1] ^= 1;
        return "changes the payload's last byte";
    default:
        return change_header(misdeed, e, &view.packet, bytes);
    }
}
