#include "craft/speaker/claim.h"

enum {
    PROBES = 3,
    PROBE_INTERVAL = 1000,
    LAST_WAIT = 2000, /* ANNOUNCE_WAIT */
};

bool claim_pursue(Claim *claim, const Framer *framer, Instant now)
{
    /* IPv6 asks for one probe, and a second of silence. */
    uint32_t needed = claim->address.size == 4 ? PROBES : 1;
    if (!claim->address.size || now < claim->next || claim->probes == needed)
        return !claim->address.size || now >= claim->next;
    uint8_t frame[DISCOVERY_MAX_SIZE] = {0};
    framer->sink.emit(framer->sink.context, frame, discovery_probe(frame, &framer->host, &claim->address));
    claim->next = now + (++claim->probes == PROBES ? LAST_WAIT : PROBE_INTERVAL);
    return false;
}

bool claim_is_contested(const Claim *claim, const Discovery *message)
{
    return claim->address.size && (bier_address_equal(&message->sender.address, &claim->address) ||
                                   (!message->question && bier_address_equal(&message->target, &claim->address)));
}
