/* The top level of a topology file. */
#include "core/base/document.h"
#include "core/topology/loader.h"

static void load_code_points(Loader *l, const Node *profile, const Node *node)
{
    BierCodePoints *cp = &l->topology->cp;
    *cp = bier_code_points((BierProfile)load_choice(l, profile, "profile", bier_profile_names, BIER_PROFILE_DRAFT));
    const char *keys[BIER_CP_COUNT + 1] = {NULL};
    const Node *values[BIER_CP_COUNT];
    for (size_t i = 0; i < BIER_CP_COUNT; i++)
        keys[i] = bier_code_point_info[i].name;
    load_keys(l, node, "code-points", keys, values);
    for (size_t i = 0; i < BIER_CP_COUNT; i++)
        cp->value[i] =
            load_number(l, values[i], keys[i], bier_code_point_info[i].min, bier_code_point_info[i].max, cp->value[i]);
}

/* A NULL node gives the default sub-domain. */
static void load_sub_domain(Loader *l, const Node *node)
{
    enum { ID, BSL, MT, MAX_SI, KEY_COUNT };
    static const char *const keys[] = {"id", "bsl", "mt", "max-si", NULL};
    const Node *values[KEY_COUNT] = {node};
    if (node && node->kind != NODE_SCALAR)
        load_keys(l, node, "a sub-domain", keys, values);
    SubDomain sub_domain = {.id = (uint8_t)load_number(l, values[ID], "id", 0, UINT8_MAX, 0)};
    sub_domain.bsls = load_bsls(l, values[BSL], DEFAULT_BSL);
    sub_domain.first_bsl =
        load_bsl(l, load_node_count(values[BSL]) ? load_node_item(values[BSL], 0) : NULL, DEFAULT_BSL);
    sub_domain.mt = (uint16_t)load_number(l, values[MT], "mt", 0, 4095, 0);
    sub_domain.max_si =
        (int16_t)(values[MAX_SI] ? (int)load_number(l, values[MAX_SI], "max-si", 0, BIER_MAX_SI, 0) : -1);
    if (topology_sub_domain(l->topology, sub_domain.id))
        load_refuse(l, node, "duplicate sub-domain %u", sub_domain.id);
    sub_domain.owners = g_hash_table_new(NULL, NULL);
    l->topology->sub_domains.at[l->topology->sub_domains.count++] = sub_domain;
}

/* Before the keys are checked, since a later format may have keys that this release lacks. */
static void check_version(Loader *l, const Node *root)
{
    for (uint32_t i = 0; root->kind == NODE_MAP && i < root->count; i += 2) {
        const Node *value = root->items[i + 1];
        if (text_same_name(root->items[i]->text, "version") &&
            load_number(l, value, "version", 1, UINT32_MAX, 1) > TOPOLOGY_VERSION)
            load_refuse(l, value, "format version %s is newer than this release, which reads up to version %d",
                        value->text, TOPOLOGY_VERSION);
    }
}

static void load_root(Loader *l, const Node *root)
{
    enum { VERSION = POLICY_KEY_COUNT, PROFILE, CODE_POINTS, MTU, SUB_DOMAINS, ROUTERS, LINKS, KEY_COUNT };
    static const char *const keys[] = {POLICY_KEYS,   "version", "profile", "code-points", "mtu",
                                       "sub-domains", "routers", "links",   NULL};
    const Node *values[KEY_COUNT];
    check_version(l, root);
    load_keys(l, root, "a topology", keys, values);
    load_code_points(l, values[PROFILE], values[CODE_POINTS]);
    const Policy built_in = {.encaps = {1, {BIER_ENCAP_V6}},
                             .icmp_rate = 10,
                             .log_icmp = true,
                             .delivers = 1U << BIER_PAYLOAD_IPV4 | 1U << BIER_PAYLOAD_IPV6};
    l->defaults = load_policy(l, values, built_in);
    l->default_mtu = load_number(l, values[MTU], "mtu", 68, UINT16_MAX, 0);

    uint32_t count = load_node_count(values[SUB_DOMAINS]);
    LOAD_LIST(l, l->topology->sub_domains, MAX(count, 1));
    for (uint32_t i = 0; i < MAX(count, 1) && !l->error; i++)
        load_sub_domain(l, count ? load_node_item(values[SUB_DOMAINS], i) : NULL);
    if (load_require(l, root, values[ROUTERS], "routers"))
        load_routers(l, values[ROUTERS]);
    if (!values[LINKS] && l->topology->routers.count > 1)
        load_refuse(l, root, "\"links\" is missing; for none, write \"links: []\"");
    if (!l->error)
        load_links(l, values[LINKS]);
}

Topology *topology_parse(GBytes *bytes, const char *name, GError **error)
{
    g_autoptr(GString) text = document_decode(bytes, name, error);
    g_autoptr(YamlTree) tree = text ? yaml_tree_parse(text, name, error) : NULL;
    if (!tree)
        return NULL;
    g_autoptr(Topology) topology = g_new0(Topology, 1);
    topology->by_name = g_hash_table_new(g_str_hash, g_str_equal);
    topology->by_address = g_hash_table_new(bier_address_hash, bier_address_equal);
    topology->by_label = g_hash_table_new(NULL, NULL);
    topology->memory = g_ptr_array_new_with_free_func(g_free);
    topology->source = g_bytes_ref(bytes);
    Loader loader = {.topology = topology, .name = name};
    load_root(&loader, yaml_tree_root(tree));
    if (loader.error) {
        g_propagate_error(error, loader.error);
        return NULL;
    }
    return g_steal_pointer(&topology);
}
