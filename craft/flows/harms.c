#include "craft/flows/harms.h"

#include "craft/flows/sentences.h"

void harms_report(const Summary *summary, Report *report)
{
    for (guint i = 0; i < summary->harms->len; i++) {
        const Harm *harm = summary->harms->pdata[i];
        const Spot *spot = harm->spot;
        Event event = {spot->kind == SPOT_LOOP      ? EVENT_LOOP
                       : harm->outcome == FLOW_LOST ? EVENT_LOSS
                                                    : EVENT_DUPLICATION,
                       harm->when, sentence_harm(summary, harm)};
        g_autoptr(GPtrArray) places = g_ptr_array_new();
        if (spot->kind == SPOT_LINK)
            g_ptr_array_add(places,
                            (gpointer)text_lasting("%s to %s", sentences_printable_name(spot->routers->pdata[0]),
                                                   sentences_printable_name(spot->routers->pdata[1])));
        for (guint j = 0; j < spot->routers->len && (spot->kind == SPOT_ROUTER || spot->kind == SPOT_LOOP); j++)
            g_ptr_array_add(places, (gpointer)sentences_printable_name(spot->routers->pdata[j]));
        report_harm(report, &event, places);
    }
}
