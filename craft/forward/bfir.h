/* Imposition (RFC 8296 3): a payload becomes one BIER packet per set, which is then forwarded. */
#pragma once

#include "core/forward/forwarder.h"
#include "craft/base/idset.h"
#include "craft/build/recipe.h"

typedef struct {
    uint8_t sd;
    uint16_t bsl;
    const IdSet *ids;
    uint32_t entropy;
    uint8_t ttl;
} Imposition;

/* Called for each set, with the packet as the BFIR holds it and what it does with it. */
typedef void Imposed(void *context, const BierFrame *frame, const Decision *decision);

/* Fails if none of the router's encapsulations can carry this payload at this length. Ids in sets
 * for which the router has no table are left out. */
bool bfir_impose(Forwarder *forwarder, const Imposition *imposition, const Payload *payload, GByteArray *scratch,
                 Imposed *imposed, void *context, GError **error);
