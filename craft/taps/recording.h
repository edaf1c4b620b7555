/* The frames of some captures that could matter to a verdict, in a few dozen bytes each. What frames have in
 * common, which is nearly everything but entropy, BitString and payload, is stored once as Headers. A recording
 * knows no router: observe.h tells what its frames mean to one. */
#pragma once

#include "craft/taps/bitstrings.h"
#include "craft/taps/captures.h"
#include "craft/taps/lanes.h"
#include "craft/taps/spool.h"

enum {
    MAX_OUTER_LABELS = 4,
    TRUSTED_KEY_SIZE = 52, /* reaches past IPv6 and UDP headers, into the data */
};

/* What takes a packet through a tunnel. */
typedef struct {
    uint32_t labels[MAX_OUTER_LABELS]; /* from the top; no explicit nulls or entropy labels */
    BierAddress source, destination;   /* of an IP header */
    uint8_t label_count;
    uint8_t ttl;   /* of the outermost */
    bool upstream; /* the labels follow a code point for upstream-assigned ones */
    bool malformed;
    bool nested; /* there is more than this has room for */
} Tunnelling;

typedef enum {
    SEEN_BIER,
    SEEN_PLAIN,     /* a payload without BIER around it */
    SEEN_NO_OPTION, /* IPv6 around what might be a BIER payload */
    SEEN_HIDDEN,    /* cut, fragmented or nested so that it cannot be read */
} SeenKind;

/* Zero all its bytes first: it is hashed and compared whole. */
typedef struct {
    BierRuleSet findings;
    BierHeader header;                   /* with entropy 0 */
    uint8_t source[16], destination[16]; /* IPv6; or of a plain multicast packet, IPv4 in the first bytes */
    uint8_t source_mac[BIER_MAC_SIZE], destination_mac[BIER_MAC_SIZE];
    Point point;
    BierVlan vlan;
    uint32_t tunnel;    /* 0 for none */
    uint32_t chain;     /* a hash of the extension headers, without the BIER option */
    uint32_t wrapping;  /* a hash of a VXLAN, NVGRE, Geneve or SID header */
    uint32_t vpn_label; /* before an IP payload for a group; 0 without one */
    uint32_t channel;   /* of a plain packet among anything */
    uint16_t bsl;       /* by which the BitString was read */
    uint8_t kind, direction, encap, payload_type, hop_limit, traffic_class, next_header, option_type, trailer;
    uint8_t extensions; /* BierExtension, before BIERin6 */
    uint8_t reach;      /* of the payload: Reach */
    bool has_header, has_payload, payload_cut, header_cut, snapped, reassembled;
    bool two_counters;
    bool candidate; /* BIER only to a router that has its BIFT-id */
    bool routed;    /* hidden in an unknown tunnel */
    bool second;    /* another reading of the plain frame before it */
} Headers;

_Static_assert(sizeof(BierHeader) == 20, "assigning a header must copy no padding into Headers");

/* What is kept of the first frame with some Headers, for the forwarder to decide on. */
typedef struct {
    Frame frame;    /* without the end of its payload */
    uint64_t count; /* of the frames with these Headers */
    Interval span;  /* of those, by their capture's clock */
    uint32_t lane;
} Specimen;

/* The source and the group of an IP payload. Compared as bytes. */
typedef struct {
    BierAddress source, group;
} Channel;

/* Of one capture. */
typedef struct {
    Interval span;        /* of all its frames, by its own clock */
    Moment longest_pause; /* between two of them */
    GArray *drops;        /* as from reader_drops() */
    GArray *sliced_at;    /* uint32_t by interface: the length to which a mirror cut its frames unsaid, or 0 */
    uint32_t snap_length; /* the longest that a cut frame has; 0 if none is cut */
    bool damaged, sampled;
    bool has_tags; /* so it is known not to strip VLAN tags */
} Extent;

