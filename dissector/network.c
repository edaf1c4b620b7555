#include "dissector/network.h"

#include <glib/gstdio.h>

#include "core/base/document.h"
#include "core/forward/domain.h"
#include "dissector/compat.h"

#include <wsutil/report_message.h>

static Topology *topology;
static Domain *domain;
static const Router *named_receiver;
static GHashTable *meanings; /* NetworkAnswer, by encapsulation and BIFT-id, for frames with no known receiver */

static Topology *read_topology(const char *path, GError **error)
{
    GStatBuf status;
    char *text;
    gsize size;
    if (g_stat(path, &status) == 0 && (!S_ISREG(status.st_mode) || status.st_size > DOCUMENT_MAX_SIZE)) {
        error_set(error, "%s: not a plain file of up to %d MiB", path, DOCUMENT_MAX_SIZE >> 20);
        return NULL;
    }
    if (!g_file_get_contents(path, &text, &size, error))
        return NULL;
    g_autoptr(GBytes) bytes = g_bytes_new_take(text, size);
    return topology_parse(bytes, path, error);
}

BierCodePoints *network_load(const char *path, const char *at)
{
    g_clear_pointer(&meanings, g_hash_table_unref);
    g_clear_pointer(&domain, domain_free);
    g_clear_pointer(&topology, topology_free);
    named_receiver = NULL;
    g_autoptr(GError) error = NULL;
    if (*path && (topology = read_topology(path, &error)) && *at &&
        (named_receiver = topology_router(topology, at, &error)) && !named_receiver->bier)
        error_set(&error, "router \"%s\" has no BIER", at);
    if (error) {
        g_autofree char *message = text_printable(error->message);
        report_failure("BIER topology: %s. It is not used.", message);
        g_clear_pointer(&topology, topology_free);
    }
    if (!topology)
        return NULL;
    domain = domain_new(topology);
    meanings = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    return &topology->cp;
}

bool network_is_loaded(void)
{
    return topology != NULL;
}

/* The id's meaning, if all routers that have it agree. */
static NetworkAnswer common_meaning(BierEncap encap, uint32_t id)
{
    gpointer key = GUINT_TO_POINTER(id << 3 | encap);
    const NetworkAnswer *known = g_hash_table_lookup(meanings, key);
    if (known)
        return *known;
    NetworkAnswer answer = {0};
    for (uint32_t i = 0; i < topology->routers.count; i++) {
        BierSet set;
        if (!router_resolve(topology, &topology->routers.at[i], encap, id, &set))
            continue;
        bool differs =
            answer.resolved && (set.bsl != answer.set.bsl || set.sd != answer.set.sd || set.si != answer.set.si);
        answer = (NetworkAnswer){.resolved = !differs, .set = set};
        if (differs)
            break;
    }
    g_hash_table_insert(meanings, key, g_memdup2(&answer, sizeof answer));
    return answer;
}

static const Router *decide(BierFrame *frame, Decision *decision)
{
    const Router *receiver = !topology ? NULL : named_receiver ? named_receiver : domain_receiver(domain, frame);
    if (receiver)
        forwarder_decide(domain_forwarder(domain, receiver), frame, NULL, decision);
    return receiver;
}

NetworkAnswer network_judge(BierFrame *frame)
{
    Decision decision;
    BierPacket *packet = &frame->packet;
    const Router *receiver = decide(frame, &decision);
    if (receiver)
        packet->findings |= decision.findings;
    if (!receiver || decision.outcome == OUTCOME_PASSED_OVER)
        return packet->has_header ? common_meaning(packet->encap, packet->header.bift_id) : (NetworkAnswer){0};
    return (NetworkAnswer){receiver->name, decision.bift != NULL, decision.bift != NULL,
                           decision.bift ? decision.bift->set : (BierSet){0}};
}

bool network_judge_plain(BierFrame *frame, BierEndVerdict *verdict)
{
    Decision decision;
    if (!decide(frame, &decision) || decision.outcome == OUTCOME_PASSED_OVER)
        return false;
    if (decision.rule != verdict->rule && decision.rule != BIER_RULE_NONE)
        *verdict =
            (BierEndVerdict){.action = BIER_END_DROP, .rule = decision.rule, .why = bier_rules[decision.rule].message};
    return decision.rule == verdict->rule;
}

const char *network_bfr_name(uint8_t sd, uint32_t bfr_id)
{
    const Router *router = topology ? topology_bfr(topology, sd, bfr_id) : NULL;
    return router ? router->name : NULL;
}
