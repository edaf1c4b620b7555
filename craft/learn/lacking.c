#include "craft/learn/lacking.h"

#include "core/base/text.h"

enum { MOST_NAMED = 10 };

static const BierLs *find_held(const GPtrArray *held, const BierLsKey *key)
{
    for (guint i = 0; i < held->len; i++) {
        if (memcmp(&((const BierLs *)held->pdata[i])->key, key, sizeof *key) == 0)
            return held->pdata[i];
    }
    return NULL;
}

/* The last word on each LSP, if it was still alive at the end. */
static GPtrArray *list_latest(const Survey *survey, int64_t end)
{
    GPtrArray *latest = g_ptr_array_new();
    Pool keys = {.item_size = sizeof(BierLsKey)};
    for (guint i = 0; i < survey->mentionings->len; i++) {
        Mentioning *m = &g_array_index(survey->mentionings, Mentioning, i);
        if (m->last.seconds + m->lifetime < end)
            continue;
        uint32_t id = pool_add(&keys, &m->mention.key);
        if (id > latest->len)
            g_ptr_array_add(latest, m);
        else if (time_compare(m->last, ((const Mentioning *)latest->pdata[id - 1])->last) > 0)
            latest->pdata[id - 1] = m;
    }
    pool_clear(&keys);
    return latest;
}

static bool is_lacking(const Survey *survey, const GPtrArray *held, const Mention *mention)
{
    const BierLs *ls = find_held(held, &mention->key);
    if (!ls || ls->cut)
        return ls || !survey_has_made_up_ids(survey);
    for (guint number = survey->steps->len; number > 0; number--) {
        const Step *step = survey_step(survey, number);
        BierIgpReader reader = step_open(step);
        BierLs *version = &survey->scan->scratch;
        if (step->isis && bier_igp_next(&reader, &survey->scan->cp, version) &&
            memcmp(&version->key, &ls->key, sizeof ls->key) == 0)
            return version->sequence < mention->sequence && !survey_step_may_be(step, mention);
    }
    return false;
}

void lacking_note(const Survey *survey, Notes *notes)
{
    int64_t end = 0;
    for (guint i = 0; i < survey->mentionings->len; i++)
        end = MAX(end, g_array_index(survey->mentionings, Mentioning, i).last.seconds);
    g_autoptr(GPtrArray) held = bier_lsdb_list(survey->scan->db, BIER_LSDB_END);
    g_autoptr(GPtrArray) latest = list_latest(survey, end);
    g_autoptr(GString) names = g_string_new(NULL);
    guint count = 0;
    int64_t longest = 0;
    for (guint i = 0; i < latest->len; i++) {
        const Mentioning *m = latest->pdata[i];
        const BierLsKey *key = &m->mention.key;
        if (!is_lacking(survey, held, &m->mention))
            continue;
        longest = MAX(longest, m->last.seconds + m->lifetime - end);
        const char *hostname = bier_lsdb_hostname(survey->scan->db, BIER_IGP_ISIS, key->origin, BIER_LSDB_END);
        g_autofree char *name =
            text_printable(hostname ? hostname : bier_igp_router_text(BIER_IGP_ISIS, key->origin).text);
        if (++count <= MOST_NAMED)
            g_string_append_printf(names, "%s%s.%02x-%02x", names->len ? ", " : "", name, key->id >> 8, key->id & 0xFF);
    }
    if (count > MOST_NAMED)
        g_string_append_printf(names, " and %u more", count - MOST_NAMED);
    int minutes = (int)(longest + 59) / 60;
    if (count)
        notes_add(
            notes,
            "missing: %u of the %u LSPs that CSNPs list, in their present version: %s. All will have been refreshed "
            "%d minute%s after the last CSNP, so go on capturing for that long",
            count, latest->len, names->str, minutes, text_plural((uint64_t)minutes));
}
