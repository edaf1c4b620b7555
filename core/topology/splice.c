#include "core/topology/splice.h"

#include "core/base/document.h"
#include "core/topology/yaml.h"

#define LOCAL_POLICY                                                                                                   \
    "ecmp", "end-bier-mode", "multicast-addressing", "allowed-sources", "end-bier-blocks", "icmp-rate", "log-icmp",    \
        "delivers"

/* It has been loaded, and so parses. */
static YamlTree *parse_again(const Topology *topology)
{
    g_autoptr(GString) text = document_decode(topology->source, "", NULL);
    return yaml_tree_parse(text, "", NULL);
}

static void put_node(GString *out, const Node *node)
{
    if (node->kind == NODE_NULL) {
        g_string_append(out, "null");
    } else if (node->kind == NODE_SCALAR) {
        yaml_append_scalar(out, node->text);
    } else {
        bool map = node->kind == NODE_MAP;
        g_string_append_c(out, map ? '{' : '[');
        for (uint32_t i = 0; i < node->count; i++) {
            g_string_append(out, map && i % 2 ? ": " : i ? ", " : "");
            if (map && i % 2 == 0)
                yaml_append_scalar(out, node->items[i]->text);
            else
                put_node(out, node->items[i]);
        }
        g_string_append_c(out, map ? '}' : ']');
    }
}

static void put_entry(GString *out, const char *indent, const Node *const *entry)
{
    yaml_append_scalar(g_string_append(out, indent), entry[0]->text);
    put_node(g_string_append(out, ": "), entry[1]);
    g_string_append_c(out, '\n');
}

static void put_links(GString *out, const Node *links)
{
    bool is_one = links->kind == NODE_MAP || (links->count && links->items[0]->kind == NODE_SCALAR);
    for (uint32_t i = 0; i < (is_one ? 1 : links->count); i++) {
        put_node(g_string_append(out, "  - "), is_one ? links : links->items[i]);
        g_string_append_c(out, '\n');
    }
}

GString *splice_extend(const Topology *topology, const char *routers, const char *links)
{
    g_autoptr(YamlTree) tree = parse_again(topology);
    const Node *root = yaml_tree_root(tree);
    g_autoptr(GString) all_links = g_string_new("links:\n");
    GString *out = g_string_new(NULL);
    for (const Node *const *entry = root->items; entry < root->items + root->count; entry += 2) {
        if (text_same_name(entry[0]->text, "links")) {
            put_links(all_links, entry[1]);
        } else if (text_same_name(entry[0]->text, "routers")) {
            g_string_append(out, "routers:\n");
            for (uint32_t i = 0; i < entry[1]->count; i += 2)
                put_entry(out, "  ", entry[1]->items + i);
            g_string_append(out, routers);
        } else {
            put_entry(out, "", entry);
        }
    }
    return g_string_append(g_string_append(out, all_links->str), links);
}

static void put_chosen(GString *out, const char *indent, const Node *map, const char *const *keys)
{
    for (uint32_t i = 0; map->kind == NODE_MAP && i < map->count; i += 2) {
        if (text_find(keys, map->items[i]->text) >= 0)
            put_entry(out, indent, map->items + i);
    }
}

void splice_local_settings(GString *learned, const Router *router, const Topology *topology)
{
    static const char *const top_keys[] = {LOCAL_POLICY, "mtu", NULL};
    static const char *const own_keys[] = {LOCAL_POLICY, "flows", "vrfs", "addresses", NULL};
    g_autoptr(YamlTree) tree = parse_again(topology);
    const Node *root = yaml_tree_root(tree);
    g_autoptr(GString) own = g_string_new(NULL);
    for (uint32_t i = 0; i < root->count; i += 2) {
        if (text_same_name(root->items[i]->text, "routers"))
            put_chosen(own, "    ", root->items[i + 1]->items[2 * router->index + 1], own_keys);
    }
    g_autoptr(GString) heading = g_string_new("\n  ");
    yaml_append_scalar(heading, router->name);
    const char *place = strstr(learned->str, g_string_append(heading, ":\n")->str);
    if (place && !g_str_has_prefix(place + heading->len, "    bier: false"))
        g_string_insert(learned, place + heading->len - learned->str, own->str);
    put_chosen(learned, "", root, top_keys);
}
