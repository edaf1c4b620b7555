/* The forwarder's first half: whose frame this is, and whether it may enter. */
#pragma once

#include "core/forward/forwarder.h"

/* Collects the addresses that admission needs. */
void admission_init(Forwarder *forwarder);
void admission_clear(Forwarder *forwarder);

/* True if the frame is a BIER packet for this router: then its table is looked up, and its
 * findings are complete but for those about its bits. Otherwise the decision is made. */
bool admission_check(Forwarder *forwarder, BierFrame *frame, const End *from, Decision *decision);
