/* Writes hellos. What they say is in the BierHello that their parser fills. */
#pragma once

#include "core/igp/hello.h"
#include "craft/advertise/framing.h"
#include "craft/advertise/layout.h"

/* `heard` (uint64_t) are router ids, or on an IS-IS LAN MAC addresses. An IS-IS PDU is not padded, and an OSPF
 * packet still needs framing_ospf_end(). */
void hello_write(GByteArray *out, const Framer *framer, const Realm *realm, const BierHello *hello,
                 const GArray *heard);
