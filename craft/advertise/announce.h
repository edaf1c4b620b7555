/* What one router says about BIER, whatever the IGP, and the BIER sub-TLV that says it. */
#pragma once

#include "craft/advertise/layout.h"

enum { MAX_ANNOUNCED_RANGES = 3 * 7 + 6 }; /* three kinds, seven lengths, and what violations add */

typedef struct {
    bool mpls, bierv6, ipv6_transport;
    uint8_t bsl_code, max_si;
    uint32_t first;
    bool too_short, transport_with_value; /* violations */
} AnnouncedRange;

/* One sub-domain. */
typedef struct {
    BierPrefix prefix;
    uint16_t mt, bfr_id;
    uint8_t sd, ipa;
    bool php;
    BierAddress end_bier; /* for its own TLV */
    uint32_t range_count;
    AnnouncedRange ranges[MAX_ANNOUNCED_RANGES];
    bool has_hints;
    BierHints hints;
    bool not_a_node, reserved_set, end_bier_twice; /* violations */
} Announcement;

typedef struct {
    const Topology *topology;
    BierIgp igp;
    Layout *layout;
    bool standard_only; /* no hints TLV */
    uint32_t reserve;   /* bytes to leave free in each LSP */
    bool mixed_encaps;
    const Router *offender; /* breaks `violations` */
    BierRuleSet violations;
    uint16_t second_id; /* that igp-bfr-id-conflict claims; 0 for the lowest that is free */
    Notes *notes;
    bool prefers_ipv4;           /* in IS-IS, for a router with both prefixes */
    const char *hostname_prefix; /* may be NULL */

    /* May change what a router announces, before any violation. May be NULL. */
    void (*amend)(void *context, const Router *router, GArray *announcements);
    void *context;
} Announcer;

/* An array of Announcement, or NULL on an error. */
GArray *announcements_of(const Announcer *announcer, const Router *router, GError **error);

/* In announce_violate.c. */
bool announcements_violate(const Announcer *announcer, GArray *all, BierRule rule, GError **error);

void announce_put_bier(GByteArray *out, const Announcer *a, const Announcement *one);

/* ---- For the writers of LSPs and LSAs ---- */

/* Appends the low `size` bytes of the value, big-endian. */
void tlv_append_number(GByteArray *out, uint64_t value, guint size);

/* A TLV with an 8-bit type and length, or for OSPF (`wide`) 16-bit ones and padding. */
guint tlv_begin(GByteArray *out, uint32_t type, bool wide);
void tlv_end(GByteArray *out, guint start, bool wide);

/* Appends at most 255 bytes of whole characters. */
void announce_put_hostname(GByteArray *out, const Announcer *a, const Router *router);
