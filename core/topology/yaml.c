#include "core/topology/yaml.h"

#include <yaml.h>

#include "core/base/document.h"
#include "core/base/text.h"

enum { ARENA_BLOCK = 1 << 20 };

struct YamlTree {
    GPtrArray *blocks;
    char *free_space;
    size_t free_size;
    const Node *root;
};

/* How much a node stands for, which each alias to it adds again. */
typedef struct {
    uint64_t nodes, text;
} Weight;

typedef struct {
    const Node *node;
    Weight weight;
} Anchor;

typedef struct {
    YamlTree *tree;
    const GString *text;
    const char *name;
    yaml_parser_t parser;
    GHashTable *anchors;
    GPtrArray *stack; /* the items of the lists and maps that are still open */
    Weight total;
    GError **error;
} Parser;

static void *allocate(YamlTree *tree, size_t size)
{
    size = (size + 7) & ~(size_t)7;
    if (size > tree->free_size || !tree->free_space) {
        tree->free_size = MAX(size, ARENA_BLOCK);
        tree->free_space = g_malloc(tree->free_size);
        g_ptr_array_add(tree->blocks, tree->free_space);
    }
    void *place = tree->free_space;
    tree->free_space += size;
    tree->free_size -= size;
    return place;
}

static const Node *refuse(const Parser *p, yaml_mark_t at, const char *cause)
{
    error_set(p->error, "%s:%zu:%zu: %s", p->name, at.line + 1, at.column + 1, cause);
    return NULL;
}

static const char *line_start(const GString *text, size_t line)
{
    const char *at = text->str;
    for (const char *end; line > 0 && (end = strchr(at, '\n')); line--)
        at = end + 1;
    return at;
}

static yaml_mark_t mark_of_offset(const GString *text, size_t offset)
{
    yaml_mark_t mark = {0};
    for (size_t i = 0; i < offset && i < text->len; i++) {
        mark.line += text->str[i] == '\n';
        mark.column = text->str[i] == '\n' ? 0 : mark.column + 1;
    }
    return mark;
}

/* It looks like a space, and the parser trips over it on its line or the next. */
static bool refuse_hard_space(const Parser *p, size_t line)
{
    const char *end = strchrnul(line_start(p->text, line), '\n');
    const char *start = line_start(p->text, line - MIN(line, 1));
    const char *found = g_strstr_len(start, end - start, "\xC2\xA0");
    if (found)
        refuse(p, mark_of_offset(p->text, (size_t)(found - p->text->str)),
               "a no-break space (U+00A0) stands where YAML needs a plain one");
    return found != NULL;
}

static void explain_syntax(const Parser *p)
{
    const yaml_parser_t *parser = &p->parser;
    yaml_mark_t at =
        parser->error == YAML_READER_ERROR ? mark_of_offset(p->text, parser->problem_offset) : parser->problem_mark;
    const char *line = line_start(p->text, at.line);
    g_autofree char *text = g_strndup(line, strcspn(line, "\r\n"));
    const char *hint = "";
    if (strstr(text, "::,") || strstr(text, "::}") || strstr(text, "::]") || strstr(text, ":: ") ||
        g_str_has_suffix(text, "::"))
        hint = "; an address that ends in :: needs quotes";
    g_autofree char *cause =
        g_strdup_printf("not valid YAML: %s%s%s%s", parser->problem ? parser->problem : "out of memory",
                        parser->context ? " " : "", parser->context ? parser->context : "", hint);
    bool tab = memchr(text, '\t', strspn(text, " \t")) && at.column <= strspn(text, " \t");
    if (!tab && refuse_hard_space(p, at.line))
        return;
    refuse(p, at, tab ? "a tab is used for indentation; YAML allows only spaces" : cause);
}

static bool next_event(Parser *p, yaml_event_t *event)
{
    if (yaml_parser_parse(&p->parser, event))
        return true;
    explain_syntax(p);
    return false;
}

static bool add_weight(Parser *p, Weight weight, yaml_mark_t at)
{
    p->total.nodes += weight.nodes;
    p->total.text += weight.text;
    if (p->total.nodes <= YAML_MAX_NODES && p->total.text <= YAML_MAX_TEXT)
        return true;
    refuse(p, at, "with its aliases expanded, the file passes the limit of 4,000,000 values or 256 MiB");
    return false;
}

