/* Huawei prints all BFR-prefixes as a table, and a single one as lines of "name : value". */
#include "craft/text/databases.h"

typedef struct {
    const Transcript *transcript;
    Printout *printout;
    guint number;
    const char *line;
    Match match;
    PrintedBfr heading; /* what the lines so far say of the next entry */
    bool has_system, invalid;
    guint declared, listed; /* prefixes */

    /* Of the long form. */
    bool in_sub_domain, in_range, mpls, range_invalid;
    uint32_t bsl, max_si, first; /* UINT32_MAX until each has come */
} Parser;

static bool finds(Parser *p, const char *pattern)
{
    return match_find(&p->match, pattern, p->line);
}

static bool is_same_entry(const PrintedBfr *a, const PrintedBfr *b)
{
    return a->system == b->system && a->local == b->local && a->level == b->level && a->bier.sd == b->bier.sd &&
           a->bier.mt == b->bier.mt && a->bier.bfr_id == b->bier.bfr_id &&
           bier_address_equal(&a->bier.prefix.address, &b->bier.prefix.address);
}

/* The ranges of one sub-domain are one sub-TLV. */
static bool add_range(Parser *p, bool valid)
{
    GArray *bfrs = p->printout->bfrs;
    if (!p->heading.level || !p->heading.bier.prefix.address.size || !p->has_system ||
        (!p->mpls && !p->heading.bier.end_bier.size))
        return false;
    if (!valid) {
        notes_add(p->printout->notes, "%s: line %u: ignored, as the router does not mark it valid", p->transcript->name,
                  p->heading.bier.line);
        return true;
    }
    if (!bfrs->len || !is_same_entry(&g_array_index(bfrs, PrintedBfr, bfrs->len - 1), &p->heading))
        g_array_append_val(bfrs, p->heading);
    PrintedBier *bier = &g_array_index(bfrs, PrintedBfr, bfrs->len - 1).bier;
    bier->end_bier = p->mpls ? bier->end_bier : p->heading.bier.end_bier;
    for (guint i = 0; i < bier->range_count; i++) { /* the same entry, printed again */
        if (bier->ranges[i].mpls == p->mpls && bier->ranges[i].first == p->first)
            return true;
    }
    return printout_add_range(bier, p->mpls, p->bsl, p->max_si, p->first);
}

static bool end_range(Parser *p, GError **error)
{
    bool complete = p->bsl != UINT32_MAX && p->max_si != UINT32_MAX && p->first != UINT32_MAX;
    bool ok = !p->in_range || (complete && add_range(p, !p->invalid && !p->range_invalid));
    p->in_range = false;
    return ok || transcript_refuse(p->transcript, p->heading.bier.line,
                                   "this encapsulation lacks some of its lines, or has a wrong BSL", error);
}

static bool read_end_bier(Parser *p, guint group)
{
    BierAddress *address = &p->heading.bier.end_bier;
    return bier_address_parse(match_text(&p->match, group), address) && address->size == 16;
}

static bool read_row(Parser *p)
{
    const Match *m = &p->match;
    uint32_t sd;
    uint32_t bfr_id;
    if (!finds(
            p,
            "(\\*?) *(\\d+) +(\\d+|-+) +(\\d+) +(\\d+) +\\S+ +(MPLS\\|label|IPV6\\|BIFT-id)-base<(\\d+)>(?:\\|(\\S+))?$"))
        return false;
    p->mpls = g_ascii_toupper(*match_text(m, 6)) == 'M';
    p->heading.bier.end_bier.size = 0;
    if (!match_number(m, 2, 10, UINT8_MAX, &sd) ||
        (!match_number(m, 3, 10, UINT16_MAX, &bfr_id) && *match_text(m, 3) != '-') ||
        !match_number(m, 4, 10, UINT16_MAX, &p->bsl) || !match_number(m, 5, 10, BIER_MAX_SI, &p->max_si) ||
        !match_number(m, 7, 10, BIER_MAX_ID, &p->first) || (!p->mpls && !read_end_bier(p, 8)))
        return false;
    p->heading.bier.line = p->number;
    p->heading.bier.sd = (uint8_t)sd;
    p->heading.bier.bfr_id = (uint16_t)bfr_id;
    return add_range(p, *match_text(m, 1));
}

static bool read_number_line(Parser *p)
{
    PrintedBier *bier = &p->heading.bier;
    const char *name = match_text(&p->match, 1);
    uint32_t value = 0;
    if (*match_text(&p->match, 2) != '-' && !match_number(&p->match, 2, 10, BIER_MAX_ID, &value))
        return false;
    if (g_ascii_strcasecmp(name, "BFR-ID") == 0)
        return (bier->bfr_id = (uint16_t)value) == value && p->in_sub_domain;
    if (g_ascii_strcasecmp(name, "BAR") == 0)
        return (bier->bar = (uint8_t)value) == value;
    if (g_ascii_strcasecmp(name, "IPA") == 0)
        return (bier->ipa = (uint8_t)value) == value;
    if (g_ascii_strcasecmp(name, "Max-SI") == 0)
        return (p->max_si = value) <= BIER_MAX_SI && p->in_range;
    *(g_ascii_strcasecmp(name, "BSL") == 0 ? &p->bsl : &p->first) = value;
    return p->in_range;
}

