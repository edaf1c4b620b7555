#include "craft/report/html_scene.h"

/* In the picture's pixels. */
enum {
    WIDTH = 880,
    TOP = 24,
    LINE = 16,
    PADDING = 8,
    GAP = 10,
    GLYPH = 7, /* a character's width, with room to spare */
    INPUT_WIDTH = 170,
    ROUTER_X = 215,
    ROUTER_WIDTH = 110,
    EXPECTED_X = 440,
    BOX_WIDTH = 212,
    ACTUAL_X = EXPECTED_X + BOX_WIDTH + GAP,
    MOST_LINES = 6, /* of one text */
};

typedef struct {
    GPtrArray *lines;
    guint strong; /* so many of the first are what matters; the others are the header */
} Box;

static void box_clear(Box *box)
{
    g_clear_pointer(&box->lines, g_ptr_array_unref);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Box, box_clear)

static Box box_of(const char *content, const char *header, int width)
{
    glong characters = (width - 2 * PADDING) / GLYPH;
    Box box = {markup_wrap_text(content, characters, MOST_LINES), 0};
    box.strong = box.lines->len;
    g_ptr_array_extend_and_steal(box.lines, markup_wrap_text(header, characters, MOST_LINES));
    return box;
}

static int height_of(const Box *box)
{
    return (int)box->lines->len * LINE + 2 * PADDING;
}

static void draw_box(Output *out, const Box *box, const char *style, int x, int y, int width)
{
    markup_printf(out, "<rect class=\"%s\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" rx=\"4\"/>", style, x, y, width,
                  height_of(box));
    for (guint i = 0; i < box->lines->len; i++)
        markup_printf(out, "<text class=\"%s\" x=\"%d\" y=\"%d\">%s</text>", i < box->strong ? "" : "faint",
                      x + PADDING, y + PADDING + (int)(i + 1) * LINE - 4, (const char *)box->lines->pdata[i]);
}

static void draw_arrow(Output *out, int from, int to, int y)
{
    markup_printf(out, "<path class=\"wire\" d=\"M%d %dH%dm-7 -4l7 4l-7 4\"/>", from, y, to - 2);
}

static Box actual_box(const ScenePort *port, uint32_t index)
{
    if (!port->copy_count)
        return box_of(port->observed ? "nothing" : "not observed", "", BOX_WIDTH);
    return box_of(port->copies[index].content, port->copies[index].header, BOX_WIDTH);
}

/* Returns its height. Without `out` it only measures. */
static int draw_port(Output *out, const ScenePort *port, int y)
{
    g_auto(Box) expected = box_of(port->expected, "", BOX_WIDTH);
    int height = 0;
    for (uint32_t i = 0; i < CLAMP(port->copy_count, 1, SCENE_MAX_COPIES); i++) {
        g_auto(Box) actual = actual_box(port, i);
        if (out)
            draw_box(out, &actual, port->concerned ? "box wrong" : "box", ACTUAL_X, y + height, BOX_WIDTH);
        height += height_of(&actual) + 2;
    }
    if (out) {
        g_autoptr(GPtrArray) name =
            markup_wrap_text(port->name, (EXPECTED_X - ROUTER_X - ROUTER_WIDTH - GAP) / GLYPH, 1);
        draw_box(out, &expected, "box due", EXPECTED_X, y, BOX_WIDTH);
        draw_arrow(out, ROUTER_X + ROUTER_WIDTH, EXPECTED_X, y + LINE + PADDING / 2);
        markup_printf(out, "<text x=\"%d\" y=\"%d\">%s<title>%s</title></text>", ROUTER_X + ROUTER_WIDTH + PADDING,
                      y + LINE - 2, (const char *)name->pdata[0], port->name);
    }
    return MAX(height, height_of(&expected)) + GAP;
}

