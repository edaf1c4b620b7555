#include "craft/suite/exchange.h"

#include "craft/base/shell.h"
#include "craft/io/reader.h"
#include "craft/learn/survey.h"

typedef struct {
    IgpExchange *exchange;
    Survey *survey;
    Pool seen; /* digests of LSPs and LSAs */
    BierIgp igp;
} Reading;

static void take_step(void *context, uint64_t step, BierIgpReader reader)
{
    Reading *r = context;
    IgpScan *scan = r->survey->scan;
    const BierLs *ls = &scan->scratch;
    while (bier_igp_next(&reader, &scan->cp, &scan->scratch)) {
        r->igp = (BierIgp)ls->key.igp;
        const char *hostname = bier_lsdb_hostname(scan->db, r->igp, ls->router, step);
        uint32_t known = r->seen.count;
        const uint64_t content = ls->digest ^ ls->router;
        if (!hostname || !g_str_has_prefix(hostname, SUITE_HOSTNAME_PREFIX) || ls->purged ||
            pool_add(&r->seen, &content) <= known)
            continue;
        BierRuleSet findings = 0;
        for (guint i = 0; i < ls->adverts->len; i++) {
            const BierAdvert *advert = bier_ls_advert(ls, i);
            findings |= bier_lsdb_findings(scan->db, advert, step);
            for (guint j = 0; j < advert->range_count; j++)
                findings |= bier_advert_range(advert, j)->findings;
        }
        g_autofree char *name = text_printable(hostname + strlen(SUITE_HOSTNAME_PREFIX));
        for (BierRule rule = 0; findings; rule++, findings >>= 1) {
            if (findings & 1)
                r->exchange->flaws[rule] = (Flaw){survey_step(r->survey, step)->frame, g_intern_string(name)};
        }
    }
}

/* Releases before 0.3.0 did not keep the command. */
static GStrv guess_command(const Suite *suite, BierIgp igp, const GPtrArray *ports)
{
    g_autoptr(GStrvBuilder) words = g_strv_builder_new();
    g_strv_builder_add_many(words, "biercraft", "suite", "--igp", bier_igp_names[igp], NULL);
    for (guint i = 0; i < ports->len; i++)
        g_strv_builder_add_many(words, "--port", ports->pdata[i], NULL);
    if (suite->cp.profile != BIER_PROFILE_DRAFT)
        g_strv_builder_add_many(words, "--profile", bier_profile_names[suite->cp.profile], NULL);
    return g_strv_builder_end(words);
}

IgpExchange *exchange_read(const Suite *suite, const char *folder)
{
    IgpExchange *exchange = g_new0(IgpExchange, 1);
    g_autofree char *path = g_build_filename(folder, SUITE_IGP, NULL);
    g_autoptr(Reader) reader = g_file_test(path, G_FILE_TEST_IS_REGULAR) ? reader_open(path, NULL, NULL) : NULL;
    g_autoptr(Survey) survey = survey_new(&suite->cp);
    g_autoptr(GPtrArray) ports = g_ptr_array_new();
    exchange->exists = reader != NULL;
    survey_add_capture(survey, SUITE_IGP);
    for (Frame frame; reader && reader_next(reader, &frame);) {
        BierFrame view;
        frame_parse(&frame, &suite->cp, &view);
        survey_frame(survey, 0, &frame, &view);
        const char *port = g_intern_string(frame.interface);
        if (port && view.kind != BIER_FRAME_OTHER && !g_ptr_array_find(ports, port, NULL))
            g_ptr_array_add(ports, (gpointer)port);
    }
    Reading reading = {exchange, survey, {.item_size = sizeof(uint64_t)}, BIER_IGP_ISIS};
    survey_finish(survey, take_step, &reading);
    pool_clear(&reading.seen);
    g_auto(GStrv) guessed = suite->command || !reader ? NULL : guess_command(suite, reading.igp, ports);
    if (suite->command || guessed)
        exchange->command = shell_line((const char *const *)(guessed ? guessed : suite->command));
    return exchange;
}

void exchange_free(IgpExchange *exchange)
{
    g_free(exchange->command);
    g_free(exchange);
}
