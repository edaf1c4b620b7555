/* The state data of ietf-isis and ietf-ospf (RFC 9130, 9129) has each LSP and LSA whole, as "raw-data". */
#include <jansson.h>

#include "core/checksum.h"
#include "core/igp/numbers.h"
#include "craft/text/databases.h"

enum { DEEPEST = 64 };

typedef struct {
    const Transcript *transcript;
    Printout *printout;
    const char *text;
    const char *searched; /* how far in `text`; values mostly come in its order */
    guint line;           /* of that place */
} Parser;

/* What the nodes around an LSA say. */
typedef struct {
    uint32_t area;
    uint8_t version; /* of OSPF, or 0 */
} Scope;

static const char *local_name(const char *name)
{
    const char *colon = strrchr(name, ':');
    return colon ? colon + 1 : name;
}

static guint count_lines(const char *from, const char *to)
{
    guint count = 0;
    for (; from < to; from++)
        count += *from == '\n';
    return count;
}

static guint line_of(Parser *p, const char *value)
{
    const char *found = strstr(p->searched, value);
    if (!found && (found = strstr(p->text, value))) {
        p->searched = p->text;
        p->line = 1;
    }
    p->line += found ? count_lines(p->searched, found) : 0;
    p->searched = found ? found : p->searched;
    return p->line;
}

/* ---- XML, into the form of JSON ---- */

static void open_element(GMarkupParseContext *context G_GNUC_UNUSED, const char *name G_GNUC_UNUSED,
                         const char **names G_GNUC_UNUSED, const char **values G_GNUC_UNUSED, gpointer stack,
                         GError **error)
{
    if (((GPtrArray *)stack)->len > DEEPEST)
        g_set_error(error, G_MARKUP_ERROR, G_MARKUP_ERROR_INVALID_CONTENT, "its elements are nested too deeply");
    g_ptr_array_add(stack, json_object());
}

static void close_element(GMarkupParseContext *context G_GNUC_UNUSED, const char *name, gpointer data,
                          GError **error G_GNUC_UNUSED)
{
    GPtrArray *stack = data;
    json_t *node = g_ptr_array_steal_index(stack, stack->len - 1);
    json_t *parent = stack->pdata[stack->len - 1];
    json_t *text = json_object_get(node, "");
    if (!json_object_get(parent, name))
        json_object_set_new(parent, name, json_array());
    json_array_append(json_object_get(parent, name), text ? text : node);
    json_decref(node);
}

static void take_text(GMarkupParseContext *context G_GNUC_UNUSED, const char *text, gsize size, gpointer data,
                      GError **error G_GNUC_UNUSED)
{
    const GPtrArray *stack = data;
    g_autofree char *value = g_strstrip(g_strndup(text, size));
    if (*value)
        json_object_set_new(stack->pdata[stack->len - 1], "", json_string(value));
}

/* Parses one element, and moves past it. */
static json_t *parse_xml(Parser *p, const char **at, const char *root, GError **error)
{
    static const GMarkupParser callbacks = {
        .start_element = open_element, .end_element = close_element, .text = take_text};
    g_autofree char *closing = g_strdup_printf("</%s>", root);
    const char *end = strstr(*at, closing);
    end = end ? end + strlen(closing) : *at + strlen(*at);
    g_autoptr(GPtrArray) stack = g_ptr_array_new_with_free_func((GDestroyNotify)json_decref);
    g_ptr_array_add(stack, json_object());
    g_autoptr(GMarkupParseContext) context =
        g_markup_parse_context_new(&callbacks, G_MARKUP_TREAT_CDATA_AS_TEXT, stack, NULL);
    if (!g_markup_parse_context_parse(context, *at, end - *at, NULL) ||
        !g_markup_parse_context_end_parse(context, NULL)) {
        int line;
        g_markup_parse_context_get_position(context, &line, NULL);
        transcript_refuse(p->transcript, count_lines(p->text, *at) + (guint)line, "the XML is damaged or ends here",
                          error);
        return NULL;
    }
    *at = end;
    return json_incref(stack->pdata[0]);
}

