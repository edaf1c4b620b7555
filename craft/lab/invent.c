#include "craft/lab/invent.h"

#include "core/topology/paths.h"
#include "core/topology/splice.h"
#include "core/topology/yaml.h"

enum {
    HOSTS_PER_BLOCK = 250,
    ADDRESS_COUNT = 3 * HOSTS_PER_BLOCK,
    MOST_BFERS = 600,
    FIRST_LABEL = 20000,
    RANGE_STRIDE = 512,
};

typedef struct {
    const Topology *taken[2]; /* either may be NULL */
    uint32_t next;
} Addresses;

/* Down from the top, and never as far as the sources of payloads. */
static void put_prefixes(GString *out, Addresses *pool)
{
    static const uint32_t blocks[] = {0xCB007100, 0xC6336400, 0xC0000200};
    BierAddress ipv4 = {.size = 4};
    BierAddress ipv6 = {.size = 16, .bytes = {0x20, 0x01, 0x0D, 0xB8, 0xB1, 0xE2}};
    for (bool taken = true; taken; pool->next++) {
        bier_put32(ipv4.bytes, blocks[pool->next / HOSTS_PER_BLOCK % 3] | (254 - pool->next % HOSTS_PER_BLOCK));
        bier_put16(ipv6.bytes + 14, pool->next + 1);
        taken = false;
        for (size_t i = 0; i < G_N_ELEMENTS(pool->taken) && pool->next < ADDRESS_COUNT; i++)
            taken |= pool->taken[i] &&
                     (topology_router_at(pool->taken[i], &ipv4) || topology_router_at(pool->taken[i], &ipv6));
    }
    g_string_append_printf(out, "prefix: \"%s\", ipv4-prefix: %s", bier_address_text(&ipv6).text,
                           bier_address_text(&ipv4).text);
}

static void put_name(GString *out, const char *before, const char *name, const char *after)
{
    yaml_append_scalar(g_string_append(out, before), name);
    g_string_append(out, after);
}

static void put_link(GString *out, const char *a, uint32_t from_a, const char *b, uint32_t from_b)
{
    put_name(out, "  - {ends: [{router: ", a, "");
    g_string_append_printf(out, ", metric: %u}, {router: ", from_a);
    put_name(out, "", b, "");
    g_string_append_printf(out, ", metric: %u}]}\n", from_b);
}

/* ---- BFR-ids ---- */

static uint8_t device_max_si(const Invention *v, uint8_t sd, uint16_t bsl)
{
    IdRange range = {0};
    router_range(v->known, v->device, (BierEncap)v->device->policy.encaps.at[0], sd, bsl, &range);
    return range.max_si;
}

static bool is_free(const Invention *v, uint8_t sd, const GArray *ids, uint32_t id)
{
    for (guint i = 0; i < ids->len; i++) {
        if (g_array_index(ids, uint32_t, i) == id)
            return false;
    }
    return !topology_bfr(v->known, sd, id);
}

/* The nearest that is free, going by `step` within a set. */
static void add_id(const Invention *v, uint8_t sd, GArray *ids, uint32_t id, int step, uint32_t tries)
{
    for (; tries > 0 && id >= 1 && id <= BIER_MAX_BFR_ID; tries--, id += (uint32_t)step) {
        if (is_free(v, sd, ids, id)) {
            g_array_append_val(ids, id);
            return;
        }
    }
}

/* First those of the neighbours and of the BFER with two paths, and then those at the edges. */
static GArray *choose_ids(const Invention *v, const Membership *member)
{
    GArray *ids = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    uint32_t highest = MIN((BIER_MAX_SI + 1U) * bsls_next(member->bsls, 0), BIER_MAX_BFR_ID);
    for (guint i = 0; i <= v->neighbours->len; i++)
        add_id(v, member->sd, ids, 2, 1, highest - 1);
    FOR_EACH_BSL (bsl, member->bsls) {
        for (uint32_t si = 0; si <= device_max_si(v, member->sd, bsl) && si * bsl < highest; si++) {
            if (ids->len + 2 > MOST_BFERS) {
                notes_add(v->notes,
                          "sets %u and up of sub-domain %u at BSL %u get no BFER, for want of documentation prefixes",
                          si, member->sd, bsl);
                break;
            }
            uint32_t edges[] = {si * bsl + 1, MIN((si + 1) * bsl, highest)};
            for (int last = 0; last < 2; last++) {
                if (topology_bfr(v->known, member->sd, edges[last]) || is_free(v, member->sd, ids, edges[last]))
                    add_id(v, member->sd, ids, edges[last], last ? -1 : 1, bsl);
            }
        }
    }
    return ids;
}

/* ---- Routers ---- */

static void put_domain(GString *out, const Invention *v)
{
    const Encaps *encaps = &v->device->policy.encaps;
    for (uint8_t i = 0; i < encaps->count; i++)
        g_string_append_printf(out, "%s%s", i ? ", " : "encaps: [", bier_encap_names[encaps->at[i]]);
    g_string_append_printf(out, "]\nipv6-transport: %s\nsub-domains:\n",
                           v->device->policy.ipv6_transport ? "true" : "false");
    for (uint32_t i = 0; i < v->device->memberships.count; i++) {
        const Membership *member = &v->device->memberships.at[i];
        g_string_append_printf(out, "  - {id: %u, mt: %u, bsl: [", member->sd,
                               topology_sub_domain(v->known, member->sd)->mt);
        FOR_EACH_BSL (bsl, member->bsls)
            g_string_append_printf(out, "%u%s", bsl, bsls_next(member->bsls, bsl) ? ", " : "]}\n");
    }
}

