#include "craft/report/phrases.h"

#include <inttypes.h>

enum {
    LISTED_PLACES = 4,
    LISTED_ROUTERS = 12,
    LISTED_REASONS = 4,
};

Grade phrases_run_grade(const Digest *digest)
{
    const Tally *t = &digest->tally;
    return MAX(tally_grade(t), t->violations ? GRADE_FAIL : t->lapses ? GRADE_WARN : GRADE_NONE);
}

static unsigned percent_judged(const Tally *t)
{
    return (unsigned)(100 * t->whole_inputs / t->inputs);
}

char *phrase_outcome(const Digest *digest)
{
    const Tally *t = &digest->tally;
    uint64_t judged = tally_judged(t);
    Verdict worst = tally_worst(t);
    uint64_t count = t->verdicts[worst];
    guint causes = 0;
    for (guint i = 0; i < digest->causes->len; i++)
        causes += cause_at(digest, i)->kind.verdict == worst && cause_at(digest, i)->kind.fault != FAULT_VIOLATION;
    GString *text = g_string_new(NULL);
    if (!judged)
        g_string_append_printf(text, "no %s could be judged", digest->unit);
    else if (worst == VERDICT_PASS)
        g_string_append_printf(text, "no fault was found in %" PRIu64 " %s%s", judged, digest->unit,
                               text_plural(judged));
    else
        g_string_append_printf(text, "%" PRIu64 " of %" PRIu64 " %s%s %s, for %u cause%s", count, judged, digest->unit,
                               text_plural(judged),
                               worst == VERDICT_FAIL ? (count == 1 ? "fails" : "fail")
                               : count == 1          ? "has a warning"
                                                     : "have a warning",
                               causes, text_plural(causes));
    if (t->survived)
        g_string_append_printf(text, "; in %" PRIu64 " no text obliges the device to anything, and it survived",
                               t->survived);
    if (t->violations)
        g_string_append_printf(text, "; %" PRIu64 " %s", t->violations,
                               t->violations == 1 ? "packet or advertisement breaks a MUST"
                                                  : "packets or advertisements break a MUST");
    if (t->lapses)
        g_string_append_printf(text, "; %" PRIu64 " %s", t->lapses,
                               t->lapses == 1 ? "packet or advertisement departs from a SHOULD"
                                              : "packets or advertisements depart from a SHOULD");
    if (judged && t->unjudged)
        g_string_append_printf(text, "; %" PRIu64 " more could not be judged", t->unjudged);
    if (judged && t->whole_inputs < t->inputs && !digest->cases->len)
        g_string_append_printf(text, "; %u%% of the inputs were judged in full", percent_judged(t));
    return g_string_free(text, FALSE);
}

char *phrase_tally(const Tally *t, const char *unit)
{
    GString *text = g_string_new(NULL);
    uint64_t judged = tally_judged(t) + t->lapses;
    g_string_append_printf(text, "%" PRIu64 " %s%s judged: %" PRIu64 " pass, %" PRIu64 " warn, %" PRIu64 " fail",
                           judged, unit, text_plural(judged), t->verdicts[VERDICT_PASS],
                           t->verdicts[VERDICT_WARN] + t->lapses, t->verdicts[VERDICT_FAIL]);
    if (t->unjudged)
        g_string_append_printf(text, "; %" PRIu64 " inconclusive", t->unjudged);
    if (t->violations)
        g_string_append_printf(text, "; %" PRIu64 " violation%s of a MUST", t->violations, text_plural(t->violations));
    return g_string_free(text, FALSE);
}

static void append_set(GString *text, const char *word, GHashTable *set)
{
    g_autoptr(GList) names = g_list_sort(g_hash_table_get_keys(set), (GCompareFunc)strcmp);
    guint count = g_hash_table_size(set);
    guint shown = count > LISTED_PLACES ? LISTED_PLACES - 1 : count;
    const GList *name = names;
    for (guint i = 0; i < shown; i++, name = name->next)
        g_string_append_printf(text, "%s%s", !i ? word : i + 1 == count ? " and " : ", ", (const char *)name->data);
    if (shown < count)
        g_string_append_printf(text, " and %u more", count - shown);
}

char *phrase_places(const Cause *cause)
{
    GString *text = g_string_new(NULL);
    if (g_hash_table_size(cause->links))
        append_set(text, " from ", cause->links);
    else if (g_hash_table_size(cause->routers) <= 1)
        append_set(text, " to ", cause->neighbours);
    append_set(text, text->len ? ", at " : " at ", cause->routers);
    return g_string_free(text, FALSE);
}

GPtrArray *phrase_remarks(const Cause *cause)
{
    GPtrArray *remarks = g_ptr_array_new();
    if (cause->harm)
        g_ptr_array_add(remarks, (gpointer)cause->harm);
    for (Caveat caveat = CAVEAT_NONE + 1; caveat < CAVEAT_COUNT && !cause->caveats[CAVEAT_NONE]; caveat++) {
        if (cause->caveats[caveat])
            g_ptr_array_add(remarks, (gpointer)caveat_info[caveat].sentence);
    }
    return remarks;
}

