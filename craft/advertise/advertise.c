#include "craft/advertise/advertise.h"

#include "core/igp/numbers.h"

static const Router *default_offender(const Topology *topology)
{
    const Router *transit = NULL;
    for (uint32_t i = 0; i < topology->routers.count; i++) {
        const Router *router = &topology->routers.at[i];
        if (router->memberships.count && router->memberships.at[0].bfr_id)
            return router;
        if (router->memberships.count && !transit)
            transit = router;
    }
    return transit;
}

static bool fits_ospf(const Topology *topology, GError **error)
{
    for (uint32_t i = 0; i < topology->sub_domains.count; i++) {
        if (topology->sub_domains.at[i].mt > UINT8_MAX)
            return fail(error, "sub-domain %u has mt %u, and OSPF has 8 bits for it", topology->sub_domains.at[i].id,
                        topology->sub_domains.at[i].mt);
    }
    for (uint32_t i = 0; i < topology->links.count; i++) {
        const Link *link = &topology->links.at[i];
        if (link->topologies.count)
            return fail(error, "link %u is limited by \"mt\", which only --igp isis can advertise", i + 1);
        for (uint32_t j = 0; j < link->ends.count; j++) {
            if (link->ends.at[j].metric > OSPF_MAX_METRIC)
                return fail(error, "link %u has metric %u, and OSPF's highest is %d", i + 1, link->ends.at[j].metric,
                            OSPF_MAX_METRIC);
        }
    }
    return true;
}

bool advertise_router(const Announcer *a, const Router *router, UnitSink sink, GError **error)
{
    if (a->layout->silent[router->index])
        return true;
    g_autoptr(GPtrArray) units = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);
    if (!(a->igp == BIER_IGP_ISIS ? advertise_isis : advertise_ospf)(a, router, units, error))
        return false;
    sink.emit(sink.context, router, units);
    return true;
}

bool advertise_igp(Announcer *a, UnitSink sink, GError **error)
{
    const Topology *topology = a->topology;
    const Router *first = default_offender(topology);
    bool has_statics = false;
    for (uint32_t i = 0; first && i < topology->routers.count; i++) {
        const Router *router = &topology->routers.at[i];
        a->mixed_encaps |= router->bier && memcmp(&router->policy.encaps, &first->policy.encaps, sizeof(Encaps)) != 0;
        has_statics |= router->statics.count > 0;
    }
    if (has_statics)
        notes_add(a->notes, "static entries are local to their routers, and are not advertised");
    if (!a->offender)
        a->offender = first;
    if (a->violations && (!a->offender || a->offender->memberships.count == 0))
        return fail(error, "--violate needs a router with BIER");
    if (a->igp != BIER_IGP_ISIS && !fits_ospf(topology, error))
        return false;
    for (uint32_t i = 0; i < topology->routers.count; i++) {
        if (!advertise_router(a, &topology->routers.at[i], sink, error))
            return false;
    }
    return true;
}
