/* What the parts of the topology loader share. The first error sticks: after it, every reader
 * returns its fallback, so that the loading code need not check each step. A NULL node is an
 * absent key. */
#pragma once

#include "core/topology/topology.h"
#include "core/topology/yaml.h"

typedef struct {
    Topology *topology;
    const char *name;
    GError *error;
    Policy defaults;
    uint32_t default_mtu;
    uint64_t memberships;
} Loader;

/* Reports a fault at a node's line and column. */
void load_refuse(Loader *l, const Node *node, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* Zeroed memory that the topology owns. */
void *load_memory(Loader *l, size_t count, size_t size);
const char *load_keep(Loader *l, char *text);

#define LOAD_LIST(l, list, capacity) ((list).count = 0, (list).at = load_memory(l, capacity, sizeof *(list).at))

/* Fills values[i] for each of the NULL-terminated keys; refuses unknown and duplicate ones. */
void load_keys(Loader *l, const Node *map, const char *what, const char *const *keys, const Node **values);
bool load_require(Loader *l, const Node *map, const Node *value, const char *key);

/* A list's items; anything else is a list of one. */
uint32_t load_node_count(const Node *node);
const Node *load_node_item(const Node *node, uint32_t index);

const char *load_text(Loader *l, const Node *node, const char *what);
uint32_t load_number(Loader *l, const Node *node, const char *what, uint32_t min, uint32_t max, uint32_t fallback);
int load_choice(Loader *l, const Node *node, const char *what, const char *const *names, int fallback);
bool load_flag(Loader *l, const Node *node, const char *what, bool fallback);
uint16_t load_bsl(Loader *l, const Node *node, uint16_t fallback);
Bsls load_bsls(Loader *l, const Node *node, Bsls fallback);

/* `size` is 4 or 16, or 0 for either. */
BierAddress load_address(Loader *l, const Node *node, const char *what, uint8_t size);
BierPrefix load_prefix(Loader *l, const Node *node, const char *what, uint8_t size);
Prefixes load_prefixes(Loader *l, const Node *node, const char *what, Prefixes fallback);
Ranges load_bfr_ids(Loader *l, const Node *node);
Topologies load_topologies(Loader *l, const Node *node);
Router *load_router_name(Loader *l, const Node *node);

/* An absent key means the topology's only, or first, sub-domain. NULL after an error. */
SubDomain *load_sub_domain_id(Loader *l, const Node *node);

/* Each overwrites the address and sets `given`, if the key is there. */
void load_mac(Loader *l, const Node *node, BierMac *mac, bool *given);
void load_link_local(Loader *l, const Node *node, BierAddress *address, bool *given);

/* The keys of a Policy, which lead the keys both of the file and of a router. */
#define POLICY_KEYS                                                                                                    \
    "encaps", "ecmp", "end-bier-mode", "multicast-addressing", "ipv6-transport", "icmp-rate", "log-icmp",              \
        "allowed-sources", "end-bier-blocks", "delivers"
enum { POLICY_KEY_COUNT = 10 };

Policy load_policy(Loader *l, const Node *const *values, Policy policy);

void load_routers(Loader *l, const Node *routers);
void load_links(Loader *l, const Node *links);

/* A router's lists, in load_tables.c. */
void load_ranges(Loader *l, Router *router, const Node *node);
void load_check_ranges(Loader *l, const Router *router, const Node *node);
void load_statics(Loader *l, Router *router, const Node *node);
void load_vrfs(Loader *l, Router *router, const Node *node);
void load_flows(Loader *l, Router *router, const Node *node);

/* In load_areas.c. Either node may be NULL. */
Scopes load_scopes(Loader *l, const Node *area, const Node *level);
Offers load_offers(Loader *l, const Router *router, const Node *node, bool summaries);