/* The lines that begin something, and so end the encapsulation before them. */
static bool read_opening(Parser *p)
{
    PrintedBfr *h = &p->heading;
    uint32_t number;
    if (finds(p, "IGP protocol *: ISIS \\(process ID: \\d+, MT-ID: (\\d+), level: ([12])\\)") &&
        match_number(&p->match, 1, 10, 4095, &number)) {
        h->bier.mt = (uint16_t)number;
        h->level = (uint8_t)(*match_text(&p->match, 2) - '0');
        p->has_system = false;
    } else if (finds(p, "Local system:")) {
        p->has_system = h->local = true;
        h->system = 0;
    } else if (finds(p, "system ID *: (\\S+)$")) {
        h->local = false;
        p->has_system = printout_parse_system(match_text(&p->match, 1), &h->system);
        return p->has_system;
    } else if (finds(p, "BFR prefix *: (\\S+)$")) {
        h->bier = (PrintedBier){.mt = h->bier.mt};
        p->listed++;
        p->in_sub_domain = p->invalid = false;
        return bier_prefix_parse(match_text(&p->match, 1), &h->bier.prefix);
    } else if (finds(p, "Sub-domain ID *: (\\d+)$") && match_number(&p->match, 1, 10, UINT8_MAX, &number)) {
        h->bier = (PrintedBier){.prefix = h->bier.prefix, .mt = h->bier.mt, .sd = (uint8_t)number};
        p->in_sub_domain = true;
    } else if (finds(p, "Encapsulation type *: (MPLS|IPv6)$") && p->in_sub_domain) {
        h->bier.line = p->number;
        p->mpls = g_ascii_toupper(*match_text(&p->match, 1)) == 'M';
        p->bsl = p->max_si = p->first = UINT32_MAX;
        p->in_range = true;
        p->range_invalid = false;
    } else {
        return false;
    }
    return true;
}

static bool take_line(Parser *p, GError **error)
{
    uint32_t count;
    bool understood = true;
    if (finds(p, "Total number of (?:Local|Remote) BFR Prefixes: (\\d+)") &&
        match_number(&p->match, 1, 10, UINT16_MAX * 256, &count))
        p->declared += count;
    else if (finds(p, "^ *[<\\[][^ <>]+[>\\]]|Sub-domain +BFR-ID")) /* a prompt, or the table's head */
        understood = true;
    else if (finds(p, "IGP protocol|Local system|system ID|BFR prefix|Sub-domain ID|Encapsulation type"))
        understood = end_range(p, error) && read_opening(p);
    else if (finds(p, "\\b(BFR-ID|BAR|IPA|BSL|Max-SI|MPLS label|BIFT-id-base|BIFT-id) *: (\\d+|-+)$"))
        understood = read_number_line(p);
    else if (finds(p, "End-bier SID *: (\\S+)$"))
        understood = read_end_bier(p, 1);
    else if (finds(p, "\\bFlags *:"))
        *(p->in_range ? &p->range_invalid : &p->invalid) = !finds(p, "\\bVALID");
    else if (finds(p, "base<|\\||^ *\\*? *\\d+ +\\d|BFR-ID|BSL|Max-SI|MPLS label|BIFT|End-bier"))
        understood = read_row(p);
    return understood ||
           transcript_refuse(p->transcript, p->number, "this line matters, and is not understood here", error);
}

static bool read_huawei(const Transcript *transcript, Printout *printout, GError **error)
{
    Parser p = {.transcript = transcript, .printout = printout};
    bool ok = true;
    for (p.number = 1; ok && p.number <= transcript->lines->len; p.number++)
        ok = !(p.line = transcript->lines->pdata[p.number - 1]) || take_line(&p, error);
    match_clear(&p.match);
    if (ok && p.listed < p.declared)
        notes_add(printout->notes, "%s: it lists only %u of the %u BFR-prefixes that it counts; is the text cut short?",
                  transcript->name, p.listed, p.declared);
    return ok && end_range(&p, error) && (printout->bfrs->len || fail(error, "it lists no valid BFR-prefix"));
}

static bool is_huawei(const Transcript *transcript)
{
    return transcript_has(transcript, "Total number of \\w+ BFR Prefixes|BFR prefix *: ");
}

const DatabaseForm huawei_read_database = {is_huawei, read_huawei};
