#include "craft/cli/common.h"

#include "craft/base/terminal.h"
#include "craft/forward/gaps.h"
#include "craft/io/documents.h"

Topology *cli_load_topology(Args *args, Files *files, GError **error)
{
    const char *path = args_required(args, "topology");
    if (!args_ok(args, error))
        return NULL;
    files_note_input(files, path);
    g_autoptr(Topology) topology = topology_load(path, error);
    if (topology)
        args_code_points(args, &topology->cp);
    return args_ok(args, error) ? g_steal_pointer(&topology) : NULL;
}

Router *cli_find_bier_router(Args *args, const char *option, const Topology *topology, GError **error)
{
    const char *name = args_required(args, option);
    Router *router = args_ok(args, error) ? topology_router(topology, name, error) : NULL;
    if (router && router->memberships.count == 0) {
        error_set(error, "router \"%s\" has no BIER", name);
        return NULL;
    }
    return router;
}

Router *cli_find_forwarding_router(Args *args, const Topology *topology, Notes *notes, GError **error)
{
    Router *router = cli_find_bier_router(args, "at", topology, error);
    if (router)
        gaps_note(topology, router, notes);
    return router;
}

bool cli_choose_table(Args *args, const Topology *topology, const Router *router, BierSet *set, GError **error)
{
    set->sd = (uint8_t)args_number(args, "sub-domain", 0, UINT8_MAX, router->memberships.at[0].sd);
    const Membership *member = router_membership(router, set->sd);
    if (!member)
        return fail(error, "router \"%s\" is not in sub-domain %u", router->name, set->sd);
    uint16_t usual = topology_sub_domain(topology, set->sd)->first_bsl;
    set->bsl = args_bsl(args, member->bsls & usual ? usual : bsls_next(member->bsls, 0));
    if (!(member->bsls & set->bsl))
        return fail(error, "router \"%s\" has no BSL %u in sub-domain %u", router->name, set->bsl, set->sd);
    return args_ok(args, error);
}

void args_bfr_ids(Args *args, IdSet *ids)
{
    for (const char *const *list = args_list(args, "bfr-ids"); list && *list; list++) {
        GError *cause = NULL;
        idset_parse(ids, *list, &cause);
        args_take_error(args, "bfr-ids", cause);
    }
}

void args_rules(Args *args, bool *chosen)
{
    g_auto(GStrv) words = args_words(args, "violate");
    for (char **word = words; *word; word++) {
        GError *cause = NULL;
        int rule = text_choice("rule", bier_rule_ids, *word, &cause);
        if (rule >= 0)
            chosen[rule] = true;
        args_take_error(args, "violate", cause);
    }
}

BierRuleSet args_violations(Args *args, bool *of_echo)
{
    bool chosen[BIER_RULE_COUNT] = {false};
    args_rules(args, chosen);
    BierRuleSet rules = 0;
    for (BierRule rule = 0; rule < BIER_RULE_COUNT; rule++) {
        GError *cause = NULL;
        if (chosen[rule] && rule >= BIER_FIRST_ECHO_RULE && of_echo)
            of_echo[rule - BIER_FIRST_ECHO_RULE] = true;
        else if (chosen[rule] && rule >= BIER_FIRST_ECHO_RULE)
            error_set(&cause, "%s is broken by \"craft\"", bier_rules[rule].id);
        else if (chosen[rule] && rule >= BIER_FIRST_BGP_RULE)
            error_set(&cause, "%s is broken by \"advertise --igp bgp\"", bier_rules[rule].id);
        else if (chosen[rule])
            rules |= BIER_RULE_BIT(rule);
        args_take_error(args, "violate", cause);
    }
    return rules;
}

