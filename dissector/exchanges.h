/* Which echo reply answers which request. A request is seen on many links, and has a reply from each responder. */
#pragma once

#include "core/data/echo.h"
#include "dissector/compat.h"

typedef struct {
    uint32_t request; /* the frame of its first copy */
    nstime_t time;
    wmem_array_t *replies; /* frame numbers */
} Exchange;

void exchanges_register(void);

/* The exchange to which the message belongs; NULL for a reply whose request was not captured before it. */
const Exchange *exchanges_find(packet_info *pinfo, const BierEcho *echo);
