/* The one forwarder: from a router and a frame to a decision, with no I/O. `forward`, `check`,
 * `verify`, `simulate`, `suite` and the live router all call it. */
#pragma once

#include "core/data/frame.h"
#include "core/forward/bift.h"

typedef enum {
    OUTCOME_PASSED_OVER, /* not for this router's BIER */
    OUTCOME_DROPPED,
    OUTCOME_PUNTED,
    OUTCOME_FORWARDED, /* copies, a delivery, or both */
    OUTCOME_COUNT,
} Outcome;

/* Causes that are no rule's. */
typedef enum {
    REASON_NONE,
    REASON_NOT_BIER,
    REASON_OWN_FRAME,
    REASON_NOT_ADDRESSED,
    REASON_CUT,
    REASON_FRAGMENTED,
    REASON_TOO_DEEP,
    REASON_ICMP,
    REASON_ICMP_ERROR, /* about a BIER packet */
    REASON_OAM,
    REASON_MTU,
    REASON_UNTRANSLATABLE,
    REASON_COUNT,
} Reason;

extern const char *const forwarder_outcome_names[OUTCOME_COUNT];
extern const char *const forwarder_reason_names[REASON_COUNT];

typedef struct {
    const Adjacency *adjacency;
    const Carriage *carriage;
    const uint8_t *bits;
    uint32_t length; /* of the Ethernet frame, without VLAN tags */
    Reason lost;     /* REASON_NONE if it is sent */
} Copy;

typedef struct {
    uint8_t type, code; /* type 0: none */
    uint32_t value;
} Icmp;

/* Valid until the forwarder's next decision. */
typedef struct {
    Outcome outcome;
    Reason reason;
    BierRule rule; /* that dropped it, or stopped its copies */
    BierRuleSet findings;
    Bift *bift; /* if the BIFT-id is known, even when the packet is dropped */
    bool deliver;
    const Vrf *vrf;
    uint8_t hops; /* the TTL or Hop Limit of the copies */
    uint32_t copy_count;
    Copy *copies;               /* by lowest bit */
    const uint8_t *unreachable; /* bits without an entry, or NULL */
    Icmp icmp;                  /* to send, if the rate allows */
    Icmp received;              /* with REASON_ICMP_ERROR */
} Decision;

typedef struct {
    const Topology *topology;
    const Router *router;
    Bifts *bifts;

    /* Private. */
    GArray *macs, *link_locals; /* its own: BierMac and BierAddress */
    GHashTable *peers;          /* the adjacent routers' link-local addresses */
    bool peers_known;           /* every one of them was given, not derived */
    BierAddress last_good_peer;
    GPtrArray *external_peers, *lan_peers; /* End */
    uint32_t salt;
    uint32_t capacity;
    Copy *copies;
    uint8_t *copy_bits;
    uint8_t unreachable[BIER_MAX_BITSTRING];
} Forwarder;

Forwarder *forwarder_new(const Topology *topology, const Router *router);
void forwarder_free(Forwarder *forwarder);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Forwarder, forwarder_free)

/* `from` is the far end of the link that the frame came by. If NULL, the source MAC address tells.
 * Findings that need the topology are added to the frame's packet too. */
void forwarder_decide(Forwarder *forwarder, BierFrame *frame, const End *from, Decision *decision);

/* For a packet that this router has just imposed: its copies keep the TTL (RFC 8296 3). */
void forwarder_originate(Forwarder *forwarder, BierPacket *packet, Bift *bift, Decision *decision);

/* Fills in a copy's form and length, or why it cannot be sent. */
void forwarder_plan_copy(const Forwarder *forwarder, const BierPacket *packet, const Bift *bift, Copy *copy);

/* Everyone that the router has a link or a tunnel to, as Neighbour, in the topology's order. */
GArray *forwarder_neighbours(Forwarder *forwarder);

bool forwarder_has_mac(const Forwarder *forwarder, const uint8_t *mac);
bool forwarder_has_address(const Forwarder *forwarder, const uint8_t *ipv6);

/* The router to which a label or IP tunnel takes an Ethernet or MPLS BIER packet, or NULL. */
const Router *forwarder_tunnel_end(const Topology *topology, const BierFrame *frame);
