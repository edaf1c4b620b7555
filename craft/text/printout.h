/* A link-state database as a router prints it. craft/learn makes advertisements of it. */
#pragma once

#include "core/base/error.h"
#include "core/igp/igp.h"

enum { PRINTOUT_MAX_RANGES = 14 };

typedef struct {
    uint32_t first;
    uint8_t bsl_code, max_si;
    bool mpls;
} PrintedRange;

/* A prefix with one BIER sub-TLV. */
typedef struct {
    guint line;
    BierPrefix prefix;
    uint32_t metric;
    bool down, has_flags;
    uint8_t flags; /* RFC 7794 */
    uint16_t mt, bfr_id;
    uint8_t sd, bar, ipa;
    BierAddress end_bier;
    guint range_count;
    PrintedRange ranges[PRINTOUT_MAX_RANGES];
} PrintedBier;

/* Names are interned. Each is a hostname, or a system id in its text form. */
typedef struct {
    guint line;
    const char *name;
    uint8_t pseudonode;
    uint32_t metric;
    uint16_t mt;
    bool narrow;
} PrintedLink;

typedef struct {
    guint line;
    const char *name, *hostname;
    uint8_t pseudonode, fragment, level, attributes;
    uint16_t instance, checksum;
    uint32_t sequence;
    BierAddress router_id;
    GArray *links, *biers;
    GArray *addresses; /* BierAddress: its own, by which its hellos are known */
} PrintedLsp;

/* What a list of BFR-prefixes says, which has no links. */
typedef struct {
    PrintedBier bier;
    uint8_t level;
    bool local; /* it is the printing router's, and has no system id */
    uint64_t system;
} PrintedBfr;

/* An LSP, or an OSPF update with one LSA, byte for byte. */
typedef struct {
    guint line;
    GBytes *packet;
    bool isis;
} PrintedUnit;

typedef struct {
    const char *name;
    GArray *lsps, *bfrs, *units;
    GHashTable *systems; /* uint64_t by interned hostname, where it says so */
    Notes *notes;
} Printout;

Printout *printout_new(const char *name);
void printout_free(Printout *printout);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Printout, printout_free)

/* As in 0000.0000.0001. */
bool printout_parse_system(const char *text, uint64_t *system);

/* False for a length that is no BSL, or for one range too many. */
bool printout_add_range(PrintedBier *bier, bool mpls, uint32_t bsl, uint32_t max_si, uint32_t first);
