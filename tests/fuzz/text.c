/* What terminals save: hex dumps, and the databases that routers print, up to the topology that they give. */
#include "craft/learn/learn.h"
#include "craft/learn/printed.h"
#include "craft/text/databases.h"
#include "craft/text/hexdump.h"
#include "tests/fuzz/harness.h"

static void read_as_database(const Transcript *transcript, const DatabaseForm *form)
{
    const BierCodePoints cp = bier_code_points(BIER_PROFILE_DRAFT);
    const LearnOptions options = {.igp = LEARN_ANY, .scope = LEARN_ANY, .step = BIER_LSDB_END};
    g_autoptr(GPtrArray) printouts = g_ptr_array_new_with_free_func((GDestroyNotify)printout_free);
    g_autoptr(GError) cause = NULL;
    g_ptr_array_add(printouts, printout_new("text"));
    if (!form->read(transcript, printouts->pdata[0], &cause)) {
        g_assert_nonnull(cause);
        return;
    }
    g_autoptr(Survey) survey = survey_new(&cp);
    g_autoptr(GPtrArray) notes = notes_new();
    if (!printed_add(survey, printouts, options.settled, notes, NULL))
        return;
    survey_infer(survey, options.settled, false, notes);
    survey_finish(survey, NULL, NULL);
    g_autoptr(GString) topology = learn_topology(survey, &options, notes, NULL, &cause);
    g_assert_true(topology || cause);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const DatabaseForm *const forms[] = {&junos_read_database, &huawei_read_database, &yang_read_database};
    g_autoptr(GBytes) bytes = g_bytes_new(data, size);
    g_autoptr(Transcript) transcript = transcript_is_text(data, size) ? transcript_new(bytes, "text", NULL) : NULL;
    for (size_t i = 0; transcript && i < G_N_ELEMENTS(forms); i++) {
        if (forms[i]->is_one(transcript))
            read_as_database(transcript, forms[i]);
    }
    Source *source = transcript && hexdump_is_one(transcript) ? hexdump_source_new(transcript, NULL) : NULL;
    for (Frame frame; source && source->next(source, &frame, NULL);)
        g_assert_cmpuint(frame.captured, <=, frame.length);
    if (source)
        source->free(source);
    return 0;
}
