/* A network, as a topology file describes it. docs/topology.md explains the keys. */
#pragma once

#include "core/address.h"
#include "core/base/text.h"
#include "core/data/header.h"
#include "core/data/link.h"
#include "core/data/payload.h"

enum {
    TOPOLOGY_VERSION = 2,
    DEFAULT_METRIC = 10,
    MAX_METRIC = 0xFFFFFE,
    DEFAULT_BSL = 256,
};

typedef struct Router Router;
typedef struct Link Link;

typedef enum {
    ECMP_NON_DETERMINISTIC, /* RFC 8279 6.7.1 */
    ECMP_DETERMINISTIC,     /* RFC 8279 6.7.2 */
    ECMP_OFF,
} EcmpMode;

/* NULL-terminated, indexed by EcmpMode and by Policy.lenient. */
extern const char *const ecmp_mode_names[];
extern const char *const end_bier_mode_names[];

/* How a router asks for packets without BIER's header. */
typedef enum {
    POPPING_NONE,
    POPPING_REQUEST,
    POPPING_IMPLICIT_NULL,
    POPPING_OPTION, /* BIERv6 keeps its IPv6 header */
} Popping;

/* NULL-terminated, indexed by Popping. */
extern const char *const popping_names[];

/* An array that the topology owns. */
#define LIST(Type)                                                                                                     \
    struct {                                                                                                           \
        Type *at;                                                                                                      \
        uint32_t count;                                                                                                \
    }

typedef LIST(BierPrefix) Prefixes;
typedef LIST(uint16_t) Topologies;
typedef LIST(Range) Ranges;

typedef enum {
    HIERARCHY_NONE,
    HIERARCHY_AREAS,
    HIERARCHY_LEVELS,
} Hierarchy;

/* Areas or levels. A link in the unknown one stands for a way that is not known, and serves only its own ends. */
typedef LIST(int64_t) Scopes;
enum { SCOPE_UNKNOWN = -1 };
#define SCOPE_UNKNOWN_NAME "unknown"

typedef enum {
    SUMMARY_INTER_AREA,
    SUMMARY_ANYCAST, /* a second router has the prefix as its own */
    SUMMARY_EXTERNAL,
} SummaryKind;

/* NULL-terminated, indexed by SummaryKind. */
extern const char *const summary_kind_names[];

/* A summary that a router offers in a scope, or its virtual link through one. */
typedef struct {
    const Router *to;
    int64_t scope;
    uint32_t metric;
    SummaryKind kind;
} Offer;

typedef LIST(Offer) Offers;

typedef struct {
    uint8_t count;
    uint8_t at[BIER_ENCAP_COUNT]; /* BierEncap, in order of preference */
} Encaps;

/* Settings that the top of the file gives to all routers, and a router to itself. */
typedef struct {
    Encaps encaps;
    EcmpMode ecmp;
    bool lenient, multicast_addressing, ipv6_transport, log_icmp;
    uint32_t icmp_rate;
    uint32_t delivers; /* bit N: BierPayload N */
    Prefixes allowed_sources, end_bier_blocks;
} Policy;

/* Several BitString lengths, as the sum of their values: each is a power of two. */
typedef uint16_t Bsls;

#define FOR_EACH_BSL(bsl, bsls) for (uint16_t bsl = bsls_next(bsls, 0); (bsl) != 0; (bsl) = bsls_next(bsls, bsl))

static inline uint16_t bsls_next(Bsls bsls, uint32_t after)
{
    uint32_t above = after ? bsls & ~(2 * after - 1) : bsls;
    return (uint16_t)(above & -above);
}

typedef struct {
    uint8_t id;
    Bsls bsls;
    uint16_t first_bsl; /* as listed: the one for imposing */
    uint16_t mt;
    int16_t max_si; /* -1: follows from `highest_id` */
    uint32_t highest_id;
    GHashTable *owners; /* Router by BFR-id */
} SubDomain;

/* A router's part in one sub-domain. */
typedef struct {
    uint8_t sd;
    Bsls bsls;
    uint16_t bfr_id;
    BierAddress end_bier;
    Prefixes allowed_sources;
} Membership;

typedef struct {
    BierEncap encap;
    uint8_t sd;
    uint16_t bsl;
    uint32_t first;
    uint8_t max_si;
    bool max_si_given; /* in a topology file's entry; otherwise it is the sub-domain's */
} IdRange;

typedef struct {
    uint8_t sd;
    Ranges ids;
    LIST(const Router *) via;
} StaticEntry;

typedef struct {
    const char *name, *label;
    Prefixes sources;
} Vrf;

typedef struct {
    BierPrefix source, group; /* a source of size 0 is any */
    uint8_t sd;
    uint16_t bsl;
    Ranges ids;
} Flow;

