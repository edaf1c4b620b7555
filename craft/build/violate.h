/* Turns a conformant recipe into one that breaks a data-plane rule, and as little else as it can. */
#pragma once

#include "craft/build/recipe.h"

/* Bit N is set if the rule can be broken in BierEncap N. */
unsigned violation_encaps(BierRule rule, const BierCodePoints *cp);

/* The one field whose value can break the rule, or FIELD_COUNT. */
Field violation_field(BierRule rule);

/* The receiver, for the rules that depend on it. Without one, violation_apply() picks values that a
 * router is unlikely to accept. */
typedef struct {
    const Topology *topology;
    const Router *router;
    uint32_t unreachable_bit; /* in the recipe's set; 0 if every bit has an entry */
} Target;

/* Call it once the recipe has its addresses and bits. `target` may be NULL. Fails if the rule
 * cannot be broken toward this target. */
bool violation_apply(Recipe *recipe, BierRule rule, const Target *target, GError **error);