static void put_ids(GString *out, const Invention *v, const GPtrArray *ids, guint number)
{
    bool opened = false;
    for (guint i = 0; i < ids->len; i++) {
        const GArray *list = ids->pdata[i];
        if (number < list->len) {
            g_string_append_printf(out, "%s%u: %u", opened ? ", " : ", bfr-id: {", v->device->memberships.at[i].sd,
                                   g_array_index(list, uint32_t, number));
            opened = true;
        }
    }
    g_string_append(out, opened ? "}" : "");
}

/* Each neighbour has ids of its own, unless the device's are the same throughout the domain. */
static void put_ranges(GString *out, const Invention *v, uint32_t *next)
{
    const Router *device = v->device;
    g_string_append(out, ", bift-ids: [");
    for (uint32_t i = 0; i < device->memberships.count; i++) {
        uint8_t sd = device->memberships.at[i].sd;
        FOR_EACH_BSL (bsl, device->memberships.at[i].bsls) {
            for (uint8_t j = 0; j < device->policy.encaps.count; j++) {
                BierEncap encap = (BierEncap)device->policy.encaps.at[j];
                IdRange range = {0};
                router_range(v->known, device, encap, sd, bsl, &range);
                bool common =
                    encap != BIER_ENCAP_MPLS && range.first == bier_default_id((BierSet){bsl, sd, 0}, v->known->cp.vpp);
                g_string_append_printf(out, "{encap: %s, sub-domain: %u, bsl: %u, first: %u, max-si: %u}, ",
                                       bier_encap_names[encap], sd, bsl, common ? range.first : *next, range.max_si);
            }
            *next = FIRST_LABEL + (*next - FIRST_LABEL + RANGE_STRIDE) % (1000 * RANGE_STRIDE);
        }
    }
    g_string_append(out, "]");
}

static uint32_t metric_toward(const Invention *v, guint neighbour)
{
    const Router *router = topology_router(v->known, v->neighbours->pdata[neighbour], NULL);
    Neighbour way;
    return router && paths_link(v->device, router, &way) ? way.local->metric : DEFAULT_METRIC;
}

static void put_bfers(GString *out, GString *links, const Invention *v, const GPtrArray *ids, Addresses *pool)
{
    guint ports = v->neighbours->len;
    guint most = 0;
    for (guint i = 0; i < ids->len; i++)
        most = MAX(most, ((const GArray *)ids->pdata[i])->len);
    for (guint number = ports; number < most && ports > 0; number++) {
        g_autofree char *name = g_strdup_printf("bfer-%u", number - ports + 1);
        put_name(out, "  ", name, ": {");
        put_prefixes(out, pool);
        put_ids(out, v, ids, number);
        g_string_append(out, "}\n");
        uint32_t longest = number == ports && ports > 1 ? MAX(metric_toward(v, 0), metric_toward(v, 1)) : 0;
        for (guint i = 0; i < 2 && longest; i++)
            put_link(links, v->neighbours->pdata[i],
                     CLAMP(longest - metric_toward(v, i) + DEFAULT_METRIC, 1, SPARE_FAR), name, SPARE_FAR);
        if (!longest)
            put_link(links, v->neighbours->pdata[(number + number / 2) % ports], DEFAULT_METRIC, name, DEFAULT_METRIC);
    }
}

GString *invent_network(const Invention *v)
{
    GString *out = g_string_new(NULL);
    g_autoptr(GString) links = g_string_new("links:\n");
    g_autoptr(GPtrArray) ids = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    Addresses pool = {{NULL, NULL}, 0};
    uint32_t next_label = FIRST_LABEL;
    for (uint32_t i = 0; v->known && i < v->device->memberships.count; i++)
        g_ptr_array_add(ids, choose_ids(v, &v->device->memberships.at[i]));
    if (v->known)
        put_domain(out, v);
    put_name(out, "routers:\n  ", v->device_name, ": {bier: false}\n");
    for (guint i = 0; i < v->neighbours->len; i++) {
        put_name(out, "  ", v->neighbours->pdata[i], v->known ? ": {" : ": {bier: false, ");
        put_prefixes(out, &pool);
        put_ids(out, v, ids, i);
        if (v->known)
            put_ranges(out, v, &next_label);
        g_string_append(out, "}\n");
        put_link(links, v->device_name, DEFAULT_METRIC, v->neighbours->pdata[i], DEFAULT_METRIC);
    }
    pool.taken[0] = v->known;
    put_bfers(out, links, v, ids, &pool);
    return g_string_append(out, links->str);
}

GString *invent_spares(const Topology *played, const Topology *known, const Spares *spares)
{
    g_autoptr(GString) routers = g_string_new(NULL);
    g_autoptr(GString) links = g_string_new(NULL);
    Addresses pool = {{played, known}, 0};
    for (uint32_t i = 0; i <= spares->count; i++) {
        bool dual = i == spares->count;
        g_autofree char *name = dual ? g_strdup(SPARE_DUAL) : g_strdup_printf(SPARE_NAME, i + 1);
        put_name(routers, "  ", name, ": {");
        put_prefixes(routers, &pool);
        g_string_append_printf(routers, ", encaps: [%s], sub-domains: [{id: %u, bsl: %u}]}\n",
                               bier_encap_names[spares->encap], spares->set.sd, spares->set.bsl);
        put_link(links, spares->first, DEFAULT_METRIC, name, dual ? SPARE_FAR : DEFAULT_METRIC);
        if (dual && spares->second)
            put_link(links, spares->second, SPARE_FAR, name, SPARE_FAR);
    }
    return splice_extend(played, routers->str, links->str);
}
