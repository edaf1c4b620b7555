/* IS-IS and OSPF, as far as BIER needs them: who is linked to whom, and who advertises what. */
#pragma once

#include <glib.h>

#include "core/address.h"
#include "core/cursor.h"
#include "core/data/header.h"
#include "core/rules.h"

typedef enum {
    BIER_IGP_ISIS,
    BIER_IGP_OSPFV2,
    BIER_IGP_OSPFV3,
    BIER_IGP_COUNT,
} BierIgp;

/* NULL-terminated, indexed by BierIgp: "isis", and "IS-IS" for prose. */
extern const char *const bier_igp_names[];
extern const char *const bier_igp_titles[];

/* This IGP's counterpart of an IS-IS code point. */
static inline BierCodePoint bier_igp_code_point(BierIgp igp, BierCodePoint isis)
{
    return (BierCodePoint)(isis + igp * (BIER_CP_OSPFV2_BIER - BIER_CP_ISIS_BIER));
}

/* The type of a PHP Request, in the BIER sub-TLV. */
static inline uint16_t bier_igp_php_type(BierIgp igp)
{
    return igp == BIER_IGP_ISIS ? 2 : igp == BIER_IGP_OSPFV2 ? 12 : 38;
}

/* An MPLS, Ethernet or BIERv6 encapsulation TLV: a range of labels or BIFT-ids. */
typedef struct {
    BierSpan tlv, transport_tlv;
    uint32_t value_offset;
    uint32_t first_id;
    uint16_t bsl; /* 0 if the code is invalid */
    uint8_t bsl_code, max_si;
    bool mpls, bierv6;
    bool php;      /* Implicit Null, in place of labels */
    bool readable; /* its fields are there */
    bool ipv6_transport;
    bool ignored;
    BierRuleSet findings;
} BierRange;

/* What `advertise` adds in a private TLV, because no standard one carries it. Zero means absent. */
typedef struct {
    uint8_t encaps[4]; /* BierEncap + 1, in order of preference */
    uint8_t prefix[16], end_bier[16], link_local[16];
    BierMac mac;
} BierHints;

_Static_assert(sizeof(BierHints) == 58, "BierHints is the TLV's value, byte for byte");

typedef struct BierLs BierLs;

/* One BIER sub-TLV, with the prefix that it hangs on. */
typedef struct {
    const BierLs *ls;
    BierSpan tlv, prefix_span, mt_span;
    uint32_t value_offset;
    BierPrefix prefix;
    uint32_t metric;
    bool leaked;   /* flagged as coming from another level, area or protocol */
    bool external; /* from another protocol */
    bool unusable; /* its metric or flags keep the prefix out of routing */
    bool readable;
    bool dialect; /* OSPFv2's types in OSPFv3, as freeRtr writes them */
    uint16_t mt, bfr_id;
    uint8_t sd, bar, ipa;
    uint32_t first_range, range_count; /* in BierLs.ranges */
    BierSpan php_tlv, end_bier_tlv;    /* of size 0 if there is none */
    uint8_t end_bier[16];
    struct {
        uint16_t type, length;
    } unknown[2]; /* the first sub-TLVs that were not read; type 0 for none */
    bool has_hints;
    BierHints hints;
    BierRuleSet findings; /* its own, without those of its ranges */
} BierAdvert;

/* A node of the link-state graph. */
typedef struct {
    uint64_t router;  /* system id or router id; for an OSPFv2 LAN, its DR's address */
    uint32_t circuit; /* tells one router's LANs apart */
    bool lan;
} BierVertex;

typedef struct {
    BierVertex to;
    uint32_t metric;
    uint16_t mt;
    bool second_form; /* a narrow metric, or an extended LSA: a router may list one link in both forms */
    bool virtual_link;
} BierAdjacency;

/* A host prefix, with or without BIER. */
typedef struct {
    BierAddress address;
    uint32_t metric;
    bool summary; /* OSPF's, from another area */
} BierRoute;

/* No padding: keys are hashed and compared as bytes. */
typedef struct {
    uint64_t origin;
    uint32_t scope; /* level or area */
    uint32_t id;    /* pseudonode and fragment number, or Link State ID */
    uint32_t type;  /* LS type; in IS-IS, the topology of an instance (RFC 8202) */
    uint16_t igp, instance;
} BierLsKey;

