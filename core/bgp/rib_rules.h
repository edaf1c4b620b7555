/* The rules that a route can break only against other routes. */
#pragma once

#include "core/bgp/rib.h"
#include "core/igp/lsdb.h"

/* Adds findings to the update of a route that has just been added. `changed`: it replaced an earlier version, so that
 * its siblings may not have been changed yet. `lsdb` may be NULL. */
void bier_rib_check(const BierRib *rib, const BierBgpRoute *route, bool changed, const BierLsdb *lsdb);

/* The most specific route, with a BIER tunnel, that covers a flow of one ingress (RFC 6625 3); NULL if there is none.
 * `accept` may narrow the choice. */
typedef bool BierRouteFilter(const BierBgpRoute *route, const void *context);
const BierBgpRoute *bier_rib_match(const BierRib *rib, BierFlowKey flow, BierRouteFilter *accept, const void *context);