/* On all its interfaces together. */
static inline uint64_t extent_drops(const Extent *extent)
{
    uint64_t drops = 0;
    for (guint i = 0; extent->drops && i < extent->drops->len; i++)
        drops += g_array_index(extent->drops, uint64_t, i);
    return drops;
}

static inline bool extent_is_partial(const Extent *extent)
{
    return extent->damaged || extent->sampled;
}

/* The lengths that routers give to a BIFT-id; 0 if none has it. */
typedef Bsls IdLengths(void *context, BierEncap encap, uint32_t id);

typedef struct {
    IdLengths *lengths; /* may be NULL */
    void *context;
    bool with_flows;    /* keep plain multicast among the inputs */
    bool with_end_bier; /* keep SEEN_NO_OPTION */
    bool with_popped;   /* keep every frame that may be a copy without its BIER header */
} RecordOptions;

typedef struct {
    const Captures *captures;
    const BierCodePoints *cp;
    Survey *survey;
    Spool *spool;
    Lanes lanes;
    Pool headers, tunnels, channels;
    GArray *specimens; /* by Headers id, less 1 */
    BitStrings bits;
    Extent *extents;    /* by capture */
    Moment since;       /* in a report on one interval: the frames before it serve only for the IGP */
    bool live;          /* so that it cannot be read again */
    bool has_popped;    /* as the options asked */
    uint32_t key_limit; /* under a snap length, how much of a payload its key covers */
    Pool ids;           /* private */
} Recording;

/* Reads the captures, more than once if it must. Fails if one cannot be opened; an error further on goes into
 * `damage`. The caller finishes the survey. */
Recording *recording_make(const Captures *captures, const BierCodePoints *cp, RecordOptions options, Notes *notes,
                          GError **damage, GError **error);
void recording_free(Recording *recording);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Recording, recording_free)

/* For BIFT-ids whose lengths have become known since: reads the captures again if that changes anything. */
bool recording_revise(Recording *recording, RecordOptions options, GError **error);

/* After a change from one BIERv6 profile to another, which differ in their rules alone. */
void recording_follow_profile(const Recording *recording);

/* Parses the specimen of some Headers as they were read. */
void recording_parse(const Recording *recording, uint32_t id, BierFrame *view);

static inline bool recording_is_interim(const Recording *r)
{
    return r->since > -MOMENT_MAX;
}

static inline const Headers *headers_at(const Recording *r, uint32_t id)
{
    return pool_item(&r->headers, id);
}

static inline const Specimen *specimen_at(const Recording *r, uint32_t id)
{
    return &g_array_index(r->specimens, Specimen, id - 1);
}

/* NULL without one. */
static inline const Tunnelling *tunnel_of(const Recording *r, const Headers *h)
{
    return h->tunnel ? pool_item(&r->tunnels, h->tunnel) : NULL;
}

static inline const Capture *capture_of(const Recording *r, const Headers *h)
{
    return capture_at(r->captures, h->point.capture);
}

/* NULL if it has none. */
static inline const uint8_t *bits_of(const Recording *r, const Seen *seen)
{
    return bitstrings_at(&r->bits, headers_at(r, seen->headers)->bsl, seen->bits);
}

/* Whether equal keys are reason enough to call two payloads the same. */
static inline bool recording_trusts_keys(const Recording *r)
{
    return r->key_limit >= TRUSTED_KEY_SIZE;
}

static inline uint8_t hops_of(const Headers *h)
{
    return bier_hops((BierEncap)h->encap, h->two_counters, h->hop_limit, h->header.ttl);
}

static inline BierRule expiry_rule_of(const Headers *h)
{
    return h->encap == BIER_ENCAP_V6 && hops_of(h) == h->hop_limit ? BIER_RULE_V6_HOP_LIMIT : BIER_RULE_HDR_TTL_EXPIRED;
}

static inline bool is_in_ipv6(const Headers *h)
{
    return h->kind == SEEN_NO_OPTION || (h->kind == SEEN_BIER && bier_encap_is_ipv6((BierEncap)h->encap));
}
