#include "dissector/stats.h"

#include <epan/tap.h>

#include "core/bitstring.h"

typedef struct {
    BierRuleSet findings;
    BierRule rule;    /* one more, or BIER_RULE_NONE */
    const View *view; /* NULL for an advertisement */
} Event;

typedef enum {
    BY_ENCAPSULATION,
    BY_SUB_DOMAIN,
    BY_BFIR,
    BY_RECEIVER,
    BY_RULE,
    BY_VPN,
    BRANCH_COUNT,
} Branch;

static const char *const titles[BRANCH_COUNT] = {"Packets by encapsulation", "Packets by sub-domain", "Packets by BFIR",
                                                 "Bits by receiver",         "Findings by rule",      "Packets by VPN"};
static int branches[BRANCH_COUNT];
static int tap;

static void queue(packet_info *pinfo, BierRuleSet findings, BierRule rule, const View *view)
{
    if (!have_tap_listener(tap))
        return;
    Event *event = wmem_new(pinfo->pool, Event);
    *event = (Event){findings, rule, view ? wmem_memdup(pinfo->pool, view, sizeof *view) : NULL};
    tap_queue_packet(tap, pinfo, event);
}

void stats_count_packet(packet_info *pinfo, const View *view)
{
    queue(pinfo, view->packet.findings, BIER_RULE_NONE, view);
}

void stats_count_findings(packet_info *pinfo, BierRuleSet findings)
{
    queue(pinfo, findings, BIER_RULE_NONE, NULL);
}

void stats_count_rule(packet_info *pinfo, BierRule rule)
{
    queue(pinfo, 0, rule, NULL);
}

static void count(stats_tree *tree, Branch branch, const char *name)
{
    tick_stat_node(tree, titles[branch], 0, TRUE);
    tick_stat_node(tree, name, branches[branch], FALSE);
}

static void count_bfr(stats_tree *tree, Branch branch, packet_info *pinfo, const View *view, uint32_t bfr_id)
{
    const char *text = wmem_strdup_printf(pinfo->pool, "SD %u, BFR-id %u", view->resolution.set.sd, bfr_id);
    const char *name = view_bfr_name(view, pinfo, bfr_id);
    count(tree, branch,
          name ? wmem_strdup_printf(pinfo->pool, "%s (%s)", text, compat_printable(pinfo->pool, name)) : text);
}

static void count_packet(stats_tree *tree, packet_info *pinfo, const View *view)
{
    const BierPacket *packet = &view->packet;
    BierSet set = view->resolution.set;
    bool resolved = bier_is_resolved(&view->resolution) && set.bsl == packet->bsl;
    count(tree, BY_ENCAPSULATION, bier_encap_names[packet->encap]);
    count(tree, BY_SUB_DOMAIN, resolved ? wmem_strdup_printf(pinfo->pool, "SD %u", set.sd) : "unresolved");
    if (view->vpn)
        count(tree, BY_VPN, bier_rd_text(view->vpn->vpn.rd).text);
    if (resolved)
        count_bfr(tree, BY_BFIR, pinfo, view, packet->header.bfir_id);
    else if (packet->has_header)
        count(tree, BY_BFIR, wmem_strdup_printf(pinfo->pool, "unresolved, BFR-id %u", packet->header.bfir_id));
    if (!packet->bitstring)
        return;
    BIER_FOR_EACH_BIT (bit, packet->bitstring, packet->bsl / 8U) {
        if (resolved)
            count_bfr(tree, BY_RECEIVER, pinfo, view, bier_set_base(set) + bit);
        else
            count(tree, BY_RECEIVER, wmem_strdup_printf(pinfo->pool, "unresolved, bit %u", bit));
    }
}

static tap_packet_status on_event(stats_tree *tree, packet_info *pinfo, epan_dissect_t *edt _U_, const void *data,
                                  tap_flags_t flags _U_)
{
    const Event *event = data;
    if (event->view)
        count_packet(tree, pinfo, event->view);
    BIER_FOR_EACH_RULE (rule, event->findings)
        count(tree, BY_RULE, bier_rules[rule].id);
    if (event->rule != BIER_RULE_NONE)
        count(tree, BY_RULE, bier_rules[event->rule].id);
    return TAP_PACKET_REDRAW;
}

static void init(stats_tree *tree)
{
    for (size_t i = 0; i < BRANCH_COUNT; i++)
        branches[i] = stats_tree_create_node(tree, titles[i], 0, STAT_DT_INT, TRUE);
}

void stats_register(void)
{
    tap = register_tap("bier");
}

void stats_register_tree(void)
{
    compat_register_stats("bier", "BIER", on_event, init);
}
