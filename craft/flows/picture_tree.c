#include "craft/flows/pictures.h"
#include "craft/flows/sentences.h"
#include "craft/report/markup.h"

enum {
    WIDTH = 880,
    BOX_HEIGHT = 38,
    ROW = 48,
    WIDEST_COLUMN = 170,
    GAP = 26,
    CHARACTER = 8,
    MOST_NODES = 48,
};

typedef struct Node {
    const char *name;
    struct Node *parent;
    bool unseen; /* the way from its parent */
    bool harmed; /* it is a receiver that was */
    bool wanted; /* it is on the way to the place, or to a harmed receiver */
    int depth, leaves, first_row, next_row;
} Node;

typedef struct {
    const Harm *harm;
    GPtrArray *nodes; /* each after its parent */
    GHashTable *by_name;
} Tree;

static Node *add_node(const Tree *t, const char *name, Node *parent, bool unseen)
{
    Node *node = g_hash_table_lookup(t->by_name, name);
    if (node)
        return node;
    node = g_memdup2(&(Node){.name = name, .parent = parent, .unseen = unseen, .depth = parent ? parent->depth + 1 : 0},
                     sizeof *node);
    g_ptr_array_add(t->nodes, node);
    g_hash_table_insert(t->by_name, (gpointer)name, node);
    return node;
}

static gint edge_order(gconstpointer a, gconstpointer b)
{
    return strcmp((*(const TreeEdge *const *)a)->to, (*(const TreeEdge *const *)b)->to);
}

static void add_seen_routers(const Tree *t, const Totals *totals, const char *bfir)
{
    g_autoptr(GPtrArray) edges = g_ptr_array_new();
    g_autoptr(GHashTable) reached = g_hash_table_new(NULL, NULL);
    g_autoptr(GList) all = g_hash_table_get_keys(totals->tree);
    for (const GList *at = all; at; at = at->next) {
        if (((const TreeEdge *)at->data)->flow == t->harm->worst_flow) {
            g_ptr_array_add(edges, at->data);
            g_hash_table_add(reached, (gpointer)((const TreeEdge *)at->data)->to);
        }
    }
    g_ptr_array_sort(edges, edge_order);
    Node *root = add_node(t, bfir, NULL, false);
    for (guint i = 0; i < edges->len; i++) {
        if (!g_hash_table_contains(reached, ((const TreeEdge *)edges->pdata[i])->from))
            add_node(t, ((const TreeEdge *)edges->pdata[i])->from, root, true);
    }
    const Spot *spot = t->harm->spot;
    for (guint n = 0; n < t->nodes->len; n++) {
        /* The routers of a path stand between its two taps. */
        Node *node = t->nodes->pdata[n];
        for (guint i = 1; spot->kind == SPOT_PATH &&
                          ((const Node *)t->nodes->pdata[n])->name == spot->routers->pdata[0] && i < spot->routers->len;
             i++)
            node = add_node(t, spot->routers->pdata[i], node, true);
        for (guint i = 0; i < edges->len; i++) {
            const TreeEdge *edge = edges->pdata[i];
            if (edge->from == ((const Node *)t->nodes->pdata[n])->name)
                add_node(t, edge->to, t->nodes->pdata[n], edge->bridged);
        }
    }
}

static void want(Node *node)
{
    for (; node; node = node->parent)
        node->wanted = true;
}

/* Receivers that were never reached stand behind the place. */
static void add_harm(const Tree *t)
{
    const Spot *spot = t->harm->spot;
    Node *place = t->nodes->pdata[0];
    for (guint i = 0; i < spot->routers->len; i++)
        want(place = add_node(t, spot->routers->pdata[i], place, i == 0));
    for (guint i = 0; i < t->harm->rows->len; i++) {
        const Row *row = t->harm->rows->pdata[i];
        if (row->flow != t->harm->worst_flow)
            continue;
        Node *last = row->followed ? g_hash_table_lookup(t->by_name, row->followed_to) : NULL;
        Node *node = add_node(
            t, row->receiver->name ? row->receiver->name : g_intern_string(sentences_receiver_label(row->receiver)),
            last ? last : place, true);
        node->harmed = true;
        want(node);
    }
}

static bool is_place(const Tree *t, const Node *node)
{
    return t->harm->spot->kind == SPOT_UPSTREAM
               ? !node->parent
               : t->harm->spot->kind != SPOT_LINK && g_ptr_array_find(t->harm->spot->routers, node->name, NULL);
}