static bool read_scalar(Parser *p, const yaml_event_t *event, Node *node)
{
    const char *value = (const char *)event->data.scalar.value;
    size_t length = event->data.scalar.length;
    if (strlen(value) != length)
        return refuse(p, event->start_mark, "a value holds a NUL character");
    if (strstr(value, DOCUMENT_BAD_BYTE))
        return refuse(p, event->start_mark, "this value is not UTF-8; save the file as UTF-8");
    bool null = event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                (length == 0 || g_str_equal(value, "~") || g_ascii_strcasecmp(value, "null") == 0);
    node->kind = null ? NODE_NULL : NODE_SCALAR;
    node->text = memcpy(allocate(p->tree, length + 1), value, length + 1);
    return add_weight(p, (Weight){0, length}, event->start_mark);
}

static bool merge_map(Parser *p, guint base, const Node *from, yaml_mark_t at)
{
    if (from->kind != NODE_MAP)
        return refuse(p, at, "<< takes a mapping, or a list of mappings");
    g_autoptr(GHashTable) keys = g_hash_table_new(g_str_hash, g_str_equal);
    for (guint i = base; i < p->stack->len; i += 2)
        g_hash_table_add(keys, (gpointer)((const Node *)p->stack->pdata[i])->text);
    for (uint32_t i = 0; i < from->count; i += 2) {
        if (!g_hash_table_contains(keys, from->items[i]->text)) {
            g_ptr_array_add(p->stack, (gpointer)from->items[i]);
            g_ptr_array_add(p->stack, (gpointer)from->items[i + 1]);
        }
    }
    return add_weight(p, (Weight){(p->stack->len - base) / 2, 0}, at);
}

/* Checks the keys of the map whose items start at `base`, and replaces `<<` by what it names. */
static bool finish_map(Parser *p, guint base)
{
    const Node *merged = NULL;
    yaml_mark_t merge_at = {0};
    guint kept = base;
    for (guint i = base; i + 1 < p->stack->len; i += 2) {
        const Node *key = p->stack->pdata[i];
        yaml_mark_t at = {.line = key->line - 1, .column = key->column - 1};
        if (!key->text)
            return refuse(p, at, "a key must be plain text");
        if (!g_str_equal(key->text, "<<")) {
            p->stack->pdata[kept++] = p->stack->pdata[i];
            p->stack->pdata[kept++] = p->stack->pdata[i + 1];
        } else if (merged) {
            return refuse(p, at, "duplicate key \"<<\"; give one list of mappings");
        } else {
            merged = p->stack->pdata[i + 1];
            merge_at = at;
        }
    }
    g_ptr_array_set_size(p->stack, (gint)kept);
    if (!merged || merged->kind != NODE_LIST)
        return !merged || merge_map(p, base, merged, merge_at);
    for (uint32_t i = 0; i < merged->count; i++) {
        if (!merge_map(p, base, merged->items[i], merge_at))
            return false;
    }
    return true;
}

static const Node *read_node(Parser *p, const yaml_event_t *event, int depth);

static bool read_items(Parser *p, Node *node, int depth)
{
    guint base = p->stack->len;
    for (;;) {
        yaml_event_t event;
        if (!next_event(p, &event))
            return false;
        bool end = event.type == YAML_SEQUENCE_END_EVENT || event.type == YAML_MAPPING_END_EVENT;
        const Node *item = end ? NULL : read_node(p, &event, depth + 1);
        yaml_event_delete(&event);
        if (end)
            break;
        if (!item)
            return false;
        g_ptr_array_add(p->stack, (gpointer)item);
    }
    if (node->kind == NODE_MAP && !finish_map(p, base))
        return false;
    node->count = p->stack->len - base;
    node->items = allocate(p->tree, node->count * sizeof(gpointer));
    for (uint32_t i = 0; i < node->count; i++)
        node->items[i] = p->stack->pdata[base + i];
    g_ptr_array_set_size(p->stack, (gint)base);
    return true;
}

