#include "craft/judge/account.h"

#include <inttypes.h>

void account_count(Account *a, const Trace *trace, bool has_topology)
{
    if (trace->doubled)
        a->doubles++;
    else if (trace->fate == FATE_JUDGED)
        a->judged++;
    else if (trace->fate == FATE_COPY_JUDGED)
        a->copies++;
    else if (trace->fate != FATE_NONE)
        a->aside++;
    else if (has_topology)
        a->unwatched++;
    else
        a->unexplained++;
}

const char *account_describe(const Account *a)
{
    const struct {
        uint64_t count;
        const char *what;
    } parts[] = {
        {a->judged, "judged as inputs"},
        {a->copies, "judged as copies only"},
        {a->aside, "inconclusive"},
        {a->doubles, "captured a second time"},
        {a->unwatched, "at routers that were not judged"},
        {a->unexplained, "before the advertisements that explain them"},
    };
    g_autoptr(GString) text = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++) {
        if (parts[i].count)
            g_string_append_printf(text, "%s%" PRIu64 " %s", text->len ? ", " : ": ", parts[i].count, parts[i].what);
    }
    return text_lasting("%" PRIu64 " BIER frame%s in all%s.", account_total(a), text_plural(account_total(a)),
                        text->str);
}
