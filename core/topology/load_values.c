/* Typed values from YAML nodes. */
#include "core/topology/loader.h"

void load_refuse(Loader *l, const Node *node, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *cause = g_strdup_vprintf(format, args);
    va_end(args);
    error_set(&l->error, "%s:%u:%u: %s", l->name, node->line, node->column, cause);
}

/* Turns the error of a text_ function, if it has set one, into the loader's. */
static void pass_on(Loader *l, const Node *node, const char *what, GError *cause)
{
    if (cause) {
        load_refuse(l, node, "%s%s%s", what ? what : "", what ? ": " : "", cause->message);
        g_error_free(cause);
    }
}

void *load_memory(Loader *l, size_t count, size_t size)
{
    void *memory = g_malloc0_n(count, size);
    if (memory)
        g_ptr_array_add(l->topology->memory, memory);
    return memory;
}

const char *load_keep(Loader *l, char *text)
{
    g_ptr_array_add(l->topology->memory, text);
    return text;
}

void load_keys(Loader *l, const Node *map, const char *what, const char *const *keys, const Node **values)
{
    for (size_t i = 0; keys[i]; i++)
        values[i] = NULL;
    if (!map || map->kind == NODE_NULL)
        return;
    if (map->kind != NODE_MAP) {
        load_refuse(l, map, "%s must be a mapping of keys to values", what);
        return;
    }
    uint64_t seen = 0;
    for (uint32_t i = 0; i < map->count && !l->error; i += 2) {
        const Node *key = map->items[i];
        GError *cause = NULL;
        int index = text_choice("key", keys, key->text, &cause);
        pass_on(l, key, NULL, cause);
        if (index < 0)
            return;
        if (seen >> index & 1)
            load_refuse(l, key, "duplicate key \"%s\" in %s", key->text, what);
        seen |= (uint64_t)1 << index;
        values[index] = map->items[i + 1]->kind == NODE_NULL ? NULL : map->items[i + 1];
    }
}

bool load_require(Loader *l, const Node *map, const Node *value, const char *key)
{
    if (!value)
        load_refuse(l, map, "\"%s\" is missing", key);
    return !l->error;
}

uint32_t load_node_count(const Node *node)
{
    if (!node)
        return 0;
    return node->kind == NODE_LIST ? node->count : 1;
}

const Node *load_node_item(const Node *node, uint32_t index)
{
    return node->kind == NODE_LIST ? node->items[index] : node;
}

const char *load_text(Loader *l, const Node *node, const char *what)
{
    if (node && !node->text) {
        bool colons = node->kind == NODE_MAP && node->count == 2 && g_str_has_suffix(node->items[0]->text, ":");
        load_refuse(l, node, "%s must be a single value%s", what,
                    colons ? "; an address that ends in :: needs quotes" : "");
    }
    return node && !l->error ? node->text : NULL;
}

uint32_t load_number(Loader *l, const Node *node, const char *what, uint32_t min, uint32_t max, uint32_t fallback)
{
    const char *text = load_text(l, node, what);
    uint64_t value = fallback;
    GError *cause = NULL;
    if (text && !text_number(text, min, max, &value, &cause))
        pass_on(l, node, what, cause);
    return (uint32_t)value;
}

int load_choice(Loader *l, const Node *node, const char *what, const char *const *names, int fallback)
{
    const char *text = load_text(l, node, what);
    GError *cause = NULL;
    int index = text ? text_choice(what, names, text, &cause) : -1;
    pass_on(l, node, NULL, cause);
    return index < 0 ? fallback : index;
}

bool load_flag(Loader *l, const Node *node, const char *what, bool fallback)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", NULL};
    const char *text = load_text(l, node, what);
    int index = text ? text_find(words, text) : fallback;
    if (index < 0)
        load_refuse(l, node, "%s: \"%s\" is neither true nor false", what, text);
    return index % 2 == 1;
}

uint16_t load_bsl(Loader *l, const Node *node, uint16_t fallback)
{
    uint32_t bsl = load_number(l, node, "bsl", 0, UINT32_MAX, fallback);
    if (node && !bier_bsl_is_valid(bsl))
        load_refuse(l, node, "bsl: %u is not a BitString length; choose from 64, 128, 256, 512, 1024, 2048, 4096", bsl);
    return l->error ? fallback : (uint16_t)bsl;
}