char *phrase_members(const Members *members, const char *unit, guint most)
{
    const Names *listed = &members->listed;
    GString *text = g_string_new(NULL);
    g_string_append_printf(text, "%" PRIu64 " %s%s%s", listed->count, unit, text_plural(listed->count),
                           members->all_inputs && !members->last_case ? " of the input" : "");
    guint shown = MIN(listed->names->len, most);
    for (guint i = 0; i < shown; i++)
        g_string_append_printf(text, "%s%s", i ? ", " : ": ", (const char *)listed->names->pdata[i]);
    if (shown && shown < listed->count)
        g_string_append(text, ", ...");
    return g_string_free(text, FALSE);
}

char *phrase_faults_at(const Digest *digest, const char *router)
{
    bool named[FAULT_COUNT] = {false};
    GString *text = g_string_new(NULL);
    for (guint i = 0; i < digest->causes->len; i++) {
        const Cause *cause = cause_at(digest, i);
        if (named[cause->kind.fault] || !g_hash_table_contains(cause->routers, router))
            continue;
        named[cause->kind.fault] = true;
        g_string_append_printf(text, "%s%s", text->len ? ", " : "", fault_info[cause->kind.fault].name);
    }
    return g_string_free(text, FALSE);
}

char *phrase_shortfall(const Section *section)
{
    const Tally *t = &section->tally;
    if (!tally_judged(t) || !tally_is_partial(t))
        return g_strdup("");
    bool timed = section->unjudged.from <= section->unjudged.until;
    return g_strdup_printf("; %" PRIu64 " of its %" PRIu64 " inputs (%u%%) were judged in full%s%s", t->whole_inputs,
                           t->inputs, percent_judged(t), timed ? ", and the inconclusive ones came " : "",
                           timed ? interval_text(section->unjudged).text : "");
}

static void append_reason(GString *text, const GPtrArray *sections, const char *why)
{
    g_string_append(text, text->len ? "; " : "");
    for (guint i = 0; i < MIN(sections->len, LISTED_ROUTERS); i++)
        g_string_append_printf(text, "%s%s", i ? ", " : "", ((const Section *)sections->pdata[i])->router);
    if (sections->len > LISTED_ROUTERS)
        g_string_append_printf(text, " and %u more", sections->len - LISTED_ROUTERS);
    g_string_append_printf(text, ": not judged: %s", why);
}

char *phrase_passed_over(const Digest *digest)
{
    g_autoptr(GPtrArray) all = g_ptr_array_new();
    g_autoptr(GHashTable) by_why = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GPtrArray) reasons = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
    for (guint i = 0; i < digest->sections->len; i++) {
        Section *section = digest->sections->pdata[i];
        if (!section->passed_over)
            continue;
        GPtrArray *alike = g_hash_table_lookup(by_why, section->passed_over);
        if (!alike) {
            g_ptr_array_add(reasons, alike = g_ptr_array_new());
            g_hash_table_insert(by_why, (gpointer)section->passed_over, alike);
        }
        g_ptr_array_add(alike, section);
        g_ptr_array_add(all, section);
    }
    GString *text = g_string_new(NULL);
    if (reasons->len > LISTED_REASONS)
        append_reason(text, all, "too little of them was captured; --format jsonl says what each lacks");
    for (guint i = 0; i < reasons->len && reasons->len <= LISTED_REASONS; i++) {
        const GPtrArray *alike = reasons->pdata[i];
        append_reason(text, alike, ((const Section *)alike->pdata[0])->passed_over);
    }
    return g_string_free(text, text->len == 0);
}

char *phrase_followed(const Digest *digest)
{
    guint count = 0;
    int64_t longest = 0;
    for (guint i = 0; i < digest->cases->len; i++) {
        count += g_array_index(digest->cases, CaseLine, i).followed >= 0;
        longest = MAX(longest, g_array_index(digest->cases, CaseLine, i).followed);
    }
    return count ? g_strdup_printf("The device followed %u change%s of the network, %sin %" PRId64 " ms", count,
                                   text_plural(count), count > 1 ? "the slowest " : "", longest)
                 : NULL;
}

GPtrArray *phrases_routers_by_verdict(const Digest *digest)
{
    GPtrArray *routers = g_ptr_array_new();
    for (int rank = GRADE_FAIL; rank >= GRADE_NONE; rank--) {
        for (guint i = 1; i < digest->sections->len; i++) {
            Section *s = digest->sections->pdata[i];
            if (!section_is_empty(s) && (int)tally_grade(&s->tally) == rank)
                g_ptr_array_add(routers, s);
        }
    }
    return routers;
}
