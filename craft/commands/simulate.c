#include <inttypes.h>

#include "craft/commands/commands.h"
#include "craft/simulate/picture.h"

static bool run_capture(Simulation *s, Reader *reader, bool own_entropy, const Files *files, GError **error)
{
    for (Frame frame; !files_failed(files) && reader_next(reader, &frame);) {
        Payload payload;
        if (!payload_of_frame(&frame, &payload))
            continue;
        if (own_entropy)
            s->imposition.entropy = payload_entropy(&payload);
        if (!simulation_run(s, &payload, frame.time, error)) {
            g_prefix_error(error, "%s: frame %" PRIu64 ": ", reader_name(reader), frame.number);
            return false;
        }
    }
    return true;
}

static bool run_made_up(Simulation *s, GError **error)
{
    g_autofree PayloadMaker *maker = payload_maker_new(KIND_IPV4);
    Payload payload = payload_make(maker, 0, 1);
    return simulation_run(s, &payload, time_crafted(0), error);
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

static Status simulate(Simulation *s, Args *args, Files *files, Notes *notes, GError **error)
{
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
    bool ok = reader ? run_capture(s, reader, !args_has(args, "entropy"), files, error) : run_made_up(s, error);
    ok = ok && (s->packets > 0 || (reader_finish(reader, notes, error) &&
                                   fail(error, "%s: the capture holds no payload", reader_name(reader))));
    ok = ok && (!picture || picture_draw(s, format, picture, error));
    simulation_clear(s);
    if (!ok)
        return STATUS_ERROR;
    output_printf(s->trace, "%" PRIu64 " packet%s to %u receiver%s, in %" PRIu64 " frame%s: ", s->packets,
                  text_plural(s->packets), s->receivers, text_plural(s->receivers), s->frames, text_plural(s->frames));
    if (s->faulty_packets)
        output_printf(s->trace, "%" PRIu64 " unreached, %" PRIu64 " looped, %" PRIu64 " duplicated\n", s->unreached,
                      s->loops, s->duplicates);
    else
        output_printf(s->trace, "each got exactly one copy\n");
    if (!(reader ? finish_reading(reader, files, notes, error) : files_commit(files, error)))
        return STATUS_ERROR;
    return s->faulty_packets ? STATUS_FAILED : STATUS_OK;
}

static Status run(Args *args, Notes *notes, GError **error)
{
    g_autoptr(Files) files = files_new();
    g_autoptr(Topology) topology = load_topology(args, files, error);
    const Router *bfir = topology ? find_bier_router(args, "from", topology, error) : NULL;
    BierSet set;
    if (!bfir || !choose_table(args, topology, bfir, &set, error))
        return STATUS_ERROR;
    if (!router_membership(bfir, set.sd)->bfr_id)
        notes_add(notes, "%s has no BFR-id, which a BFIR needs, so its packets have BFIR-id 0", bfir->name);
    IdSet ids = {0};
    Simulation simulation = {.topology = topology, .bfir = bfir};
    simulation.imposition =
        (Imposition){set.sd, set.bsl, &ids, (uint32_t)args_number(args, "entropy", 0, BIER_MAX_ENTROPY, 0),
                     (uint8_t)args_number(args, "ttl", 1, UINT8_MAX, UINT8_MAX)};
    read_receivers(args, &simulation, &ids);
    args_need(args, "filter", "read");
    return idset_fits(&ids, set.bsl, error) ? simulate(&simulation, args, files, notes, error) : STATUS_ERROR;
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
            {"entropy", 0, "N", "The entropy (default 0, or with -r a hash of each flow)"},
            {"ttl", 0, "N", "The TTL or Hop Limit at the BFIR (default 255)"},
            {"read", 'r', "FILE", "Send the packets of this capture, instead of one UDP datagram"},
            OPTION_FILTER,
            {"write", 'w', "FILE", "Write every frame; a .pcapng file has an interface for each link"},
            {"picture", 0, "FILE", "Draw the network and the first packet's tree: .svg, .png or .dot"},
            OPTIONS_END,
        },
    .has_code_points = true,
    .run = run,
};
