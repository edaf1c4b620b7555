#include "craft/report/html_network.h"

#include "craft/report/markup.h"

/* In the picture's pixels. */
enum {
    LEAST_WIDTH = 880,
    COLUMN = 176,
    ROW = 64,
    NODE_WIDTH = 116,
    NODE_HEIGHT = 42,
    NAME_LENGTH = 12,
    BOW = 110, /* how far a link within a column swings out */
};

typedef struct {
    const Network *network;
    int width, height;
} Canvas;

typedef struct {
    int x, y;
} Spot;

static Spot spot_of(const Canvas *c, uint32_t index)
{
    const NetworkNode *node = &g_array_index(c->network->nodes, NetworkNode, index);
    int rows = (int)g_array_index(c->network->heights, uint32_t, node->column);
    int margin = (c->width - (int)c->network->heights->len * COLUMN) / 2;
    return (Spot){margin + (int)node->column * COLUMN + COLUMN / 2, c->height * (2 * (int)node->row + 1) / (2 * rows)};
}

/* A link between columns leaves and arrives at the sides, so that it crosses no router. */
static void draw_edge(Output *out, const Canvas *c, const NetworkEdge *edge)
{
    Spot a = spot_of(c, edge->from);
    Spot b = spot_of(c, edge->to);
    int side = (a.x < b.x ? NODE_WIDTH : -NODE_WIDTH) / 2;
    if (a.x == b.x)
        markup_printf(out, "<path class=\"wire\" d=\"M%d %dC%d %d %d %d %d %d\"/>", a.x, a.y, a.x + BOW, a.y, b.x + BOW,
                      b.y, b.x, b.y);
    else
        markup_printf(out, "<path class=\"wire\" d=\"M%d %dh%dL%d %dH%d\"/>", a.x, a.y, side, b.x - side, b.y, b.x);
}

static void draw_node(const Digest *d, const Canvas *c, uint32_t index)
{
    Output *out = d->options->out;
    const NetworkNode *node = &g_array_index(c->network->nodes, NetworkNode, index);
    Spot at = spot_of(c, index);
    if (!node->name) {
        markup_printf(
            out,
            "<circle class=\"router\" cx=\"%d\" cy=\"%d\" r=\"18\"/><text class=\"middle\" x=\"%d\" y=\"%d\">LAN</text>",
            at.x, at.y, at.x, at.y + 4);
        return;
    }
    const Section *section = g_hash_table_lookup(d->by_router, node->name);
    Grade grade = section ? tally_grade(&section->tally) : GRADE_NONE;
    g_autoptr(GPtrArray) name = markup_wrap_text(node->label, NAME_LENGTH, 1);
    markup_printf(
        out, "<g><title>%s</title><rect class=\"box %s\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" rx=\"8\"/>",
        node->label, markup_grade_class(grade), at.x - NODE_WIDTH / 2, at.y - NODE_HEIGHT / 2, NODE_WIDTH, NODE_HEIGHT);
    markup_printf(
        out, "<text class=\"name\" x=\"%d\" y=\"%d\">%s</text><text class=\"middle\" x=\"%d\" y=\"%d\">%s</text></g>\n",
        at.x, at.y - 2, name->len ? (const char *)name->pdata[0] : "", at.x, at.y + 14,
        grade != GRADE_NONE ? grade_word(grade)
        : node->bier        ? "not judged"
                            : "no BIER");
}

void html_write_network(const Digest *digest)
{
    Output *out = digest->options->out;
    const Network *network = digest->network;
    Canvas canvas = {network, MAX((int)network->heights->len * COLUMN, LEAST_WIDTH), ROW};
    for (guint i = 0; i < network->heights->len; i++)
        canvas.height = MAX(canvas.height, (int)g_array_index(network->heights, uint32_t, i) * ROW);
    markup_printf(out, "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"The network\">", canvas.width,
                  canvas.height);
    for (guint i = 0; i < network->edges->len; i++)
        draw_edge(out, &canvas, &g_array_index(network->edges, NetworkEdge, i));
    for (guint i = 0; i < network->nodes->len; i++)
        draw_node(digest, &canvas, i);
    markup_printf(out, "</svg>\n");
    if (network->routers_left_out)
        markup_printf(
            out,
            "<p class=\"faint\">Of %u routers, %u are drawn: those with the worst results, and those around them.</p>\n",
            network->routers, network->routers - network->routers_left_out);
}
