#include "craft/advertise/bgp.h"

#include "craft/advertise/exchange.h"

const char *const bgp_service_names[] = {"mvpn", "evpn", "evpn-vxlan", "none", NULL};

static bool choose_offender(BgpAuthor *a, GError **error)
{
    for (uint32_t i = 0; i < a->topology->routers.count && !a->offender; i++) {
        const Router *router = &a->topology->routers.at[i];
        a->offender = router->memberships.count && router->memberships.at[0].bfr_id ? router : NULL;
    }
    for (BierRule rule = 0; rule < BIER_RULE_COUNT; rule++) {
        if ((rule < BIER_FIRST_BGP_RULE || rule >= BIER_FIRST_ECHO_RULE) && a->violations[rule])
            return fail(error, "%s is no rule of BGP", bier_rules[rule].id);
        if (a->violations[rule] && (!a->offender || !a->offender->memberships.at[0].bfr_id))
            return fail(error, "--violate needs a router with a BFR-id");
        if (a->violations[rule] && a->topology->cp.profile == BIER_PROFILE_FREERTR && rule < BIER_RULE_BGP_PMSI_LENGTH)
            return fail(error, "%s is a rule of RFC 9793's layout, which --profile freertr does not write",
                        bier_rules[rule].id);
    }
    return true;
}

bool advertise_bgp(BgpAuthor *a, Writer *writer, GError **error)
{
    const BierAddress reflector = {4, {192, 0, 2, 254}};
    const BierAddress client = {4, {192, 0, 2, 253}};
    const Topology *topology = a->topology;
    if (!choose_offender(a, error))
        return false;
    a->time = exchange_start_before(time_crafted(0));
    bool ok = true;
    if (a->violations[BIER_RULE_BGP_ENCAPSULATION_CHANGED]) {
        a->session = (BgpSession){.writer = writer,
                                  .time = &a->time,
                                  .sender = bgp_identifier(a->offender),
                                  .receiver = reflector,
                                  .add_path = a->add_path};
        bgp_session_open(&a->session);
        ok = bgp_send_originals(a, error);
        bgp_session_close(&a->session);
    }
    a->session = (BgpSession){
        .writer = writer, .time = &a->time, .sender = reflector, .receiver = client, .add_path = a->add_path};
    bgp_session_open(&a->session);
    for (uint32_t i = 0; ok && i < topology->routers.count; i++)
        ok = bgp_send_prefixes(a, &topology->routers.at[i], error);
    for (uint32_t i = 0; ok && i < topology->routers.count && a->service != SERVICE_NONE; i++)
        bgp_send_tunnels(a, &topology->routers.at[i]);
    if (a->offender)
        bgp_send_bad_tunnels(a);
    bgp_session_close(&a->session);
    if (a->offender)
        bgp_write_bad_packet(a, writer);
    return ok;
}