static const Node *read_node(Parser *p, const yaml_event_t *event, int depth)
{
    yaml_mark_t at = event->start_mark;
    if (event->type == YAML_ALIAS_EVENT) {
        const Anchor *anchor = g_hash_table_lookup(p->anchors, event->data.alias.anchor);
        if (!anchor)
            return refuse(p, at, "this alias has no anchor that ends before it");
        return add_weight(p, anchor->weight, at) ? anchor->node : NULL;
    }
    if (depth > YAML_MAX_DEPTH)
        return refuse(p, at, "nested deeper than the limit of 32 levels");

    Weight before = p->total;
    Node *node = allocate(p->tree, sizeof *node);
    *node = (Node){.line = (uint32_t)at.line + 1, .column = (uint32_t)at.column + 1};
    const yaml_char_t *name = event->data.scalar.anchor;
    if (event->type != YAML_SCALAR_EVENT) {
        node->kind = event->type == YAML_MAPPING_START_EVENT ? NODE_MAP : NODE_LIST;
        name = node->kind == NODE_MAP ? event->data.mapping_start.anchor : event->data.sequence_start.anchor;
    }
    if (!add_weight(p, (Weight){1, 0}, at) ||
        !(event->type == YAML_SCALAR_EVENT ? read_scalar(p, event, node) : read_items(p, node, depth)))
        return NULL;
    if (name) {
        Anchor *anchor = allocate(p->tree, sizeof *anchor);
        *anchor = (Anchor){node, {p->total.nodes - before.nodes, p->total.text - before.text}};
        g_hash_table_insert(p->anchors, g_strdup((const char *)name), anchor);
    }
    return node;
}

static bool read_stream(Parser *p)
{
    for (bool ok = true; ok;) {
        yaml_event_t event;
        if (!next_event(p, &event))
            return false;
        yaml_event_type_t type = event.type;
        bool empty = type == YAML_SCALAR_EVENT && event.data.scalar.length == 0;
        if (type >= YAML_ALIAS_EVENT && !empty) {
            if (p->tree->root)
                ok = refuse(p, event.start_mark, "a second YAML document starts here; a file holds one");
            else
                ok = (p->tree->root = read_node(p, &event, 1)) != NULL;
        }
        yaml_event_delete(&event);
        if (type == YAML_STREAM_END_EVENT)
            return p->tree->root || fail(p->error, "%s: the file is empty", p->name);
    }
    return false;
}

YamlTree *yaml_tree_parse(const GString *text, const char *name, GError **error)
{
    g_autoptr(YamlTree) tree = g_new0(YamlTree, 1);
    tree->blocks = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GHashTable) anchors = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GPtrArray) stack = g_ptr_array_new();
    Parser p = {.tree = tree, .text = text, .name = name, .anchors = anchors, .stack = stack, .error = error};
    yaml_parser_initialize(&p.parser);
    yaml_parser_set_input_string(&p.parser, (const unsigned char *)text->str, text->len);
    yaml_parser_set_encoding(&p.parser, YAML_UTF8_ENCODING);
    bool ok = read_stream(&p);
    yaml_parser_delete(&p.parser);
    return ok ? g_steal_pointer(&tree) : NULL;
}

void yaml_tree_free(YamlTree *tree)
{
    g_ptr_array_unref(tree->blocks);
    g_free(tree);
}

const Node *yaml_tree_root(const YamlTree *tree)
{
    return tree->root;
}

void yaml_append_scalar(GString *out, const char *text)
{
    /* Other YAML readers would take these for something else than text. */
    static const char *const special[] = {"y", "n", "yes", "no", "on", "off", "true", "false", "null", NULL};
    if (g_ascii_isalpha(text[0]) && !text[strspn(text, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-_.")] &&
        text_find(special, text) < 0) {
        g_string_append(out, text);
        return;
    }
    g_string_append_c(out, '"');
    for (; *text; text = g_utf8_next_char(text)) {
        gunichar c = g_utf8_get_char(text);
        if (c == '"' || c == '\\')
            g_string_append_printf(out, "\\%c", (char)c);
        else if ((g_unichar_isgraph(c) && !g_unichar_isspace(c)) || c == ' ') /* U+2028 is a line break to YAML */
            g_string_append_unichar(out, c);
        else
            g_string_append_printf(out, c > 0xFFFF ? "\\U%08X" : "\\u%04X", c);
    }
    g_string_append_c(out, '"');
}
