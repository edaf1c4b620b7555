/* Junos prints each LSP twice: in a summary, and then TLV by TLV. */
#include "core/igp/numbers.h"
#include "craft/text/databases.h"

#define NODE "(\\S+)\\.([0-9a-f]{2})"
#define LSP_HEAD NODE "-([0-9a-f]{2}) +Sequence: 0x([0-9a-f]+), Checksum: 0x([0-9a-f]+), Lifetime: (\\d+) secs"

typedef enum { PART_NONE, PART_SUMMARY, PART_HEADER, PART_TLVS } Part;
typedef enum { LINE_OTHER, LINE_TAKEN, LINE_WRONG } Reading;

typedef struct {
    const Transcript *transcript;
    Printout *printout;
    guint number;
    const char *line;
    Match match;
    Part part;
    uint8_t level;
    GPtrArray *instances; /* their names */
    uint16_t instance;
    bool purged, has_attributes;
    GArray *summary;     /* PrintedLink */
    bool has_topologies; /* which only the summary names in a known form */
    PrintedBier prefix;  /* the last one; of size 0 if something else has come since */
    guint biers_before;  /* that prefix */
} Parser;

static bool finds(Parser *p, const char *pattern)
{
    return match_find(&p->match, pattern, p->line);
}

static Reading taken_if(bool understood)
{
    return understood ? LINE_TAKEN : LINE_WRONG;
}

static PrintedLsp *current(const Parser *p)
{
    return &g_array_index(p->printout->lsps, PrintedLsp, p->printout->lsps->len - 1);
}

static bool has_link_to(const GArray *links, const PrintedLink *wanted)
{
    for (guint i = 0; i < links->len; i++) {
        const PrintedLink *link = &g_array_index(links, PrintedLink, i);
        if (link->name == wanted->name && link->pseudonode == wanted->pseudonode)
            return true;
    }
    return false;
}

static bool end_lsp(Parser *p, GError **error)
{
    const Part part = p->part;
    p->part = PART_NONE;
    if (part == PART_NONE)
        return true;
    PrintedLsp *lsp = current(p);
    if (p->purged) {
        g_array_set_size(p->printout->lsps, p->printout->lsps->len - 1);
        return true;
    }
    if (part != PART_TLVS)
        return transcript_refuse(p->transcript, lsp->line,
                                 "this LSP has no TLVs; save all of \"show isis database extensive\"", error);
    if (!lsp->level || !p->has_attributes)
        return transcript_refuse(p->transcript, lsp->line, "the lines with this LSP's level and attributes are missing",
                                 error);
    if (p->has_topologies)
        g_array_append_vals(g_array_set_size(lsp->links, 0), p->summary->data, p->summary->len);
    for (guint i = 0; i < p->summary->len; i++) {
        const PrintedLink *link = &g_array_index(p->summary, PrintedLink, i);
        if (!has_link_to(lsp->links, link))
            return transcript_refuse(
                p->transcript, link->line,
                "the LSP's TLVs lack this neighbour, so some of their lines are missing or damaged", error);
    }
    return true;
}

static bool begin_lsp(Parser *p)
{
    uint32_t pseudonode;
    uint32_t fragment;
    uint32_t checksum;
    uint32_t lifetime;
    PrintedLsp lsp = {.line = p->number,
                      .name = g_intern_string(match_text(&p->match, 1)),
                      .level = p->level,
                      .instance = p->instance};
    if (!match_number(&p->match, 2, 16, UINT8_MAX, &pseudonode) ||
        !match_number(&p->match, 3, 16, UINT8_MAX, &fragment) ||
        !match_number(&p->match, 4, 16, UINT32_MAX, &lsp.sequence) ||
        !match_number(&p->match, 5, 16, UINT16_MAX, &checksum) ||
        !match_number(&p->match, 6, 10, UINT32_MAX, &lifetime))
        return false;
    lsp.pseudonode = (uint8_t)pseudonode;
    lsp.fragment = (uint8_t)fragment;
    lsp.checksum = (uint16_t)checksum;
    GArray *lsps = g_array_append_val(p->printout->lsps, lsp);
    PrintedLsp *added = &g_array_index(lsps, PrintedLsp, lsps->len - 1);
    added->links = g_array_new(FALSE, FALSE, sizeof(PrintedLink));
    added->biers = g_array_new(FALSE, FALSE, sizeof(PrintedBier));
    added->addresses = g_array_new(FALSE, FALSE, sizeof(BierAddress));
    g_array_set_size(p->summary, 0);
    p->part = PART_SUMMARY;
    p->purged = lifetime == 0;
    p->has_topologies = p->has_attributes = false;
    p->prefix = (PrintedBier){0};
    return true;
}