InjectorOptions args_pace(Args *args, Pace fallback)
{
    args_exclude(args, "pps", "bps");
    args_exclude(args, "top-speed", "pps");
    args_exclude(args, "top-speed", "bps");
    InjectorOptions options = {.interface = args_text(args, "interface"),
                               .pace = args_has(args, "top-speed") ? PACE_TOP_SPEED : fallback};
    if (args_has(args, "pps") || args_has(args, "bps")) {
        options.pace = args_has(args, "pps") ? PACE_PACKETS : PACE_BITS;
        options.rate = args_rate(args, options.pace == PACE_PACKETS ? "pps" : "bps", 1);
    }
    return options;
}

BierSettled args_settled(const Args *args)
{
    return (BierSettled){.profile = args_has(args, "profile"),
                         .end_bier = args_has(args, bier_code_point_info[BIER_CP_ISIS_END_BIER].name),
                         .bierv6 = args_has(args, bier_code_point_info[BIER_CP_ISIS_BIERV6].name)};
}

LearnOptions args_learn_options(Args *args)
{
    args_exclude(args, "level", "area");
    LearnOptions options = {
        .igp = args_choice(args, "igp", "IGP", bier_igp_names, LEARN_ANY),
        .bierv6 = args_has(args, "bierv6"),
        .instance = args_has(args, "instance") ? 1 + (uint32_t)args_number(args, "instance", 0, UINT16_MAX, 0) : 0,
        .settled = args_settled(args),
        .step = BIER_LSDB_END};
    const char *area = args_text(args, "area");
    BierAddress dotted;
    if (area && bier_address_parse(area, &dotted) && dotted.size == 4)
        options.scope = bier_get32(dotted.bytes);
    else
        options.scope =
            area ? args_number(args, "area", 0, UINT32_MAX, LEARN_ANY) : args_number(args, "level", 1, 2, LEARN_ANY);
    return options;
}

bool cli_finish_run(Files *files, const GError *damage, Notes *notes, GError **error)
{
    if (files_failed(files) || !damage)
        return files_commit(files, error);
    return files_commit_partial(files, notes, error) && fail(error, "%s", damage->message);
}

bool cli_finish_reading(Reader *reader, Files *files, Notes *notes, GError **error)
{
    g_autoptr(GError) damage = NULL;
    if (!files_failed(files))
        reader_finish(reader, notes, &damage);
    return cli_finish_run(files, damage, notes, error);
}

ReportOptions args_report_options(Args *args, const Notes *notes)
{
    static const char *const selections[] = {"format", "verbose", "frame", "case", "write", NULL};
    g_autofree char *command = args_command_line(args, selections);
    const char *path = args_text(args, "topology");
    g_autofree char *topology = path ? text_printable(path) : NULL;
    return (ReportOptions){.format =
                               (ReportFormat)args_choice(args, "format", "format", report_format_names, REPORT_TEXT),
                           .verbose = args_has(args, "verbose"),
                           .strict = args_has(args, "strict"),
                           .topology = text_lasting("%s", topology ? topology : "learned from the captures"),
                           .command = text_lasting("%s", command),
                           .notes = notes,
                           .only_frame = (uint32_t)args_number(args, "frame", 1, UINT32_MAX, 0)};
}

Status cli_finish_judging(const ReportOptions *options, const Tally *tally, const char *why, Files *files,
                          const GError *damage, GError **error)
{
    if (damage)
        error_set(error, "%s", damage->message);
    files_commit(files, error);
    if (tally->violations)
        return STATUS_FAILED;
    if (tally_judged(tally) == 0 && tally->why && options->format == REPORT_TEXT && terminal_is_one_stream())
        error_set(error, "nothing could be judged");
    else if (tally_judged(tally) == 0 && !tally->why && options->only_frame)
        error_set(error, "--frame: there is no verdict on a frame %u", options->only_frame);
    else if (tally_judged(tally) == 0)
        error_set(error, "nothing could be judged: %s", tally->why ? tally->why : why);
    else if (options->strict && tally_is_partial(tally) && !tally->verdicts[VERDICT_FAIL])
        error_set(error, "--strict: the verdict is PARTIAL, as too little could be judged");
    return tally->verdicts[VERDICT_FAIL] ? STATUS_FAILED : STATUS_OK;
}
