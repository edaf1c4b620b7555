/* Has Wireshark's dissectors take one wrapper off a frame. libwireshark is loaded at the first call, with its default
 * preferences and no plugin, so that results do not depend on who runs the tool. */
#pragma once

#include "craft/frames/source.h"

/* A frame or packet that was found. The bytes last until the callback returns. */
typedef struct {
    uint16_t type; /* its Ethertype; BIER_ETHERTYPE_BRIDGED for an Ethernet frame */
    BierCursor at;
    const uint8_t *source, *destination; /* MAC addresses of a link header before it; or NULL */
    bool sampled;
} Content;

typedef struct {
    const ForeignLink *link; /* or NULL, and then `type` says what the bytes are: Ethernet, IP or MPLS */
    uint16_t type;
    BierCursor at;
    uint16_t bier_ethertype;
    void (*found)(void *context, const Content *content);
    void *context;
} Wrapped;

typedef enum {
    WIRESHARK_OPENED, /* to its end, whether or not anything was found */
    WIRESHARK_STUMPED,
    WIRESHARK_MISSING,
} WiresharkResult;

WiresharkResult wireshark_open(const Wrapped *wrapped);

/* After WIRESHARK_MISSING. */
const char *wireshark_why_missing(void);
