/* The cases that break a rule. They come last, and the harshest of them last of all, since they can stop a device. */
#include "craft/suite/author.h"

enum { HARSHEST = BIER_DUTY_MUST_DROP + 1 };

/* Harshest are those that send a parser outside the packet, or a dispatcher outside its table. */
static int harshness(BierRule rule)
{
    const BierRuleSet harshest = BIER_FINDING(HDR_PROTO_UNKNOWN) | BIER_FINDING(HDR_TRUNCATED) |
                                 BIER_FINDING(HDR_IP_LENGTH) | BIER_FINDING(V6_OPTION_LENGTH) |
                                 BIER_FINDING(HDR_BSL_INVALID) | BIER_FINDING(HDR_BSL_MISMATCH);
    return harshest & BIER_RULE_BIT(rule) ? HARSHEST : (int)bier_rules[rule].duty;
}

/* Every other value of the field that breaks the rule; of a field of eight bits, each bit alone, and all. */
static void sweep(Author *a, const Model *model, BierRule rule, const Recipe *first)
{
    const uint32_t small = 63;
    Field field = violation_field(rule);
    Recipe recipe = model->recipe;
    if (field == FIELD_COUNT || BIER_RULE_BIT(rule) & BIER_EXPIRY_RULES)
        return;
    for (uint32_t value = 0; value <= recipe_field_info[field].max; value++) {
        recipe.field[field] = value;
        bool picked = recipe_field_info[field].max <= small || (value & (value - 1)) == 0 ||
                      value == recipe_field_info[field].max;
        if (picked && value != first->field[field] && author_breaks(a, &recipe, rule))
            author_frame(a, &recipe, KIND_IPV4, 0);
    }
}

static bool rule_case(Author *a, const Model *model, BierRule rule, GError **obstacle)
{
    const Forwarder *f = a->forwarder;
    const BierRuleInfo *info = &bier_rules[rule];
    Recipe recipe = model->recipe;
    if (!violation_apply(&recipe, rule, &(Target){f->topology, f->router, bift_unreachable_bit(model->bift)}, obstacle))
        return false;
    author_case(a, (Requirement){info->id, info->source},
                g_strdup_printf("%s/%s", bier_encap_names[recipe.encap], info->id),
                g_strdup_printf("%s. The reference router: %s", info->message, info->receiver));
    author_guard(a, &model->recipe);
    if (!author_frame(a, &recipe, KIND_IPV4, 0))
        return false;
    sweep(a, model, rule, &recipe);
    return true;
}

/* Padding mends a short frame, so only a long BitString can be cut. */
static bool truncate_longer_table(Author *a, BierEncap encap)
{
    const GPtrArray *bifts = bifts_all(a->forwarder->bifts);
    for (guint i = 0; i < bifts->len; i++) {
        const Bift *bift = bifts->pdata[i];
        Model model;
        if ((bift->adjacency_count || bift->own_bit) && author_model(a, bift, encap, &model) &&
            rule_case(a, &model, BIER_RULE_HDR_TRUNCATED, NULL))
            return true;
    }
    return false;
}

static void write_rule(Author *a, const Model *model, BierRule rule)
{
    BierEncap encap = model->recipe.encap;
    if (!(violation_encaps(rule, &model->recipe.cp) >> encap & 1) ||
        (rule == BIER_RULE_V6_MULTICAST_DESTINATION && !a->forwarder->router->policy.multicast_addressing))
        return;
    g_autoptr(GError) obstacle = NULL;
    g_autofree char *name = g_strdup_printf("%s/%s", bier_encap_names[encap], bier_rules[rule].id);
    bool truncated = rule == BIER_RULE_HDR_TRUNCATED;
    if (rule_case(a, model, rule, &obstacle) || (truncated && truncate_longer_table(a, encap)) ||
        !suite_plan_has(a->plan, name))
        return;
    if (obstacle)
        notes_add(a->notes, "no case for %s", obstacle->message);
    else
        notes_add(a->notes, "no case for %s in %s: %s", bier_rules[rule].id, bier_encap_names[encap],
                  truncated ? "Ethernet padding would complete any BitString of less than 512 bits"
                            : "no port can send it");
}

void suite_write_malformed_cases(Author *a, const GArray *models)
{
    for (int level = 0; level <= HARSHEST; level++) {
        for (guint i = 0; i < models->len; i++) {
            for (BierRule rule = BIER_FIRST_IGP_RULE; rule-- > 0;) {
                if (harshness(rule) == level)
                    write_rule(a, &g_array_index(models, Model, i), rule);
            }
        }
    }
}
