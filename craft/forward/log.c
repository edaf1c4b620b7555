/* The lines are put together as text, since a JSON tree for each frame costs ten times what forwarding it does.
 * Jansson still quotes all that a user has named. */
#include "craft/forward/log.h"

#include "core/base/append.h"
#include "core/inlining.h"
#include "craft/io/json.h"

enum {
    FIXED_ROOM = 1024,     /* for an entry's or a copy's keys and short values */
    ROOM_FOR_A_BFR_ID = 9, /* seven digits, and ", " */
    ROOM_FOR_A_RULE = 64,
    QUOTED_NAMES = 64,
};

/* A name as a JSON string. */
typedef struct {
    const char *name;
    char *text;
    size_t size;
} Quoted;

struct Log {
    Output *output;
    GString *line; /* its length counts only what is complete */
    GString *imposed;
    Quoted names[QUOTED_NAMES]; /* by the name's address */
};

Log *log_new(Output *output)
{
    Log *log = g_new(Log, 1);
    *log = (Log){.output = output, .line = g_string_new(NULL), .imposed = g_string_new(NULL)};
    return log;
}

void log_forget_routers(Log *log)
{
    for (size_t i = 0; i < QUOTED_NAMES; i++) {
        free(log->names[i].text);
        log->names[i] = (Quoted){0};
    }
}

void log_free(Log *log)
{
    log_forget_routers(log);
    g_string_free(log->line, TRUE);
    g_string_free(log->imposed, TRUE);
    g_free(log);
}

/* Returns the same place in the line, with that much room behind it and FIXED_ROOM more. */
static char *with_room(Log *log, const char *out, size_t size)
{
    size_t used = (size_t)(out - log->line->str);
    if (used + size + FIXED_ROOM >= log->line->allocated_len) {
        log->line->len = used;
        g_string_set_size(log->line, used + size + FIXED_ROOM);
    }
    return log->line->str + used;
}

BIER_OUT_OF_LINE static void quote(Quoted *quoted, const char *name)
{
    json_t *value = json_text(name);
    free(quoted->text);
    quoted->name = name;
    quoted->text = json_dumps(value, JSON_ENCODE_ANY | JSON_ENSURE_ASCII);
    quoted->size = strlen(quoted->text);
    json_decref(value);
}

static char *put_name(Log *log, char *out, const char *name)
{
    Quoted *quoted = &log->names[(uint64_t)(uintptr_t)name * 0x9E3779B97F4A7C15U >> 58];
    if (quoted->name != name)
        quote(quoted, name);
    return append_bytes(with_room(log, out, quoted->size), quoted->text, quoted->size);
}

/* One of our own words, which need no escapes. NULL leaves the key out. */
static char *put_word(char *out, const char *key, const char *word)
{
    return word ? APPEND(append_text(APPEND(append_text(APPEND(out, ", \""), key), "\": \""), word), "\"") : out;
}

static char *end_list(char *out)
{
    return APPEND(out[-1] == '[' ? out : out - 2, "]");
}

static char *put_bfr_ids(Log *log, char *out, const uint8_t *bits, BierSet set)
{
    out = APPEND(with_room(log, out, (size_t)set.bsl * ROOM_FOR_A_BFR_ID), "[");
    BIER_FOR_EACH_BIT (bit, bits, set.bsl / 8U)
        out = APPEND(append_decimal(out, bier_set_base(set) + bit), ", ");
    return end_list(out);
}

static char *put_copy(Log *log, char *out, const Copy *copy, BierSet set)
{
    const Neighbour *to = &copy->adjacency->neighbour;
    out = put_name(log, APPEND(out, "{\"to\": "), to->router->name);
    if (to->hops > 1)
        out = put_name(log, APPEND(out, ", \"through\": "), to->peer->router->name);
    out = put_word(out, "encap", bier_encap_names[copy->carriage->encap]);
    out = append_decimal(APPEND(out, ", \"bift-id\": "), copy->carriage->bift_id);
    out = put_bfr_ids(log, APPEND(out, ", \"bfr-ids\": "), copy->bits, set);
    out = put_word(out, "reason", forwarder_reason_names[copy->lost]);
    return APPEND(copy->carriage->popping ? APPEND(out, ", \"popped\": true") : out, "}, ");
}

static char *put_copies(Log *log, char *out, const Decision *d, bool lost)
{
    out = APPEND(out, "[");
    for (uint32_t i = 0; d->bift && i < d->copy_count; i++) {
        if ((d->copies[i].lost != REASON_NONE) == lost)
            out = put_copy(log, out, &d->copies[i], d->bift->set);
    }
    return end_list(out);
}