static void draw_router(Output *out, const Scene *s, int height)
{
    g_autoptr(GPtrArray) name = markup_wrap_text(s->router, ROUTER_WIDTH / (GLYPH + 2), 2);
    markup_printf(out, "<rect class=\"router\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" rx=\"10\"/>", ROUTER_X, TOP,
                  ROUTER_WIDTH, height);
    for (guint i = 0; i < name->len; i++)
        markup_printf(out, "<text class=\"name\" x=\"%d\" y=\"%d\">%s</text>", ROUTER_X + ROUTER_WIDTH / 2,
                      TOP + (height - (int)name->len * LINE) / 2 + (int)(i + 1) * LINE - 3,
                      (const char *)name->pdata[i]);
}

static void write_picture(Output *out, const Scene *s)
{
    g_auto(Box) input = s->has_input ? box_of(s->input.content, s->input.header, INPUT_WIDTH)
                                     : box_of("no input was captured for it", "", INPUT_WIDTH);
    int height = -GAP;
    for (uint32_t i = 0; i < s->port_count; i++)
        height += draw_port(NULL, &s->ports[i], 0);
    height = MAX(height, MAX(height_of(&input), 3 * LINE));
    g_autofree char *title = g_strconcat("Input", s->from ? " from " : "", s->from, NULL);
    g_autoptr(GPtrArray) caption = markup_wrap_text(title, ROUTER_X / (GLYPH + 1), 1);
    markup_printf(out, "<svg viewBox=\"-2 0 %d %d\" role=\"img\" aria-label=\"Router %s, its input, and its ports\">",
                  WIDTH, TOP + height + 2, s->router);
    markup_printf(out, "<text class=\"head\" y=\"%d\">%s</text><text class=\"head\" x=\"%d\" y=\"%d\">Router</text>",
                  LINE, (const char *)caption->pdata[0], ROUTER_X, LINE);
    if (s->port_count)
        markup_printf(
            out,
            "<text class=\"head\" x=\"%d\" y=\"%d\">Expected</text><text class=\"head\" x=\"%d\" y=\"%d\">Actual</text>",
            EXPECTED_X, LINE, ACTUAL_X, LINE);
    draw_box(out, &input, s->has_input ? "box" : "box due", 0, TOP, INPUT_WIDTH);
    draw_arrow(out, INPUT_WIDTH, ROUTER_X, TOP + LINE + PADDING / 2);
    draw_router(out, s, height);
    int y = TOP;
    for (uint32_t i = 0; i < s->port_count; i++)
        y += draw_port(out, &s->ports[i], y);
    markup_printf(out, "</svg>\n");
    if (s->ports_left_out)
        markup_printf(out, "<p class=\"faint\">%u more port%s not drawn.</p>", s->ports_left_out,
                      s->ports_left_out == 1 ? " is" : "s are");
}

/* ---- Bit by bit ---- */

static void write_bits_row(Output *out, const Scene *s, const char *port, const char *what, const BitState *bits)
{
    static const char *const cells[] = {"0", "1", "0!", "1!"};
    static const char *const classes[] = {"faint", "", "wrong", "wrong"};
    markup_printf(out, "<tr><th>%s</th><th>%s</th>", port, what);
    for (uint32_t i = 0; i < s->bit_count; i++)
        markup_printf(out, "<td class=\"%s\">%s</td>", classes[bits[i]], cells[bits[i]]);
    markup_printf(out, "</tr>\n");
}

static void write_port_bits(Output *out, const Scene *s, const ScenePort *port)
{
    static const char *const cells[] = {"0", "1", "1*", "1?"};
    markup_printf(out, "<tr class=\"first\"><th>%s</th><th>expected</th>", port->name);
    for (uint32_t i = 0; i < s->bit_count; i++)
        markup_printf(out, "<td class=\"%s\">%s</td>", port->due[i] ? "" : "faint", cells[port->due[i]]);
    markup_printf(out, "</tr>\n");
    for (uint32_t i = 0; i < CLAMP(port->copy_count, 1, SCENE_MAX_COPIES); i++) {
        if (port->copy_count && port->copies[i].has_bits)
            write_bits_row(out, s, "", "actual", port->copies[i].bits);
        else
            markup_printf(out, "<tr><th></th><th>actual</th><td class=\"%s\" colspan=\"%u\">%s</td></tr>\n",
                          port->concerned ? "wrong" : "faint", s->bit_count,
                          port->copy_count ? port->copies[i].content
                          : port->observed ? "no copy"
                                           : "not observed");
    }
}

