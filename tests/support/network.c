#include "tests/support/network.h"

static guint below(GRand *random, guint limit)
{
    return (guint)g_rand_int_range(random, 0, (gint32)limit);
}

static void write_router(GString *out, GRand *random, const Network *network, guint index, const char *common)
{
    static const char *const encaps[] = {"bierv6", "bierin6", "eth", "mpls"};
    g_string_append_printf(out, "  r%u:\n", index);
    if (!network->has_bier[index]) {
        g_string_append(out, "    bier: false\n");
        return;
    }
    g_string_append_printf(out, "    prefix: 2001:db8::%x\n    ipv4-prefix: 10.0.0.%u\n", index + 1, index + 1);
    if (network->bfr_ids[index])
        g_string_append_printf(out, "    bfr-id: %u\n", network->bfr_ids[index]);
    /* All share one encapsulation, so that every pair of neighbours has one in common. */
    const char *own = encaps[below(random, 4)];
    bool second = !g_str_equal(own, common) && below(random, 2);
    if (second)
        g_string_append_printf(out, "    encaps: [%s, %s]\n", own, common);
    if (g_str_equal(common, "mpls") || (g_str_equal(common, "eth") && !second))
        g_string_append_printf(out, "    bift-ids: [{encap: %s, bsl: 64, first: %u}]\n", common,
                               100 + 10 * below(random, 30));
}

static void write_links(GString *out, GRand *random, guint routers)
{
    g_string_append(out, "links:\n");
    for (guint i = 1; i < routers; i++)
        g_string_append_printf(out, "  - {ends: [r%u, r%u], metric: %u}\n", below(random, i), i,
                               10 + 10 * below(random, 2));
    for (guint i = 0; i < routers / 2; i++) {
        guint a = below(random, routers - 2);
        guint b = a + 1 + below(random, routers - 2 - a);
        if (below(random, 4) == 0)
            g_string_append_printf(out, "  - [r%u, r%u, r%u]\n", a, b, routers - 1);
        else
            g_string_append_printf(out, "  - ends: [{router: r%u, metric: %u}, r%u]\n", a, 10 + 10 * below(random, 3),
                                   b);
    }
}

Network network_write(const char *path, guint32 seed)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    static const char *const commons[] = {"bierv6", "bierin6", "eth", "mpls"};
    static const char *const modes[] = {"non-deterministic", "deterministic", "off"};
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    guint routers = 5 + below(random, 20);
    Network network = {routers, keep(g_new0(guint, routers), g_free), keep(g_new0(bool, routers), g_free)};
    g_autoptr(GString) out = g_string_new(NULL);
    g_string_append_printf(out, "encaps: [%s]\necmp: %s\nsub-domains: [{id: 3, bsl: [64, 256]}]\nrouters:\n",
                           commons[seed % 4], modes[seed / 4 % 3]);
    for (guint i = 0; i < routers; i++) {
        network.has_bier[i] = i < 2 || below(random, 5) > 0;
        if (network.has_bier[i] && (i < 2 || below(random, 4) > 0))
            network.bfr_ids[i] = i ? 7 * i + below(random, 7) : 1;
        write_router(out, random, &network, i, commons[seed % 4]);
    }
    write_links(out, random, routers);
    write_file(path, out->str);
    return network;
}
