#include <inttypes.h>

#include "craft/base/terminal.h"
#include "craft/check/checker.h"
#include "craft/commands/commands.h"

static void write_text(void *out, const CheckFinding *f)
{
    static const Colour colours[] = {
        [BIER_LEVEL_NOTE] = COLOUR_NONE, [BIER_LEVEL_SHOULD] = COLOUR_WARNING, [BIER_LEVEL_MUST] = COLOUR_BAD};
    output_printf(out, "frame %" PRIu64 ": %s%s%s: %s: %s (%s)\n", f->frame, terminal_colour(colours[f->level]),
                  bier_level_names[f->level], terminal_colour(COLOUR_NONE), bier_rules[f->rule].id, f->message,
                  f->source);
}

static void write_json(void *out, const CheckFinding *f)
{
    const BierRuleInfo *rule = &bier_rules[f->rule];
    json_write_line(out, json_pack("{s:o, s:s, s:s, s:s, s:s, s:s}", "frame", json_count(f->frame), "rule", rule->id,
                                   "level", bier_level_names[f->level], "message", f->message, "source", f->source,
                                   "receiver", rule->receiver));
}

static void summarise(const Checker *c, bool opened_all, Notes *notes)
{
    notes_add(notes,
              "%" PRIu64 " frame%s, %" PRIu64 " BIER packet%s, %" PRIu64 " advertisement%s: %" PRIu64 " must, %" PRIu64
              " should, %" PRIu64 " note",
              c->frames, text_plural(c->frames), c->packets, text_plural(c->packets), c->adverts,
              text_plural(c->adverts), c->levels[BIER_LEVEL_MUST], c->levels[BIER_LEVEL_SHOULD],
              c->levels[BIER_LEVEL_NOTE]);
    if (c->echoes)
        notes_add(notes, "%" PRIu64 " of the frames hold an echo message of BIER ping or trace", c->echoes);
    if (c->packets == 0 && c->adverts == 0 && c->echoes == 0)
        notes_add(notes, opened_all && !c->cut && !c->too_deep
                             ? "the capture holds no BIER, so nothing was checked"
                             : "no BIER was found, but not every frame could be read, so that is inconclusive");
    if (c->misreadings)
        notes_add(notes, "the payloads of %" PRIu64 " of the packets make sense only under --profile %s",
                  c->misreadings, c->misread);
    if (bier_profile_dialect(&c->cp))
        notes_add(notes, "read in a dialect: %s", bier_profile_dialect(&c->cp));
    if (c->dialect)
        notes_add(notes, "OSPFv3 was read in " BIER_OSPFV3_DIALECT);
    if (c->cut)
        notes_add(notes, "the capture's snap length cut %" PRIu64 " of them short; those are checked as far as they go",
                  c->cut);
    if (c->unplaced)
        notes_add(notes,
                  "the topology shows no receiver for %" PRIu64
                  " of the packets, so rules that need one were not applied; name it with --at",
                  c->unplaced);
}

static void name_dialect(const Checker *c, BierSettled settled, Notes *notes)
{
    BierCodePoints cp = c->cp;
    g_autofree char *found = bier_clues_infer(c->clues, settled, &cp);
    if (found)
        notes_add(notes, "the capture looks like a dialect, and was not read in it: %s", found);
}

static Status run(Args *args, Notes *notes, GError **error)
{
    static const char *const formats[] = {"text", "jsonl", NULL};
    const char *path = args_required(args, "read");
    const char *filter = args_text(args, "filter");
    Checker checker = {.cp = bier_code_points(BIER_PROFILE_DRAFT),
                       .report = args_choice(args, "format", "format", formats, 0) ? write_json : write_text};
    args_code_points(args, &checker.cp);
    args_need(args, "at", "topology");
    if (!args_ok(args, error))
        return STATUS_ERROR;

    g_autoptr(Files) files = files_new();
    g_autoptr(Topology) topology = NULL;
    if (args_has(args, "topology")) {
        if (!(checker.topology = topology = cli_load_topology(args, files, error)))
            return STATUS_ERROR;
        checker.cp = topology->cp;
    }
    if (args_has(args, "at") && !(checker.receiver = cli_find_bier_router(args, "at", topology, error)))
        return STATUS_ERROR;
    g_autoptr(Reader) reader = files_read(files, path, filter, error);
    if (!reader || !(checker.context = files_write(files, "-", error)))
        return STATUS_ERROR;

    checker_start(&checker);
    reader_unwrap(reader, UNWRAP_ALL, &checker.cp);
    for (Frame frame; !files_failed(files) && reader_next(reader, &frame);)
        checker_frame(&checker, &frame);
    g_autoptr(GPtrArray) of_bgp = notes_new();
    checker_finish(&checker, of_bgp);
    summarise(&checker, reader_opened_all(reader) && of_bgp->len == 0, notes);
    name_dialect(&checker, args_settled(args), notes);
    checker_clear(&checker);
    g_ptr_array_extend_and_steal(notes, g_steal_pointer(&of_bgp));
    if (cli_finish_reading(reader, files, notes, error) && checker.too_deep)
        error_set(
            error,
            "%s: frame %" PRIu64
            ": not checked to its end: past the limit of %d extension headers, %d tunnel layers or %d nested BIER headers (%" PRIu64
            " such in all)",
            reader_name(reader), checker.first_too_deep, BIER_MAX_EXTENSION_HEADERS, BIER_MAX_TUNNELS, BIER_MAX_NESTING,
            checker.too_deep);
    return checker.levels[BIER_LEVEL_MUST] ? STATUS_FAILED : STATUS_OK;
}

const Command command_check = {
    .name = "check",
    .summary = "List the rules that a capture's packets and advertisements break",
    .usage = "-r FILE",
    .example = "  biercraft check -r encapsulations.pcap -t rfc8279.yaml\n",
    .options =
        (const Option[]){
            OPTION_READ,
            OPTION_FILTER,
            {"topology", 't', "TOPO", "The topology file, for the rules that depend on the receiver"},
            {"at", 0, "ROUTER", "The receiver, where the frames' addresses do not tell"},
            {"format", 0, "FORMAT", "text (default) or jsonl"},
            OPTIONS_END,
        },
    .has_code_points = true,
    .run = run,
};
