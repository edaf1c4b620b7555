#include "dissector/findings.h"

#include <epan/expert.h>

enum {
    LOWERED = BIER_RULE_COUNT, /* any rule, where it is only a note */
    CUT,
    DIALECT,
    ENTRY_COUNT,
};

static expert_field entries[ENTRY_COUNT];

void findings_register(void)
{
    static const int severities[] = {
        [BIER_LEVEL_NOTE] = PI_NOTE, [BIER_LEVEL_SHOULD] = PI_WARN, [BIER_LEVEL_MUST] = PI_ERROR};
    static ei_register_info table[ENTRY_COUNT] = {
        [LOWERED] = {&entries[LOWERED],
                     {"bier.expert.tolerated", PI_PROTOCOL, PI_NOTE, "Differs from the draft, as this option type may",
                      EXPFILL}},
        [DIALECT] = {&entries[DIALECT],
                     {"bier.expert.dialect", PI_PROTOCOL, PI_NOTE, "The payload makes sense only in another dialect",
                      EXPFILL}},
        [CUT] = {&entries[CUT],
                 {"bier.expert.cut", PI_UNDECODED, PI_CHAT, "Cut short by the capture, which is no violation",
                  EXPFILL}},
    };
    for (size_t i = 0; i < ENTRY_COUNT; i++)
        entries[i] = (expert_field)EI_INIT;
    for (size_t i = 0; i < BIER_RULE_COUNT; i++) {
        const BierRuleInfo *rule = &bier_rules[i];
        const char *name = wmem_strdup_printf(wmem_epan_scope(), "bier.expert.%s", rule->id);
        int group = i == BIER_RULE_HDR_TRUNCATED ? PI_MALFORMED : PI_PROTOCOL;
        table[i] = (ei_register_info){&entries[i], {name, group, severities[rule->level], rule->message, EXPFILL}};
    }
    expert_register_field_array(expert_register_protocol(proto_bier), table, ENTRY_COUNT);
}

void findings_add(packet_info *pinfo, proto_tree *tree, tvbuff_t *tvb, proto_item *item, BierRule rule, BierLevel level,
                  const char *message, const char *source)
{
    const BierRuleInfo *info = &bier_rules[rule];
    expert_add_info_format(pinfo, item, &entries[level == info->level ? (int)rule : LOWERED], "%s (%s)", message,
                           source ? source : info->source);
    fields_generated(proto_tree_add_string_format_value(tree, hf.rule, tvb, 0, 0, info->id, "%s (%s); receivers: %s",
                                                        info->id, bier_level_names[level], info->receiver));
}

void findings_add_cut(packet_info *pinfo, proto_item *item)
{
    expert_add_info(pinfo, item, &entries[CUT]);
}

void findings_add_dialect(packet_info *pinfo, proto_item *item, const char *profile)
{
    expert_add_info_format(pinfo, item, &entries[DIALECT], "The payload makes sense only under --profile %s", profile);
}