Bsls load_bsls(Loader *l, const Node *node, Bsls fallback)
{
    Bsls bsls = 0;
    for (uint32_t i = 0; i < load_node_count(node); i++) {
        uint16_t bsl = load_bsl(l, load_node_item(node, i), DEFAULT_BSL);
        if (bsls & bsl)
            load_refuse(l, load_node_item(node, i), "duplicate BSL %u", bsl);
        bsls |= bsl;
    }
    if (node && !bsls)
        load_refuse(l, node, "bsl: the list is empty");
    return bsls ? bsls : fallback;
}

BierPrefix load_prefix(Loader *l, const Node *node, const char *what, uint8_t size)
{
    const char *text = load_text(l, node, what);
    BierPrefix prefix = {0};
    if (text && (!bier_prefix_parse(text, &prefix) || (size && prefix.address.size != size))) {
        load_refuse(l, node, "%s: \"%s\" is not an %s address", what, text,
                    size == 16  ? "IPv6"
                    : size == 4 ? "IPv4"
                                : "IP");
        prefix = (BierPrefix){0};
    }
    return prefix;
}

BierAddress load_address(Loader *l, const Node *node, const char *what, uint8_t size)
{
    BierPrefix prefix = load_prefix(l, node, what, size);
    if (prefix.length != prefix.address.size * 8)
        load_refuse(l, node, "%s: \"%s\" is not a host address (/%d)", what, node->text, prefix.address.size * 8);
    return prefix.address;
}

Prefixes load_prefixes(Loader *l, const Node *node, const char *what, Prefixes fallback)
{
    if (!node)
        return fallback;
    Prefixes prefixes;
    LOAD_LIST(l, prefixes, load_node_count(node));
    for (; prefixes.count < load_node_count(node); prefixes.count++)
        prefixes.at[prefixes.count] = load_prefix(l, load_node_item(node, prefixes.count), what, 16);
    return prefixes;
}

Ranges load_bfr_ids(Loader *l, const Node *node)
{
    g_autoptr(GArray) parsed = g_array_new(FALSE, FALSE, sizeof(Range));
    for (uint32_t i = 0; i < load_node_count(node); i++) {
        const char *text = load_text(l, load_node_item(node, i), "bfr-ids");
        GError *cause = NULL;
        if (text && !text_ranges(text, 1, BIER_MAX_BFR_ID, parsed, &cause))
            pass_on(l, load_node_item(node, i), "bfr-ids", cause);
    }
    Ranges ranges;
    LOAD_LIST(l, ranges, parsed->len);
    for (; ranges.count < parsed->len; ranges.count++)
        ranges.at[ranges.count] = g_array_index(parsed, Range, ranges.count);
    return ranges;
}

Topologies load_topologies(Loader *l, const Node *node)
{
    Topologies topologies;
    LOAD_LIST(l, topologies, load_node_count(node));
    for (; topologies.count < load_node_count(node); topologies.count++)
        topologies.at[topologies.count] =
            (uint16_t)load_number(l, load_node_item(node, topologies.count), "mt", 0, 4095, 0);
    return topologies;
}

Router *load_router_name(Loader *l, const Node *node)
{
    const char *name = load_text(l, node, "a router's name");
    GError *cause = NULL;
    Router *router = name ? topology_router(l->topology, name, &cause) : NULL;
    pass_on(l, node, NULL, cause);
    return router;
}

SubDomain *load_sub_domain_id(Loader *l, const Node *node)
{
    uint32_t id = load_number(l, node, "sub-domain", 0, UINT8_MAX, l->topology->sub_domains.at[0].id);
    SubDomain *sub_domain = topology_sub_domain(l->topology, id);
    if (!sub_domain)
        load_refuse(l, node, "sub-domain %u is not listed under \"sub-domains\" at the top of the file", id);
    return l->error ? NULL : sub_domain;
}

void load_mac(Loader *l, const Node *node, BierMac *mac, bool *given)
{
    const char *text = load_text(l, node, "mac");
    if (text && !bier_mac_parse(text, mac))
        load_refuse(l, node, "mac: \"%s\" is not a MAC address such as 02:00:00:00:00:0a", text);
    *given |= text != NULL;
}

void load_link_local(Loader *l, const Node *node, BierAddress *address, bool *given)
{
    if (!node)
        return;
    /* Routers print it with its /64. */
    *address = load_prefix(l, node, "link-local", 16).address;
    *given = true;
    if (!l->error && !bier_ipv6_is_link_local(address->bytes))
        load_refuse(l, node, "link-local: %s is not in fe80::/10", node->text);
}