/* One LSP or LSA. */
struct BierLs {
    BierLsKey key;
    uint64_t router; /* its origin, or whose extended LSP it is (RFC 5311) */
    BierSpan span;
    uint32_t sequence;
    uint32_t lifetime; /* seconds left */
    uint16_t checksum;
    uint64_t digest; /* of the body: equal in a mere refresh */
    bool purged;
    bool corrupt; /* wrong checksum or length: routers discard it */
    bool cut;

    bool has_vertex;
    BierVertex vertex;
    bool no_ipv6;           /* OSPFv3's V6 bit is clear */
    bool border;            /* OSPF's B bit, or IS-IS's attached bit */
    bool leaks;             /* IS-IS: some prefix is marked as coming from the other level */
    bool ends_virtual_link; /* that goes through this area */
    BierAddress ids[2];     /* IS-IS: addresses that it calls its own, IPv4 and IPv6 */
    char hostname[256];     /* bytes from the wire, not yet fit to print */
    GArray *overloaded;     /* uint16_t: topologies in which it carries no transit traffic */
    GArray *adjacencies;    /* BierAdjacency */
    GArray *routes;         /* BierRoute */
    GArray *adverts;        /* BierAdvert */
    GArray *ranges;         /* BierRange */
};

/* A BierLs is scratch space that the parsers reuse from packet to packet. */
void bier_ls_init(BierLs *ls);
void bier_ls_clear(BierLs *ls);
void bier_ls_copy(BierLs *to, const BierLs *from);

static inline bool bier_same_instance(const BierLs *a, const BierLs *b)
{
    return a->key.igp == b->key.igp && a->key.instance == b->key.instance;
}

static inline BierAdvert *bier_ls_advert(const BierLs *ls, guint index)
{
    return &g_array_index(ls->adverts, BierAdvert, index);
}

static inline BierRange *bier_advert_range(const BierAdvert *advert, guint index)
{
    return &g_array_index(advert->ls->ranges, BierRange, advert->first_range + index);
}

/* The router that put a packet on the link, which for flooding is not the LSP's origin. */
typedef struct {
    bool known;
    BierIgp igp;
    uint64_t router;
    BierAddress link_local;
} BierSender;

typedef struct {
    BierIgp igp;
    BierSender sender;
    BierCursor at;
    uint32_t remaining; /* LSPs or LSAs */
    uint32_t area;
    uint8_t instance; /* in OSPF */
} BierIgpReader;

#define BIER_OSPFV3_DIALECT "freeRtr's dialect, which has OSPFv2's sub-TLV types 9 and 10"

/* 0 if the bytes are no IS-IS PDU. */
uint8_t bier_isis_pdu_type(const BierCursor *at);

/* Start on an IS-IS PDU or an OSPF packet. Any bytes will do: then there is nothing to read. */
void bier_isis_open(BierIgpReader *reader, BierCursor at);
void bier_ospf_open(BierIgpReader *reader, BierCursor at, const BierAddress *ip_source);

/* Reads the next LSP or LSA, with the findings that it shows by itself. */
bool bier_igp_next(BierIgpReader *reader, const BierCodePoints *cp, BierLs *ls);

/* The LSP entries of an IS-IS CSNP or PSNP. Any other bytes have none. */
typedef struct {
    BierCursor tlvs, entries;
    uint32_t level;
} BierIsisEntries;

BierIsisEntries bier_isis_entries(BierCursor at);

typedef struct {
    BierLsKey key;
    uint32_t sequence;
    uint16_t checksum, lifetime;
} BierIsisEntry;

/* Passes over purged LSPs and requests. It ends at the mark of another instance than the standard one (RFC 8202). */
bool bier_isis_next_entry(BierIsisEntries *entries, BierIsisEntry *entry);

/* The text that states an igp- rule for this IGP. */
const char *bier_igp_rule_source(BierIgp igp, BierRule rule);

/* 0000.0000.0001 or 192.0.2.1 */
BierAddressText bier_igp_router_text(BierIgp igp, uint64_t router);

/* What receivers make of an advertisement with these findings. */
bool bier_advert_is_ignored(const BierAdvert *advert, BierRuleSet findings);

uint16_t bier_advert_bfr_id(const BierAdvert *advert, BierRuleSet findings);