static bool has_due(const Scene *s, Due due)
{
    for (uint32_t i = 0; i < s->port_count * s->bit_count; i++) {
        if (s->ports[i / s->bit_count].due[i % s->bit_count] == due)
            return true;
    }
    return false;
}

static bool has_wrong_bit(const Scene *s)
{
    for (const ScenePort *port = s->ports; port < s->ports + s->port_count; port++) {
        for (uint32_t i = 0; i < SCENE_MAX_COPIES * SCENE_MAX_BITS; i++) {
            if (port->copies[i / SCENE_MAX_BITS].bits[i % SCENE_MAX_BITS] >= BIT_LOST)
                return true;
        }
    }
    return false;
}

static void write_bits(Output *out, const Scene *s)
{
    const uint32_t room_for_names = 10;
    markup_printf(out, "<table class=\"bits\"><tr><th colspan=\"2\">Bit position</th>");
    for (uint32_t i = 0; i < s->bit_count; i++)
        markup_printf(out, "<th>%u</th>", s->bits[i].position);
    markup_printf(out, "</tr>\n<tr><th colspan=\"2\">BFR-id</th>");
    for (uint32_t i = 0; i < s->bit_count; i++) {
        bool named = s->bits[i].owner && *s->bits[i].owner && s->bit_count <= room_for_names;
        g_autoptr(GPtrArray) owner = markup_wrap_text(named ? s->bits[i].owner : "", room_for_names, 1);
        markup_printf(out, named ? "<th>%u (%s)</th>" : "<th>%u%s</th>", s->bits[i].bfr_id,
                      named ? (const char *)owner->pdata[0] : "");
    }
    markup_printf(out, "</tr>\n");
    if (s->input.has_bits)
        write_bits_row(out, s, "input", "", s->input.bits);
    for (uint32_t i = 0; i < s->port_count; i++) {
        if (s->ports[i].has_bits)
            write_port_bits(out, s, &s->ports[i]);
    }
    markup_printf(out, "</table>\n<p class=\"faint\">The BitStrings of %s.%s%s%s ", s->set,
                  has_wrong_bit(s) ? " ! The bit is wrong." : "",
                  has_due(s, DUE_SOMEWHERE)
                      ? " * The paths are equal, so the bit must leave on exactly one of the ports so marked."
                      : "",
                  has_due(s, DUE_IF_WANTED) ? " ? The router may leave the bit out." : "");
    if (s->bits_left_out)
        markup_printf(out, "%u more bit%s set, and not shown.</p>\n", s->bits_left_out,
                      s->bits_left_out == 1 ? " is" : "s are");
    else
        markup_printf(out, "All other bits are 0.</p>\n");
}

static void write_frame(Output *out, const char *name, const ScenePacket *packet)
{
    markup_printf(out, "<dt>%s</dt><dd><code>%s</code>, frame %u</dd>", name, packet->file, packet->frame);
}

static void write_frames(Output *out, const Scene *s)
{
    markup_printf(out, "<dl class=\"frames\">");
    if (s->has_input)
        write_frame(out, "Input", &s->input);
    for (const ScenePort *port = s->ports; port < s->ports + s->port_count; port++) {
        g_autofree char *name = g_strconcat("Sent ", port->name, NULL);
        for (uint32_t i = 0; i < MIN(port->copy_count, SCENE_MAX_COPIES); i++)
            write_frame(out, name, &port->copies[i]);
        if (port->copy_count > SCENE_MAX_COPIES)
            markup_printf(out, "<dt>%s</dt><dd>%u more copies</dd>", name, port->copy_count - SCENE_MAX_COPIES);
    }
    markup_printf(out, "</dl>\n");
}

void html_write_scene(Output *out, const Scene *scene)
{
    bool any_bits = false;
    for (uint32_t i = 0; i < scene->port_count; i++)
        any_bits |= scene->ports[i].has_bits;
    write_picture(out, scene);
    if (scene->bit_count && any_bits)
        write_bits(out, scene);
    write_frames(out, scene);
}