/* Where there are too many, those that matter come first. Returns the nodes to draw, with their rows. */
static GPtrArray *lay_out(const Tree *t)
{
    GPtrArray *shown = g_ptr_array_new();
    for (int wanted = 1; wanted >= 0; wanted--) {
        for (guint i = 0; i < t->nodes->len && shown->len < MOST_NODES; i++) {
            Node *node = t->nodes->pdata[i];
            if (node->wanted == wanted && (!node->parent || g_ptr_array_find(shown, node->parent, NULL)))
                g_ptr_array_add(shown, node);
        }
    }
    for (guint i = shown->len; i > 0; i--) {
        Node *node = shown->pdata[i - 1];
        node->leaves = MAX(node->leaves, 1);
        if (node->parent)
            node->parent->leaves += node->leaves;
    }
    for (guint i = 1; i < shown->len; i++) {
        Node *node = shown->pdata[i];
        node->first_row = node->next_row = node->parent->next_row;
        node->parent->next_row += node->leaves;
    }
    return shown;
}

static int middle_of(const Node *node)
{
    return node->first_row * ROW + node->leaves * ROW / 2;
}

static void draw_wire(Output *out, const Tree *t, const Node *node, int column)
{
    const GPtrArray *ends = t->harm->spot->routers;
    bool marked =
        t->harm->spot->kind == SPOT_LINK && ends->pdata[0] == node->parent->name && ends->pdata[1] == node->name;
    markup_printf(out, "<path class=\"wire%s%s\" d=\"M%d %dh%dV%dh%d\"/>\n", node->unseen ? " due" : "",
                  marked ? " broken" : "", node->depth * column - GAP + 2, middle_of(node->parent), GAP / 2,
                  middle_of(node), GAP / 2);
}

static void draw_box(Output *out, const Tree *t, const Node *node, int column)
{
    const Spot *spot = t->harm->spot;
    bool lost = t->harm->outcome == FLOW_LOST;
    bool after_link = spot->kind == SPOT_LINK && spot->routers->pdata[1] == node->name;
    const char *remark = is_place(t, node) ? (spot->kind == SPOT_UPSTREAM ? "at or before here"
                                              : spot->kind == SPOT_LOOP   ? "loop"
                                              : spot->kind == SPOT_PATH   ? "maybe here"
                                              : lost                      ? "lost here"
                                                                          : "doubled here")
                         : after_link      ? "lost on its link"
                         : node->harmed    ? (lost ? "lost packets" : "got too many")
                         : node->parent    ? ""
                                           : "sender";
    g_autoptr(GPtrArray) name =
        markup_wrap_text(sentences_printable_name(node->name), MAX((column - GAP) / CHARACTER, 4), 1);
    int centre = node->depth * column + 2 + (column - GAP) / 2;
    markup_printf(
        out,
        "<rect class=\"%s\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" rx=\"5\"/><text class=\"name\" x=\"%d\" y=\"%d\">%s</text><text class=\"middle\" x=\"%d\" y=\"%d\">%s</text>\n",
        is_place(t, node) ? "fail"
        : node->harmed    ? "warn"
                          : "router",
        node->depth * column + 2, middle_of(node) - BOX_HEIGHT / 2, column - GAP, BOX_HEIGHT, centre,
        middle_of(node) + (*remark ? -3 : 5), name->len ? (const char *)name->pdata[0] : "", centre,
        middle_of(node) + 12, remark);
}

void picture_tree(Output *out, const Summary *summary, const Harm *harm)
{
    const int narrowest = 130;
    g_autoptr(GPtrArray) nodes = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GHashTable) by_name = g_hash_table_new(NULL, NULL);
    const Tree tree = {harm, nodes, by_name};
    add_seen_routers(&tree, summary->totals,
                     ((const FlowKey *)pool_item(&summary->totals->flows, harm->worst_flow))->bfir);
    add_harm(&tree);
    g_autoptr(GPtrArray) shown = lay_out(&tree);
    int columns = 1;
    for (guint i = 0; i < shown->len; i++)
        columns = MAX(columns, ((const Node *)shown->pdata[i])->depth + 1);
    int column = CLAMP(WIDTH / columns, narrowest, WIDEST_COLUMN);
    markup_printf(out, "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"The flow's tree\">\n",
                  MAX(WIDTH, columns * column), ((const Node *)nodes->pdata[0])->leaves * ROW);
    for (guint i = 0; i < shown->len; i++) {
        if (i)
            draw_wire(out, &tree, shown->pdata[i], column);
        draw_box(out, &tree, shown->pdata[i], column);
    }
    markup_printf(out, "</svg>\n");
    if (shown->len < nodes->len)
        markup_printf(out, "<p class=\"faint\">%u more routers are left out.</p>\n", nodes->len - shown->len);
}
