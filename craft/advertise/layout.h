/* The names that routers and links have in an IGP, of which a topology file says nothing. */
#pragma once

#include "core/igp/igp.h"
#include "core/topology/topology.h"

/* One end of a link. */
typedef struct {
    bool up; /* otherwise it is not advertised */
    uint32_t metric;
    uint32_t circuit;       /* its interface id; in IS-IS, its pseudonode's number if it is designated */
    uint32_t address, mask; /* IPv4; 0 for none */
    BierVertex far;         /* the router, or the LAN, as LSPs and LSAs name it */
    bool designated;
    GArray *members; /* uint64_t: the routers of the LAN, if it is designated */
} Attachment;

enum { LAYOUT_MAX_AREAS_SIZE = 3 * 14, LAYOUT_MAX_TOPOLOGIES = 260 };

/* Where in IS-IS the routers are. */
typedef struct {
    uint8_t level;
    uint8_t areas[LAYOUT_MAX_AREAS_SIZE], areas_size; /* the value of their TLV */
    uint16_t topologies[LAYOUT_MAX_TOPOLOGIES];       /* 0 first */
    uint16_t topology_count;
} Realm;

/* Level 2 in area 49.0001, with one topology. */
extern const Realm realm_usual;

void realm_add_topology(Realm *realm, uint16_t mt);

typedef struct {
    BierIgp igp;
    const Topology *topology;
    uint64_t *ids;            /* by router index */
    Attachment **attachments; /* by link index, then in the order of its ends */
    bool *silent;             /* by router index: it is real or absent, and so not ours to advertise */
    Realm realm;
} Layout;

/* In the usual realm. A system id is the router's place in the topology file, from 1, and a LAN's first router
 * is the designated one. */
Layout *layout_new(const Topology *topology, BierIgp igp);
void layout_free(Layout *layout);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Layout, layout_free)

/* Gives the routers ids that depend on their names, and are unlikely to be another's. In OSPF, a router with an
 * IPv4 prefix keeps that. */
void layout_avoid_real_ids(const Layout *layout);
bool layout_is_made_up_id(BierIgp igp, uint64_t id);

static inline Attachment *attachment_of(const Layout *layout, const End *end)
{
    return &layout->attachments[end->link->index][end - end->link->ends.at];
}

static inline bool link_is_lan(const Link *link)
{
    return link->ends.count > 2;
}
