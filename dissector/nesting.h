/* Where a dissector's bytes stand in their frame: in a quote, in a sample, or in a BIER packet's payload. */
#pragma once

#include "core/cursor.h"
#include "dissector/compat.h"

/* In an ICMP error. Wireshark marks sFlow's samples as quoted too, but those are traffic. */
bool nesting_is_quoted(const packet_info *pinfo);

/* Runs a statement with that mark off a sample, since the mark keeps expert info and statistics from their taps. */
#define AS_TRAFFIC(pinfo, statement)                                                                                   \
    do {                                                                                                               \
        bool marked = (pinfo)->flags.in_error_pkt;                                                                     \
        (pinfo)->flags.in_error_pkt = nesting_is_quoted(pinfo);                                                        \
        statement;                                                                                                     \
        (pinfo)->flags.in_error_pkt = marked;                                                                          \
    } while (0)

/* Notes that dissection goes on into a payload, whose offsets are in the data source of `tvb`.
 * `labelled` says that it starts with a label stack. */
void nesting_enter(packet_info *pinfo, tvbuff_t *tvb, uint32_t start, uint32_t end, bool labelled);

/* Of the BIER headers around an offset in the data source of `tvb`. */
guint nesting_depth(packet_info *pinfo, tvbuff_t *tvb, uint32_t offset);

/* Whether the label there is in a stack with which a payload starts. Those are the service's, and not BIER's. */
bool nesting_is_payload_label(packet_info *pinfo, tvbuff_t *tvb, uint32_t offset);

/* Of the payloads entered in this frame so far. */
guint nesting_count(packet_info *pinfo);
