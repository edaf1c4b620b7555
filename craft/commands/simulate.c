#include <inttypes.h>

#include "craft/advertise/exchange.h"
#include "craft/commands/commands.h"
#include "craft/simulate/picture.h"

typedef struct {
    Simulation simulation;
    Announcer announcer; /* without a layout, no IGP is written */
    bool own_entropy;    /* each packet gets its own */
} Job;

static bool run_packet(Job *job, const Payload *payload, Time time, GError **error)
{
    Simulation *s = &job->simulation;
    if (s->packets == 0 && job->announcer.layout) {
        Exchange exchange = {&job->announcer, s->writer, true, exchange_start_before(time)};
        exchange_hellos(&exchange);
        if (!exchange_advertisements(&exchange, FLOOD_ALL_LINKS, error))
            return false;
    }
    return simulation_run(s, payload, time, error);
}

static bool run_capture(Job *job, Reader *reader, const Files *files, GError **error)
{
    for (Frame frame; !files_failed(files) && reader_next(reader, &frame);) {
        Payload payload;
        if (!payload_of_frame(&frame, &payload))
            continue;
        if (job->own_entropy)
            job->simulation.imposition.entropy = payload_entropy(&payload);
        if (!run_packet(job, &payload, frame.time, error)) {
            g_prefix_error(error, "%s: frame %" PRIu64 ": ", reader_name(reader), frame.number);
            return false;
        }
    }
    return true;
}

static bool run_made_up(Job *job, uint32_t count, const Files *files, GError **error)
{
    g_autofree PayloadMaker *maker = payload_maker_new(KIND_IPV4);
    for (uint32_t i = 0; i < count && !files_failed(files); i++) {
        Payload payload = payload_make(maker, 0, i + 1);
        if (job->own_entropy)
            job->simulation.imposition.entropy = i & BIER_MAX_ENTROPY;
        if (!run_packet(job, &payload, time_crafted((uint64_t)i * 1000000), error))
            return false;
    }
    return true;
}

static void read_receivers(Args *args, const Simulation *s, IdSet *ids)
{
    const char *const *lists = args_list(args, "bfr-ids");
    if (!lists || lists[1] || !text_same_name(lists[0], "all")) {
        if (!lists)
            args_required(args, "bfr-ids");
        args_bfr_ids(args, ids);
        return;
    }
    for (uint32_t id = 1; id <= BIER_MAX_BFR_ID; id++) {
        const Router *bfer = topology_bfr(s->topology, s->imposition.sd, id);
        if (bfer && bfer != s->bfir)
            idset_add(ids, id);
    }
}

static Status simulate(Job *job, Args *args, Files *files, Notes *notes, GError **error)
{
    Simulation *s = &job->simulation;
    uint32_t count = (uint32_t)args_number(args, "count", 1, UINT32_MAX, 1);
    const char *input = args_text(args, "read");
    const char *filter = args_text(args, "filter");
    const char *capture = args_text(args, "write");
    const char *picture_path = args_text(args, "picture");
    const char *format = NULL;
    g_autoptr(Reader) reader = NULL;
    Output *picture = NULL;
    if (!args_ok(args, error) || (picture_path && !(format = picture_format(picture_path, error))) ||
        (input && !(reader = files_read(files, input, filter, error))) ||
        (capture && !(s->writer = writer_open(files, capture, error))) ||
        (picture_path && !(picture = files_write(files, picture_path, error))))
        return STATUS_ERROR;
    s->trace = files_stdout(files);
    if (!s->trace)
        s->trace = files_stderr(files);

    simulation_start(s);
    bool ok = reader ? run_capture(job, reader, files, error) : run_made_up(job, count, files, error);
    ok = ok && (s->packets > 0 || (reader_finish(reader, notes, error) &&
                                   fail(error, "%s: the capture holds no payload", reader_name(reader))));
    ok = ok && (!picture || picture_draw(s, format, picture, error));
    simulation_clear(s);
    if (!ok)
        return STATUS_ERROR;
    /* Without later frames, a copy that is missing may only have come after the end of the capture. */
    if (job->announcer.layout)
        exchange_hellos(&(Exchange){&job->announcer, s->writer, true, {s->time.seconds + 10, 0, false}});
    if (s->culprit && !s->misdeeds)
        notes_add(notes, "%s sent no copy that %s could spoil, so there is no fault to find", s->culprit->name,
                  misdeed_names[s->misdeed]);
    else if (s->culprit && s->culprit == s->bfir)
        notes_add(notes, "%s is the BFIR, whose input is not captured, so most of its faults cannot be seen",
                  s->culprit->name);
    output_printf(s->trace, "%" PRIu64 " packet%s to %u receiver%s, in %" PRIu64 " frame%s: ", s->packets,
                  text_plural(s->packets), s->receivers, text_plural(s->receivers), s->frames, text_plural(s->frames));
    if (s->faulty_packets)
        output_printf(s->trace, "%" PRIu64 " unreached, %" PRIu64 " looped, %" PRIu64 " duplicated\n", s->unreached,
                      s->loops, s->duplicates);
    else
        output_printf(s->trace, "each got exactly one copy\n");
    if (!(reader ? cli_finish_reading(reader, files, notes, error) : files_commit(files, error)))
        return STATUS_ERROR;
    return s->faulty_packets ? STATUS_FAILED : STATUS_OK;
}