static bool has_lost_copies(const Decision *d)
{
    for (uint32_t i = 0; d->bift && i < d->copy_count; i++) {
        if (d->copies[i].lost != REASON_NONE)
            return true;
    }
    return false;
}

/* Leaves the object open. */
static char *put_icmp(char *out, const char *key, Icmp icmp)
{
    out = append_decimal(APPEND(append_text(APPEND(out, ", \""), key), "\": {\"type\": "), icmp.type);
    return append_decimal(APPEND(append_decimal(APPEND(out, ", \"code\": "), icmp.code), ", \"value\": "), icmp.value);
}

static char *put_start(Log *log, const Frame *frame, Outcome outcome)
{
    char *out = append_decimal(APPEND(with_room(log, log->line->str, 0), "{\"frame\": "), frame->number);
    return put_word(out, "outcome", forwarder_outcome_names[outcome]);
}

static char *put_remarks(Log *log, char *out, const BierFrame *view, const Decision *d, bool icmp_sent)
{
    if (d->vrf)
        out = put_name(log, APPEND(out, ", \"vrf\": "), d->vrf->name);
    if (has_lost_copies(d))
        out = put_copies(log, APPEND(out, ", \"unsent\": "), d, true);
    if (d->unreachable && d->bift)
        out = put_bfr_ids(log, APPEND(out, ", \"unreachable\": "), d->unreachable, d->bift->set);
    if (d->findings) {
        out = APPEND(with_room(log, out, (size_t)BIER_RULE_COUNT * ROOM_FOR_A_RULE), ", \"findings\": [");
        BIER_FOR_EACH_RULE (rule, d->findings)
            out = APPEND(append_text(APPEND(out, "\""), bier_rules[rule].id), "\", ");
        out = end_list(out);
    }
    if (d->icmp.type)
        out = APPEND(put_icmp(out, icmp_sent ? "icmp-sent" : "icmp-suppressed", d->icmp), "}");
    if (d->received.type) {
        out = put_icmp(out, "icmp-received", d->received);
        out = APPEND(put_word(out, "from", bier_ipv6_text(view->packet.ip.header.source).text), "}");
    }
    return out;
}

/* Returns the size of the entry, which is at the start of the line. */
BIER_OUT_OF_LINE BIER_PACKET_PATH static size_t make_entry(Log *log, const Frame *frame, const BierFrame *view,
                                                           const Decision *d, bool icmp_sent)
{
    char *out = put_start(log, frame, d->outcome);
    out = put_word(put_word(out, "rule", bier_rule_ids[d->rule]), "reason", forwarder_reason_names[d->reason]);
    out = put_word(out, "encap", view->kind == BIER_FRAME_DATA ? bier_encap_names[view->packet.encap] : NULL);
    if (d->bift) {
        out = append_decimal(APPEND(out, ", \"sub-domain\": "), d->bift->set.sd);
        out = append_decimal(APPEND(out, ", \"bsl\": "), d->bift->set.bsl);
        out = append_decimal(APPEND(out, ", \"si\": "), d->bift->set.si);
    }
    out = put_copies(log, APPEND(out, ", \"copies\": "), d, false);
    out = d->deliver ? APPEND(out, ", \"delivered\": true") : APPEND(out, ", \"delivered\": false");
    out = APPEND(put_remarks(log, out, view, d, icmp_sent), "}\n");
    return (size_t)(out - log->line->str);
}

void log_decision(Log *log, const Frame *frame, const BierFrame *view, const Decision *decision, bool icmp_sent)
{
    size_t size = make_entry(log, frame, view, decision, icmp_sent);
    output_write(log->output, log->line->str, size);
}

void log_imposed(Log *log, const Frame *frame, const BierFrame *view, const Decision *decision)
{
    size_t size = make_entry(log, frame, view, decision, false) - 1;
    g_string_append_len(g_string_append(log->imposed, log->imposed->len ? ", " : ""), log->line->str, (gssize)size);
}

void log_ingress(Log *log, const Frame *frame, Outcome outcome)
{
    char *out = with_room(log, APPEND(put_start(log, frame, outcome), ", \"imposed\": ["), log->imposed->len);
    out = APPEND(append_bytes(out, log->imposed->str, log->imposed->len), "]}\n");
    output_write(log->output, log->line->str, (size_t)(out - log->line->str));
    g_string_truncate(log->imposed, 0);
}