/* The name, pseudonode and metric are the match's first three groups. */
static bool add_link(const Parser *p, GArray *links, uint16_t mt, bool narrow)
{
    const uint32_t narrow_most = 63;
    uint32_t pseudonode;
    PrintedLink link = {
        .line = p->number, .name = g_intern_string(match_text(&p->match, 1)), .mt = mt, .narrow = narrow};
    if (!match_number(&p->match, 2, 16, UINT8_MAX, &pseudonode) ||
        !match_number(&p->match, 3, 10, narrow ? narrow_most : ISIS_UNUSABLE_METRIC, &link.metric))
        return false;
    link.pseudonode = (uint8_t)pseudonode;
    g_array_append_val(links, link);
    return true;
}

static Reading read_summary(Parser *p)
{
    static const struct {
        const char *words;
        uint16_t mt;
    } topologies[] = {
        {"IPV4 Unicast IS", 0}, {"IPV6 Unicast IS", 2}, {"IPV4 Multicast IS", 3}, {"IPV6 Multicast IS", 4}};
    if (!finds(p, "IS neighbor: " NODE " +Metric: +(\\d+)$"))
        return finds(p, "IS neighbor") ? LINE_WRONG : LINE_OTHER;
    uint16_t mt = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(topologies); i++)
        mt = strstr(p->line, topologies[i].words) ? topologies[i].mt : mt;
    p->has_topologies |= mt != 0;
    return taken_if(add_link(p, p->summary, mt, false));
}

static Reading read_header(Parser *p)
{
    uint32_t number;
    if (finds(p, "Remaining lifetime: .*Level: ([12])\\b")) {
        current(p)->level = (uint8_t)(*match_text(&p->match, 1) - '0');
    } else if (finds(p, "Attributes: 0x([0-9a-f]+)\\b") && match_number(&p->match, 1, 16, UINT8_MAX, &number)) {
        current(p)->attributes = (uint8_t)number;
        p->has_attributes = true;
    } else {
        return finds(p, "Attributes:") ? LINE_WRONG : LINE_OTHER;
    }
    return LINE_TAKEN;
}

static Reading read_neighbour(Parser *p)
{
    bool narrow = finds(p, "IS neighbor: " NODE ", (?:Internal|External), Metric: default (\\d+)\\b");
    if (narrow || finds(p, "IS extended neighbor: " NODE ", Metric: default (\\d+)( |$)")) {
        p->prefix = (PrintedBier){0};
        return taken_if(add_link(p, current(p)->links, 0, narrow));
    }
    return finds(p, "\\bIS .*neighbor") && !p->has_topologies ? LINE_WRONG : LINE_OTHER;
}

static Reading read_identity(Parser *p)
{
    PrintedLsp *lsp = current(p);
    BierAddress address;
    if (finds(p, "\\bHostname: (.+)")) {
        lsp->hostname = g_intern_string(match_text(&p->match, 1));
        return LINE_TAKEN;
    }
    if (strstr(p->line, "Neighbor's") || !finds(p, "\\bIP (address|router id): (\\S+)$") ||
        !bier_address_parse(match_text(&p->match, 2), &address) || address.size != 4)
        return LINE_OTHER;
    g_array_append_val(lsp->addresses, address);
    lsp->router_id = strstr(p->line, "router id") ? address : lsp->router_id;
    return LINE_TAKEN;
}

