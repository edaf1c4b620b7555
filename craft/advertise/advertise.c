#include "craft/advertise/advertise.h"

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

bool advertise(Announcer *a, FrameSink sink, GError **error)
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
    return a->igp == BIER_IGP_ISIS ? advertise_isis(a, sink, error) : advertise_ospf(a, sink, error);
}
