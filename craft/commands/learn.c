#include "craft/learn/learn.h"
#include "craft/commands/commands.h"
#include "craft/learn/lacking.h"
#include "craft/learn/printed.h"

/* Returns the encapsulations of its data packets outside MPLS, as bits. */
static unsigned survey_capture(Survey *survey, Reader *reader)
{
    uint32_t capture = survey_add_capture(survey, reader_name(reader));
    unsigned encaps = 0;
    reader_unwrap(reader, UNWRAP_ALL, &survey->scan->cp);
    for (Frame frame; reader_next(reader, &frame);) {
        BierFrame view;
        frame_parse(&frame, &survey->scan->cp, &view);
        if (view.kind != BIER_FRAME_DATA) {
            survey_frame(survey, capture, &frame, &view);
            continue;
        }
        survey_packet(survey, &view.packet);
        encaps |= view.packet.encap == BIER_ENCAP_MPLS ? 0 : 1U << view.packet.encap;
    }
    return encaps;
}

typedef struct {
    Survey *survey;
    Notes *notes;
} Reading;

static void note_corrupt(void *context, uint64_t number, BierIgpReader reader)
{
    const Reading *reading = context;
    IgpScan *scan = reading->survey->scan;
    const Step *step = survey_step(reading->survey, number);
    while (bier_igp_next(&reader, &scan->cp, &scan->scratch)) {
        if (!scan->scratch.corrupt)
            continue;
        g_autofree char *frame = survey_step_name(reading->survey, step);
        notes_add(reading->notes, "ignored: an LSP or LSA in %s, for its wrong checksum or length", frame);
    }
}

static Status run(Args *args, Notes *notes, GError **error)
{
    const char *const *inputs = args_required_list(args, "read");
    const char *output = args_text(args, "output");
    const char *filter = args_text(args, "filter");
    LearnOptions options = args_learn_options(args);
    BierCodePoints cp = bier_code_points(BIER_PROFILE_DRAFT);
    args_code_points(args, &cp);
    if (!args_ok(args, error))
        return STATUS_ERROR;
    g_autoptr(Files) files = files_new();
    for (size_t i = 0; inputs[i]; i++)
        files_note_input(files, inputs[i]);
    Output *out = files_write(files, output ? output : "-", error);
    g_autoptr(Survey) survey = survey_new(&cp);
    g_autoptr(GError) damage = NULL;
    g_autoptr(GPtrArray) printouts = g_ptr_array_new_with_free_func((GDestroyNotify)printout_free);
    unsigned encaps = 0;
    for (size_t i = 0; inputs[i]; i++) {
        g_autoptr(Reader) reader = out ? reader_open(inputs[i], filter, error) : NULL;
        if (!reader)
            return STATUS_ERROR;
        if (reader_take_printout(reader, printouts))
            continue;
        encaps |= survey_capture(survey, reader);
        reader_finish(reader, notes, &damage);
    }
    if (!printed_add(survey, printouts, options.settled, notes, error))
        return STATUS_ERROR;
    survey_infer(survey, options.settled, false, notes);
    survey_finish(survey, note_corrupt, &(Reading){survey, notes});
    learn_note_encaps(&options, encaps);
    g_autoptr(GError) cause = NULL;
    g_autoptr(GString) text = learn_topology(survey, &options, notes, NULL, &cause);
    lacking_note(survey, notes);
    g_autoptr(Topology) topology = text ? learn_load(text, &cause) : NULL;
    if (topology) {
        learn_summarise(topology, notes);
        output_write(out, text->str, text->len);
        return status_of(cli_finish_run(files, damage, notes, error));
    }
    if (damage)
        error_set(error, "%s", damage->message);
    error_set(error, "%s: %s", !inputs[0] || inputs[1] ? "the captures" : input_name(inputs[0]), cause->message);
    return STATUS_ERROR;
}

const Command command_learn = {
    .name = "learn",
    .summary = "Write a topology file from IS-IS or OSPF, as captured or as a router prints it",
    .usage = "-r FILE... -o TOPO",
    .example = "  biercraft learn -r isis.pcap -o /tmp/learned.yaml\n",
    .options =
        (const Option[]){
            OPTION_READ_MANY,
            OPTION_FILTER,
            {"output", 'o', "TOPO", "The file to write (default: standard output)"},
            OPTIONS_LEARN,
            OPTIONS_END,
        },
    .rest = "read",
    .has_code_points = true,
    .run = run,
};