/* A prefix matters only if BIER follows it. */
static Reading read_prefix(Parser *p)
{
    GArray *biers = current(p)->biers;
    uint32_t flags;
    if (finds(p, "Prefix Attr\\w* Flags.*?0x([0-9a-f]{1,2})\\b") && match_number(&p->match, 1, 16, UINT8_MAX, &flags)) {
        p->prefix.has_flags = true;
        p->prefix.flags = (uint8_t)flags;
        for (guint i = p->biers_before; i < biers->len && p->prefix.prefix.address.size; i++) {
            g_array_index(biers, PrintedBier, i).has_flags = true;
            g_array_index(biers, PrintedBier, i).flags = (uint8_t)flags;
        }
        return LINE_TAKEN;
    }
    if (!finds(p, "prefix:|\\d/\\d+ +metric"))
        return LINE_OTHER;
    PrintedBier next = {0};
    bool known = finds(p, "(?:IP extended|IPv6) prefix: (\\S+) metric (\\d+) (up|down)\\b") &&
                 bier_prefix_parse(match_text(&p->match, 1), &next.prefix) &&
                 match_number(&p->match, 2, 10, UINT32_MAX, &next.metric);
    next.down = known && g_ascii_strcasecmp(match_text(&p->match, 3), "down") == 0;
    p->prefix = known ? next : (PrintedBier){0};
    p->biers_before = biers->len;
    return LINE_TAKEN;
}

static Reading read_bier(Parser *p)
{
    GArray *biers = current(p)->biers;
    const Match *m = &p->match;
    uint32_t n[4];
    if (finds(p, "Max-SI: (\\d+), BS Len: (\\d+), Label: (\\d+)$"))
        return taken_if(p->prefix.prefix.address.size && biers->len > p->biers_before &&
                        match_number(m, 1, 10, BIER_MAX_SI, &n[0]) && match_number(m, 2, 10, UINT16_MAX, &n[1]) &&
                        match_number(m, 3, 10, BIER_MAX_ID, &n[2]) &&
                        printout_add_range(&g_array_index(biers, PrintedBier, biers->len - 1), true, n[1], n[0], n[2]));
    if (!finds(p, "Bier-Sub-Domain: (\\d+), Bfr-Id: (\\d+), Bier-Algo: (\\d+), Algo: (\\d+)$"))
        return LINE_OTHER;
    if (!p->prefix.prefix.address.size || !match_number(m, 1, 10, UINT8_MAX, &n[0]) ||
        !match_number(m, 2, 10, UINT16_MAX, &n[1]) || !match_number(m, 3, 10, UINT8_MAX, &n[2]) ||
        !match_number(m, 4, 10, UINT8_MAX, &n[3]))
        return LINE_WRONG;
    PrintedBier bier = p->prefix;
    bier.line = p->number;
    bier.sd = (uint8_t)n[0];
    bier.bfr_id = (uint16_t)n[1];
    bier.bar = (uint8_t)n[2];
    bier.ipa = (uint8_t)n[3];
    g_array_append_val(biers, bier);
    return LINE_TAKEN;
}

static Reading read_tlv(Parser *p)
{
    static Reading (*const readers[])(Parser *) = {read_identity, read_neighbour, read_bier, read_prefix};
    Reading reading = LINE_OTHER;
    for (size_t i = 0; i < G_N_ELEMENTS(readers) && reading == LINE_OTHER; i++)
        reading = readers[i](p);
    return reading;
}

