/* The rule catalogue. One row of rules.def feeds the expert info, `check`, `rules`, the
 * forwarder, the verifier and the manual. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef enum {
#define RULE(name, ...) BIER_RULE_##name,
#include "core/rules.def"
#undef RULE
    BIER_RULE_COUNT,
    BIER_RULE_NONE = BIER_RULE_COUNT,
    BIER_FIRST_IGP_RULE = BIER_RULE_IGP_LENGTH,
    BIER_FIRST_BGP_RULE = BIER_RULE_BGP_ATTRIBUTE_FLAGS,
    BIER_FIRST_ECHO_RULE = BIER_RULE_ECHO_LENGTH,
} BierRule;

/* The sender's obligation. A note is legal but worth seeing. */
typedef enum {
    BIER_LEVEL_NOTE,
    BIER_LEVEL_SHOULD,
    BIER_LEVEL_MUST,
} BierLevel;

typedef enum {
    BIER_NEEDS_PACKET,
    BIER_NEEDS_TOPOLOGY, /* or the receiver's advertisement */
} BierNeeds;

/* The header field that a finding points at. */
typedef enum {
    BIER_FIELD_WHOLE,
    BIER_FIELD_BIFT_ID,
    BIER_FIELD_TC,
    BIER_FIELD_S,
    BIER_FIELD_TTL,
    BIER_FIELD_NIBBLE,
    BIER_FIELD_VERSION,
    BIER_FIELD_BSL,
    BIER_FIELD_ENTROPY,
    BIER_FIELD_OAM,
    BIER_FIELD_RSV,
    BIER_FIELD_DSCP,
    BIER_FIELD_PROTO,
    BIER_FIELD_BFIR_ID,
    BIER_FIELD_BITSTRING,
    BIER_FIELD_COUNT,
} BierField;

/* What the reference receiver does with the packet or TLV. */
typedef enum {
    BIER_ACTION_IGNORE,
    BIER_ACTION_PARTIAL, /* some of it is lost: the row's `receiver` says what */
    BIER_ACTION_STRICT_DROP,
    BIER_ACTION_DROP,
} BierAction;

/* What the texts demand of any receiver, which is often less. */
typedef enum {
    BIER_DUTY_NONE,
    BIER_DUTY_MAY_DROP,
    BIER_DUTY_SHOULD_DROP,
    BIER_DUTY_MUST_DROP,
} BierDuty;

typedef struct {
    const char *id;
    const char *source;
    const char *message;
    const char *receiver;
    BierLevel level;
    BierNeeds needs;
    BierField field;
    BierAction action;
    BierDuty duty;
} BierRuleInfo;

extern const BierRuleInfo bier_rules[BIER_RULE_COUNT];

/* NULL-terminated, indexed by BierRule and BierLevel. */
extern const char *const bier_rule_ids[];
extern const char *const bier_level_names[];

/* Of the rules before BGP's, whose findings are lists. */
typedef uint64_t BierRuleSet;
_Static_assert(BIER_FIRST_BGP_RULE <= 64, "BierRuleSet needs a bit per rule");

#define BIER_RULE_BIT(rule) ((BierRuleSet)1 << (rule))
#define BIER_FINDING(name) BIER_RULE_BIT(BIER_RULE_##name)

static inline BierRule bier_rules_first(BierRuleSet set)
{
    return set ? (BierRule)__builtin_ctzll(set) : BIER_RULE_NONE;
}

#define BIER_FOR_EACH_RULE(rule, set)                                                                                  \
    for (BierRule rule = bier_rules_first(set); (rule) != BIER_RULE_NONE;                                              \
         (rule) = bier_rules_first((set) >> (rule) >> 1 << (rule) << 1))

/* The members of `set` whose action is `least` or more drastic. */
BierRuleSet bier_rules_with_action(BierRuleSet set, BierAction least);
