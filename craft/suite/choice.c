/* Choosing cases by name. A pattern may have * and ?, and may leave out the part before or after a slash. */
#include "craft/suite/suite.h"

static bool fits(const char *pattern, const char *name)
{
    g_autofree char *as_start = g_strconcat(pattern, "/*", NULL);
    g_autofree char *as_end = g_strconcat("*/", pattern, NULL);
    return g_pattern_match_simple(pattern, name) || g_pattern_match_simple(as_start, name) ||
           g_pattern_match_simple(as_end, name);
}

static bool any_fits(const char *const *patterns, const char *name)
{
    for (; patterns && *patterns; patterns++) {
        if (fits(*patterns, name))
            return true;
    }
    return false;
}

bool suite_plan_has(const SuitePlan *plan, const char *name)
{
    return (!plan->chosen || !*plan->chosen || any_fits(plan->chosen, name)) && !any_fits(plan->skipped, name);
}

static bool check_patterns(const char *flag, const char *const *patterns, const GPtrArray *names, GError **error)
{
    for (; patterns && *patterns; patterns++) {
        bool used = false;
        for (guint i = 0; i < names->len; i++)
            used |= fits(*patterns, names->pdata[i]);
        if (used)
            continue;
        g_autofree const char **list = g_new0(const char *, names->len + 1);
        for (guint i = 0; i < names->len; i++)
            list[i] = names->pdata[i];
        g_autofree char *suggestion = text_suggestion(list, *patterns);
        return fail(error, "--%s: no case is called \"%s\"%s", flag, *patterns, suggestion);
    }
    return true;
}

bool suite_plan_check(const SuitePlan *plan, const GPtrArray *names, GError **error)
{
    return check_patterns("case", plan->chosen, names, error) && check_patterns("skip", plan->skipped, names, error);
}
