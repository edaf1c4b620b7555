/* A topology as a BGP session, in which a route reflector sends every router's BIER routes to a client. */
#pragma once

#include "core/rules.h"
#include "core/topology/topology.h"
#include "craft/advertise/bgp_wire.h"

typedef enum { SERVICE_MVPN, SERVICE_EVPN, SERVICE_EVPN_VXLAN, SERVICE_NONE } BgpService;

/* NULL-terminated, indexed by BgpService. */
extern const char *const bgp_service_names[];

typedef struct {
    const Topology *topology;
    BgpService service;
    bool add_path;
    const Router *offender; /* NULL for the first with a BFR-id */
    bool violations[BIER_RULE_COUNT];
    Notes *notes;

    /* Private, and for the two below. */
    BgpSession session;
    Time time;
} BgpAuthor;

bool advertise_bgp(BgpAuthor *author, Writer *writer, GError **error);

/* ---- Between the files of advertise_bgp() ---- */

/* A router's identifier: its IPv4 prefix, or else a made-up address. */
static inline BierAddress bgp_identifier(const Router *router)
{
    BierAddress made_up = {.size = 4};
    bier_put32(made_up.bytes, 0x64400001 + router->index); /* from 100.64.0.0/10 */
    return router->ipv4_prefix.size ? router->ipv4_prefix : made_up;
}

/* bgp_prefixes.c: RFC 9793. */
bool bgp_send_prefixes(BgpAuthor *author, const Router *router, GError **error);

/* The session on which the reflector itself gets the offender's routes. */
bool bgp_send_originals(BgpAuthor *author, GError **error);

/* bgp_tunnels.c: RFC 8556 and 9624. */
void bgp_send_tunnels(BgpAuthor *author, const Router *router);

/* Routes of a VPN of their own that break the rules, and after the session a packet that does. */
void bgp_send_bad_tunnels(BgpAuthor *author);
void bgp_write_bad_packet(BgpAuthor *author, Writer *writer);
