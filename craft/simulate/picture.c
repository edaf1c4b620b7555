#include "craft/simulate/picture.h"

#include <errno.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LARGEST_RANKED_LAYOUT = 300 }; /* routers; beyond it `dot` takes minutes */

const char *picture_format(const char *path, GError **error)
{
    static const char *const formats[] = {"dot", "svg", "png", NULL};
    const char *dot = strrchr(path, '.');
    int index = dot ? text_find(formats, dot + 1) : -1;
    if (index < 0) {
        error_set(error, "%s: a picture's name must end in .svg, .png or .dot", path);
        return NULL;
    }
    g_autofree char *program = g_find_program_in_path("dot");
    if (index != 0 && !program) {
        error_set(error, "%s: drawing needs the program \"dot\" (package graphviz); a .dot file needs nothing", path);
        return NULL;
    }
    return formats[index];
}

static void put_escaped(GString *out, const char *text)
{
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            g_string_append_c(out, '\\');
        if (*text == '&')
            g_string_append(out, "&amp;");
        else
            g_string_append_c(out, *text);
    }
}

static void put_router(GString *out, const Simulation *s, const Router *router)
{
    const Membership *member = router_membership(router, s->imposition.sd);
    uint32_t id = member ? member->bfr_id : 0;
    const char *fill = "white";
    const char *role = "";
    if (id && idset_has(s->imposition.ids, id)) {
        bool reached = idset_has(&s->first_reached, id);
        fill = reached ? "#c8e6c9" : "#ffcdd2";
        role = reached ? "" : "\\nunreached";
    }
    if (router == s->bfir) {
        fill = "#bbdefb";
        role = "\\nBFIR";
    }
    g_string_append_printf(out, "  n%u [label=\"", router->index);
    put_escaped(out, router->label);
    if (id)
        g_string_append_printf(out, "\\nBFR-id %u", id);
    g_string_append_printf(out, "%s\", fillcolor=\"%s\"%s];\n", member ? role : "\\nno BIER", fill,
                           member ? "" : ", style=\"rounded,dashed\"");
}

static void put_crossing(GString *out, const Crossing *crossing, GHashTable *lan_senders)
{
    IdSet ids = {0};
    for (guint i = 0; i < crossing->ids->len; i++)
        idset_add(&ids, g_array_index(crossing->ids, uint16_t, i));
    char label[72];
    bier_bits_format(ids.bits, sizeof ids.bits, 0, label, sizeof label);
    const Link *link = crossing->from->link;
    const char *style = "color=\"#1565c0\", fontcolor=\"#1565c0\", penwidth=2.2";
    bool lan = link->ends.count > 2;
    if (lan && g_hash_table_add(lan_senders, (gpointer)crossing->from))
        g_string_append_printf(out, "  n%u -> lan%u [%s, arrowhead=none];\n", crossing->from->router->index,
                               link->index, style);
    g_string_append_printf(out, lan ? "  lan%u" : "  n%u", lan ? link->index : crossing->from->router->index);
    g_string_append_printf(out, " -> n%u [label=\" %s \", %s];\n", crossing->to->router->index, label, style);
}

static void put_idle_link(GString *out, const Link *link, GHashTable *used)
{
    const char *style = "dir=none, color=\"#9e9e9e\"";
    if (link->ends.count == 2) {
        if (!g_hash_table_contains(used, &link->ends.at[0]))
            g_string_append_printf(out, "  n%u -> n%u [%s];\n", link->ends.at[0].router->index,
                                   link->ends.at[1].router->index, style);
        return;
    }
    g_string_append_printf(out, "  lan%u [label=\"LAN\", shape=ellipse, fontsize=9, fillcolor=\"#eeeeee\"];\n",
                           link->index);
    for (uint32_t i = 0; i < link->ends.count; i++) {
        if (!g_hash_table_contains(used, &link->ends.at[i]))
            g_string_append_printf(out, "  lan%u -> n%u [%s];\n", link->index, link->ends.at[i].router->index, style);
    }
}

static GString *describe(const Simulation *s)
{
    const Topology *topology = s->topology;
    GString *out = g_string_new("digraph bier {\n  rankdir=LR;\n  fontname=Helvetica;\n  fontsize=10;\n  pad=0.15;\n"
                                "  label=\"Arrows: the distribution tree, with the BFR-ids that each link carries\";\n"
                                "  node [shape=box, style=\"rounded,filled\", fontname=Helvetica, fontsize=11];\n"
                                "  edge [fontname=Helvetica, fontsize=11];\n");
    for (uint32_t i = 0; i < topology->routers.count; i++)
        put_router(out, s, &topology->routers.at[i]);
    g_autoptr(GHashTable) used = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < s->crossings->len; i++) {
        const Crossing *crossing = s->crossings->pdata[i];
        g_hash_table_add(used, (gpointer)crossing->from);
        g_hash_table_add(used, (gpointer)crossing->to);
    }
    for (uint32_t i = 0; i < topology->links.count; i++)
        put_idle_link(out, &topology->links.at[i], used);
    g_autoptr(GHashTable) lan_senders = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < s->crossings->len; i++)
        put_crossing(out, s->crossings->pdata[i], lan_senders);
    return g_string_append(out, "}\n");
}

/* Graphviz reads all its input before it writes, so one thread can do both in turn. */
static bool run_graphviz(const GString *graph, const char *format, bool large, Output *out, GError **error)
{
    const char *const command[] = {"dot", "-T", format, "-K", large ? "sfdp" : "dot", NULL};
    GPid child;
    int input;
    int output;
    if (!g_spawn_async_with_pipes(NULL, (char **)command, NULL, G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD, NULL,
                                  NULL, &child, &input, &output, NULL, error))
        return false;
    bool sent = TEMP_FAILURE_RETRY(write(input, graph->str, graph->len)) == (ssize_t)graph->len;
    close(input);
    char block[65536];
    for (ssize_t got; (got = TEMP_FAILURE_RETRY(read(output, block, sizeof block))) > 0;)
        output_write(out, block, (size_t)got);
    close(output);
    int status = -1;
    waitpid(child, &status, 0);
    return (sent && status == 0) || fail(error, "%s: Graphviz failed to draw it", out->name);
}

bool picture_draw(const Simulation *s, const char *format, Output *out, GError **error)
{
    g_autoptr(GString) graph = describe(s);
    if (!g_str_equal(format, "dot"))
        return run_graphviz(graph, format, s->topology->routers.count > LARGEST_RANKED_LAYOUT, out, error);
    output_write(out, graph->str, graph->len);
    return true;
}