static json_t *parse_json(Parser *p, const char **at, GError **error)
{
    json_error_t cause;
    json_t *root = json_loads(*at, JSON_DISABLE_EOF_CHECK, &cause);
    if (!root)
        transcript_refuse(p->transcript, count_lines(p->text, *at) + (guint)MAX(cause.line, 1),
                          "the JSON is damaged or ends here", error);
    *at += root ? cause.position : 0;
    return root;
}

/* ---- LSPs and LSAs ---- */

static GByteArray *parse_hex(const char *text)
{
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    for (; *(text += strspn(text, ": \n")); text += 2) {
        if (!g_ascii_isxdigit(text[0]) || !g_ascii_isxdigit(text[1]))
            return NULL;
        g_byte_array_append(
            bytes, &(uint8_t){(uint8_t)(g_ascii_xdigit_value(text[0]) << 4 | g_ascii_xdigit_value(text[1]))}, 1);
    }
    return g_steal_pointer(&bytes);
}

static bool is_lsp(const GByteArray *bytes)
{
    BierCursor at = bier_cursor(bytes->data, bytes->len, bytes->len);
    uint8_t type = bier_isis_pdu_type(&at);
    return bytes->len >= ISIS_LSP_HEADER_SIZE && (type == ISIS_L1_LSP || type == ISIS_L2_LSP) &&
           bytes->data[1] == ISIS_LSP_HEADER_SIZE;
}

/* Where nothing says: OSPFv2 has its options where OSPFv3 has flooding bits, and all but stub areas set E among them.
 */
static uint8_t guess_version(const uint8_t *lsa)
{
    return lsa[2] & 0x1F ? 2 : 3;
}

static void put_in_update(GByteArray *lsa, Scope scope)
{
    uint8_t version = scope.version ? scope.version : guess_version(lsa->data);
    uint8_t header[OSPFV2_HEADER_SIZE + 4] = {version, OSPF_UPDATE};
    guint size = (version == 2 ? OSPFV2_HEADER_SIZE : OSPFV3_HEADER_SIZE) + 4;
    bier_put16(header + 2, size + lsa->len);
    bier_put32(header + 8, scope.area);
    bier_put32(header + size - 4, 1);
    g_byte_array_prepend(lsa, header, size);
}

static bool add_unit(Parser *p, const char *hex, Scope scope, GError **error)
{
    const uint32_t longest_lsa = UINT16_MAX - OSPFV2_HEADER_SIZE - 4;
    const size_t age_size = 2;
    guint line = line_of(p, hex);
    g_autoptr(GByteArray) bytes = parse_hex(hex);
    if (!bytes || bytes->len < OSPF_LSA_HEADER_SIZE)
        return transcript_refuse(p->transcript, line, "this raw-data is not a whole LSP or LSA in hex", error);
    bool isis = is_lsp(bytes);
    if (isis ? bier_get16(bytes->data + ISIS_LIFETIME_OFFSET) == 0
             : (bier_get16(bytes->data) & ~OSPF_DO_NOT_AGE) == OSPF_MAX_AGE)
        return true; /* withdrawn */
    size_t summed_from = isis ? ISIS_LSP_ID_OFFSET : age_size;
    if (bier_get16(bytes->data + (isis ? 8 : 18)) != bytes->len || bytes->len > longest_lsa ||
        !bier_fletcher_is_valid(bytes->data + summed_from, bytes->len - summed_from))
        return transcript_refuse(p->transcript, line, "this raw-data has the wrong length or checksum", error);
    if (!isis)
        put_in_update(bytes, scope);
    g_array_append_vals(p->printout->units,
                        &(PrintedUnit){line, g_byte_array_free_to_bytes(g_steal_pointer(&bytes)), isis}, 1);
    return true;
}

/* A node's member, whatever its prefix. XML's are in arrays. */
static json_t *child_of(json_t *node, const char *wanted)
{
    const char *name;
    json_t *child;
    json_object_foreach (node, name, child) {
        if (g_str_equal(local_name(name), wanted))
            return json_is_array(child) ? json_array_get(child, 0) : child;
    }
    return NULL;
}