/* One router's attachment to a link. */
typedef struct {
    const Router *router;
    const Link *link;
    BierMac mac;
    BierAddress link_local;
    bool mac_given, link_local_given; /* otherwise derived, and so unlike a real device's */
    bool vlan_given;
    BierVlan vlan;
    uint32_t metric; /* away from the router */
} End;

struct Link {
    uint32_t index;
    LIST(End) ends; /* more than two on a LAN */
    uint32_t mtu;   /* of the layer above Ethernet; 0 for no limit */
    bool external;
    Topologies topologies; /* empty for all */
    Scopes scopes;         /* empty for the backbone */
};

struct Router {
    uint32_t index;
    const char *name;
    const char *label; /* the name, fit to print */
    bool bier;
    BierAddress prefix, ipv4_prefix, end_bier, link_local;
    BierMac mac;
    bool mac_given, link_local_given;
    uint32_t node_label; /* 0 for none */
    Popping popping;     /* such a router replicates for nobody else */
    bool overloaded;     /* in every topology */
    Topologies overloaded_in;
    Scopes home; /* where its prefix is its own; empty for all */
    Offers summaries, virtual_links;
    Policy policy;
    LIST(Membership) memberships;
    LIST(IdRange) ranges;
    LIST(StaticEntry) statics;
    LIST(Vrf) vrfs;
    LIST(Flow) flows;
    LIST(BierAddress) addresses;
    LIST(const End *) ends;
};

/* The links again, packed for shortest-path runs. The vertices are the routers, then the LANs. A
 * vertex's arcs are in the order of its ends. */
typedef struct {
    uint32_t to, metric;
    const Link *restricted; /* the link, unless it is in every topology and there is no hierarchy */
} Arc;

typedef struct {
    uint32_t vertex_count;
    uint32_t *first_arc; /* vertex_count + 1 entries */
    Arc *arcs;
    uint32_t virtual_arcs; /* which are not in `arcs` */
    bool has_overload;
} Graph;

typedef struct {
    BierCodePoints cp;
    Hierarchy hierarchy;
    Graph graph;
    LIST(SubDomain) sub_domains;
    LIST(Router) routers;
    LIST(Link) links;
    GHashTable *by_name;
    GHashTable *by_address; /* Router by its prefixes, End.BIER and other addresses */
    GHashTable *by_label;
    GPtrArray *memory;
    GBytes *source; /* the file as it was read */
} Topology;

/* `name` is for messages. */
Topology *topology_parse(GBytes *bytes, const char *name, GError **error);
void topology_free(Topology *topology);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Topology, topology_free)

/* The error suggests a name. */
Router *topology_router(const Topology *topology, const char *name, GError **error);

/* These return NULL if there is none. */
const Router *topology_router_at(const Topology *topology, const BierAddress *address);
SubDomain *topology_sub_domain(const Topology *topology, uint32_t id);
const Router *topology_router_labelled(const Topology *topology, uint32_t node_label);
const Router *topology_bfr(const Topology *topology, uint8_t sd, uint32_t bfr_id);
Membership *router_membership(const Router *router, uint8_t sd);

bool router_has_encap(const Router *router, BierEncap encap);

/* Beyond those it lists, a router with Ethernet takes BIERin6: that is how tunnels offer it. */
bool router_accepts(const Router *router, BierEncap encap);

/* The router's BIFT-ids, given or default. False if it does not forward that. */
bool router_range(const Topology *topology, const Router *router, BierEncap encap, uint8_t sd, uint16_t bsl,
                  IdRange *range);
bool router_bift_id(const Topology *topology, const Router *router, BierEncap encap, BierSet set, uint32_t *id);

/* What one of the router's BIFT-ids stands for. False if it has no such id. */
bool router_resolve(const Topology *topology, const Router *router, BierEncap encap, uint32_t id, BierSet *set);

/* The router's own bit in a set, or 0. */
uint32_t router_bit(const Router *router, BierSet set);

bool router_is_overloaded(const Router *router, uint16_t mt);
bool link_is_in(const Link *link, uint16_t mt);
bool scopes_have(const Scopes *scopes, int64_t scope);

static inline int64_t topology_backbone(const Topology *topology)
{
    return topology->hierarchy == HIERARCHY_LEVELS ? 2 : 0;
}

uint8_t sub_domain_max_si(const SubDomain *sub_domain, uint16_t bsl);
bool prefixes_contain(const Prefixes *prefixes, const uint8_t *ipv6);

/* The other end of a link that is no LAN. */
static inline const End *end_opposite(const End *end)
{
    return &end->link->ends.at[end == end->link->ends.at];
}

/* The router's end of a link, or NULL. */
const End *link_end_of(const Link *link, const Router *router);

/* The addresses of a router whose entry gives none. They depend on its name alone. */
BierMac topology_derived_mac(const char *name);
BierAddress topology_derived_link_local(const char *name);