static Status run(Args *args, Notes *notes, GError **error)
{
    g_autoptr(Files) files = files_new();
    g_autoptr(Topology) topology = cli_load_topology(args, files, error);
    const Router *bfir = topology ? cli_find_bier_router(args, "from", topology, error) : NULL;
    BierSet set;
    if (!bfir || !cli_choose_table(args, topology, bfir, &set, error))
        return STATUS_ERROR;
    if (!router_membership(bfir, set.sd)->bfr_id)
        notes_add(notes, "%s has no BFR-id, which a BFIR needs, so its packets have BFIR-id 0", bfir->name);
    IdSet ids = {0};
    Job job = {
        {.topology = topology, .bfir = bfir, .misdeed = (Misdeed)args_choice(args, "fault", "fault", misdeed_names, 0)},
        {.topology = topology, .igp = (BierIgp)args_choice(args, "igp", "IGP", bier_igp_names, 0), .notes = notes},
        !args_has(args, "entropy")};
    job.simulation.imposition = (Imposition){.sd = set.sd,
                                             .bsl = set.bsl,
                                             .ids = &ids,
                                             .entropy = (uint32_t)args_number(args, "entropy", 0, BIER_MAX_ENTROPY, 0),
                                             .ttl = (uint8_t)args_number(args, "ttl", 1, UINT8_MAX, UINT8_MAX)};
    read_receivers(args, &job.simulation, &ids);
    args_need(args, "igp", "write");
    args_need(args, "fault", "at");
    args_need(args, "at", "fault");
    args_exclude(args, "count", "read");
    if (args_has(args, "at") && !(job.simulation.culprit = cli_find_bier_router(args, "at", topology, error)))
        return STATUS_ERROR;
    g_autoptr(Layout) layout = args_has(args, "igp") ? layout_new(topology, job.announcer.igp) : NULL;
    job.announcer.layout = layout;
    args_need(args, "filter", "read");
    return idset_fits(&ids, set.bsl, error) ? simulate(&job, args, files, notes, error) : STATUS_ERROR;
}

const Command command_simulate = {
    .name = "simulate",
    .summary = "Follow packets from a BFIR through the whole domain",
    .usage = "-t TOPO --from ROUTER --bfr-ids LIST",
    .example = "  biercraft simulate -t rfc8279.yaml --from A --bfr-ids 1-3 -w /tmp/domain.pcapng\n",
    .options =
        (const Option[]){
            OPTION_TOPOLOGY,
            {"from", 0, "ROUTER", "The BFIR"},
            {"bfr-ids", 0, "LIST", "The receivers, as in 1,3,7-9; or \"all\""},
            {"sub-domain", 0, "N", "The sub-domain (default: the BFIR's first)"},
            {"bsl", 0, "N", "The BitString length (default: the sub-domain's first)"},
            {"entropy", 0, "N", "The entropy (default: from 0 up, or with -r a hash of each flow)"},
            {"count", 0, "N", "Send this many datagrams (default 1)"},
            {"ttl", 0, "N", "The TTL or Hop Limit at the BFIR (default 255)"},
            {"read", 'r', "FILE", "Send the packets of this capture, instead of one UDP datagram"},
            OPTION_FILTER,
            {"write", 'w', "FILE", "Write every frame; a .pcapng file has an interface for each link"},
            {"igp", 0, "IGP", "Write hellos and advertisements too, for \"audit\": isis, ospfv2 or ospfv3"},
            {"fault", 0, "FAULT",
             "wrong-ttl, missing-copy, duplicate-copy, bits-lost, bits-leaked, wrong-bift-id, changed-header or changed-payload"},
            {"at", 0, "ROUTER", "The router that has the fault"},
            {"picture", 0, "FILE", "Draw the network and the first packet's tree: .svg, .png or .dot"},
            OPTIONS_END,
        },
    .has_code_points = true,
    .run = run,
};
