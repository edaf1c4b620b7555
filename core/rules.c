#include "core/rules.h"

#include <stddef.h>

const BierRuleInfo bier_rules[BIER_RULE_COUNT] = {
#define RULE(name, id, level, needs, field, action, duty, source, message, receiver)                                   \
    {id,                                                                                                               \
     source,                                                                                                           \
     message,                                                                                                          \
     receiver,                                                                                                         \
     BIER_LEVEL_##level,                                                                                               \
     BIER_NEEDS_##needs,                                                                                               \
     BIER_FIELD_##field,                                                                                               \
     BIER_ACTION_##action,                                                                                             \
     BIER_DUTY_##duty},
#include "core/rules.def"
#undef RULE
};

const char *const bier_rule_ids[] = {
#define RULE(name, id, ...) id,
#include "core/rules.def"
#undef RULE
    NULL,
};

const char *const bier_level_names[] = {"note", "should", "must", NULL};

BierRuleSet bier_rules_with_action(BierRuleSet set, BierAction least)
{
    BierRuleSet chosen = 0;
    BIER_FOR_EACH_RULE (rule, set) {
        if (bier_rules[rule].action >= least)
            chosen |= BIER_RULE_BIT(rule);
    }
    return chosen;
}