static Scope scope_within(json_t *node, Scope scope)
{
    const char *area = json_string_value(child_of(node, "area-id"));
    const char *type = json_string_value(child_of(node, "type"));
    BierAddress id;
    if (area && bier_address_parse(area, &id) && id.size == 4)
        scope.area = bier_get32(id.bytes);
    for (uint8_t version = 2; version <= 3; version++) {
        const char *name = version == 2 ? "ospfv2" : "ospfv3";
        scope.version = child_of(node, name) || (type && g_str_equal(local_name(type), name)) ? version : scope.version;
    }
    return scope;
}

static bool is_unit_list(const char *name)
{
    static const char *const lists[] = {"lsp", "area-scope-lsa", "as-scope-lsa", NULL};
    return g_strv_contains(lists, local_name(name));
}

static bool walk(Parser *p, json_t *node, const char *name, Scope scope, GError **error)
{
    size_t index;
    json_t *child;
    json_array_foreach (node, index, child) {
        if (!walk(p, child, name, scope, error))
            return false;
    }
    scope = scope_within(node, scope);
    const char *hex = json_string_value(child_of(node, "raw-data"));
    const char *id = json_string_value(child_of(node, g_str_equal(local_name(name), "lsp") ? "lsp-id" : "lsa-id"));
    if (hex)
        return add_unit(p, hex, scope, error);
    if (id && is_unit_list(name))
        return transcript_refuse(p->transcript, line_of(p, id),
                                 "this LSP or LSA has no raw-data, and its decoded form is not read", error);
    json_object_foreach (node, name, child) {
        if (!walk(p, child, name, scope, error))
            return false;
    }
    return true;
}

/* A prompt may look like a tag too, but is never closed. Returns the element's name, or NULL. */
static char *xml_root_at(const char *at)
{
    size_t length = *at == '<' ? strcspn(at + 1, " \n/>?!<") : 0;
    if (length == 0)
        return NULL;
    g_autofree char *name = g_strndup(at + 1, length);
    g_autofree char *closing = g_strdup_printf("</%s>", name);
    g_autofree char *tag = g_strndup(at, strcspn(at, ">"));
    return strstr(tag, "xmlns") || strstr(at, closing) ? g_steal_pointer(&name) : NULL;
}

static bool is_json_at(const char *at)
{
    const char *next = *at == '{' || *at == '[' ? at + 1 + strspn(at + 1, " \n") : "";
    return *next == (*at == '{' ? '"' : '{');
}

static bool read_yang(const Transcript *transcript, Printout *printout, GError **error)
{
    g_autoptr(GString) text = g_string_new(NULL);
    for (guint i = 0; i < transcript->lines->len; i++)
        g_string_append_c(g_string_append(text, transcript->lines->pdata[i] ? transcript->lines->pdata[i] : ""), '\n');
    Parser p = {.transcript = transcript, .printout = printout, .text = text->str, .searched = text->str, .line = 1};
    for (const char *at = text->str; *(at += strspn(at, " \n"));) {
        g_autofree char *root_name = xml_root_at(at);
        if (!root_name && !is_json_at(at)) {
            g_autofree char *line = g_strndup(at, strcspn(at, "\n"));
            const char *behind_prologue = g_str_has_prefix(line, "<?") ? strstr(line, "?>") : NULL;
            if (!behind_prologue && (strstr(line, "raw-data\"") || strstr(line, "raw-data>")))
                return transcript_refuse(transcript, count_lines(text->str, at) + 1,
                                         "this raw-data stands in no JSON or XML document", error);
            at += behind_prologue ? (size_t)(behind_prologue + 2 - line) : strlen(line);
            continue;
        }
        json_t *root = root_name ? parse_xml(&p, &at, root_name, error) : parse_json(&p, &at, error);
        bool ok = root && walk(&p, root, "", (Scope){0}, error);
        json_decref(root);
        if (!ok)
            return false;
    }
    return printout->units->len || fail(error, "it has no LSP or LSA as raw-data");
}

static bool is_yang(const Transcript *transcript)
{
    return transcript_has(transcript, "raw-data[\">]|ietf-(isis|ospf)[\":]");
}

const DatabaseForm yang_read_database = {is_yang, read_yang};