/* What stands between LSPs. `show isis hostname` may have been saved too. */
static bool read_heading(Parser *p)
{
    uint64_t system;
    if (finds(p, "IS-IS level ([12]) link-state database")) {
        p->level = (uint8_t)(*match_text(&p->match, 1) - '0');
    } else if (finds(p, "ISIS instance: (.*)")) {
        const char *name = g_intern_string(match_text(&p->match, 1));
        guint index = p->instances->len;
        if (!g_ptr_array_find(p->instances, name, &index))
            g_ptr_array_add(p->instances, (gpointer)name);
        p->instance = (uint16_t)index;
    } else if (finds(p, "^ *(\\S+) +(\\S+) +(Dynamic|Static)$") &&
               printout_parse_system(match_text(&p->match, 1), &system)) {
        g_hash_table_insert(p->printout->systems, (gpointer)g_intern_string(match_text(&p->match, 2)),
                            g_memdup2(&system, sizeof system));
    } else {
        return false;
    }
    return true;
}

static Reading read_part(Parser *p)
{
    if (p->part != PART_NONE && finds(p, "\\bHeader: LSP ID|\\bTLVs:$")) {
        bool is_header = strstr(p->line, "Header");
        bool in_order = p->part == (is_header ? PART_SUMMARY : PART_HEADER);
        p->part = is_header ? PART_HEADER : PART_TLVS;
        return taken_if(in_order);
    }
    switch (p->part) {
    case PART_SUMMARY:
        return read_summary(p);
    case PART_HEADER:
        return read_header(p);
    case PART_TLVS:
        return read_tlv(p);
    default:
        return finds(p, "\\bIS (extended )?neighbor:|\\bHeader: LSP ID") ? LINE_WRONG : LINE_OTHER;
    }
}

static bool take_line(Parser *p, GError **error)
{
    bool is_head = finds(p, LSP_HEAD);
    if (is_head || finds(p, "queued transmissions|Queued transmission"))
        return end_lsp(p, error) && (!is_head || begin_lsp(p) ||
                                     transcript_refuse(p->transcript, p->number, "a number is out of range", error));
    if (read_heading(p))
        return true;
    Reading reading = read_part(p);
    if (reading == LINE_OTHER &&
        finds(p, "\\bBier-Sub|\\bBfr-Id:|\\bMax-SI|\\bBS Len|Bier-Algo|^ +Bier\\b|^\\S+ +Sequence: ") &&
        !finds(p, "Two-way|LSP ID:|^\\S+[>#]"))
        reading = LINE_WRONG;
    return reading != LINE_WRONG ||
           transcript_refuse(p->transcript, p->number,
                             p->part == PART_NONE ? "this line belongs to no LSP that could be read"
                                                  : "this line matters, and is not understood here",
                             error);
}

static bool read_junos(const Transcript *transcript, Printout *printout, GError **error)
{
    g_autoptr(GArray) summary = g_array_new(FALSE, FALSE, sizeof(PrintedLink));
    g_autoptr(GPtrArray) instances = g_ptr_array_new();
    Parser p = {.transcript = transcript, .printout = printout, .summary = summary, .instances = instances};
    bool ok = true;
    for (p.number = 1; ok && p.number <= transcript->lines->len; p.number++)
        ok = !(p.line = transcript->lines->pdata[p.number - 1]) || take_line(&p, error);
    match_clear(&p.match);
    if (ok && p.part != PART_NONE && !p.purged)
        notes_add(printout->notes, "%s: line %u: the text ends inside this LSP, so some of its TLVs may be missing",
                  transcript->name, current(&p)->line);
    return ok && end_lsp(&p, error) &&
           (printout->lsps->len ||
            fail(error, "it lists no LSP with its TLVs; save all of \"show isis database extensive\""));
}

static bool is_junos(const Transcript *transcript)
{
    return transcript_has(transcript,
                          "IS-IS level [12] link-state database|Sequence: 0x[0-9a-f]+, Checksum: 0x|Bier-Sub-Domain: ");
}

const DatabaseForm junos_read_database = {is_junos, read_junos};
