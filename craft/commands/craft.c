#include <inttypes.h>

#include "craft/base/terminal.h"
#include "craft/commands/commands.h"
#include "craft/commands/craft_options.h"
#include "craft/io/writer.h"

typedef struct {
    Files *files;
    Writer *writer;
    Injector *injector;
    const char *violations;
    double rate; /* for the timestamps; 0 leaves them */
} Outlet;

static bool deliver(void *context, const Frame *frame, const Recipe *recipe)
{
    const Outlet *outlet = context;
    if (outlet->injector && !injector_send(outlet->injector, frame))
        return false;
    if (!outlet->writer)
        return true;
    Record record = {
        .time = frame->time, .captured = frame->captured, .length = frame->length, .interface = 0, .comment = NULL};
    if (outlet->rate > 0)
        record.time = time_crafted((uint64_t)((double)(frame->number - 1) * NANOSECONDS / outlet->rate));
    g_autofree char *comment = NULL;
    if (writer_annotates(outlet->writer))
        comment = g_strdup_printf("to BFR-ids %s%s%s",
                                  bier_bits_text(recipe->bits, recipe->bsl / 8U, bier_set_base(recipe->set)).text,
                                  outlet->violations ? "; breaks " : "", outlet->violations ? outlet->violations : "");
    record.comment = comment;
    memcpy(writer_add(outlet->writer, &record), frame->data, frame->captured);
    return !files_failed(outlet->files);
}

static bool encapsulate(Series *series, Reader *reader, int64_t count, Notes *notes, GError **error)
{
    uint64_t unusable = 0;
    for (Frame frame; count != 0 && !series->ended && reader_next(reader, &frame);) {
        Payload payload;
        if (!payload_of_frame(&frame, &payload)) {
            unusable++;
        } else if (series_add(series, &payload, &frame.time, error)) {
            count--;
        } else {
            g_prefix_error(error, "%s: frame %" PRIu64 ": ", reader_name(reader), frame.number);
            return false;
        }
    }
    if (unusable)
        notes_add(notes, "left out %" PRIu64 " of the frames, which are neither IP, MPLS nor Ethernet", unusable);
    return true;
}

static bool make_up(Series *series, PayloadMaker *maker, Sweep *sizes, int64_t count, uint32_t first_tag,
                    GError **error)
{
    uint64_t total = count >= 0 ? (uint64_t)count : MAX(MAX(sweep_length(sizes), sweep_length(&series->entropies)), 1);
    for (uint64_t i = 0; i < total && !series->ended; i++) {
        const uint32_t tag = first_tag + (uint32_t)i;
        Payload payload = {0};
        if (!series->pings)
            payload = payload_make(maker, sweep_next(sizes), tag);
        if (!(series->pings ? series_add_echo(series, tag, error) : series_add(series, &payload, NULL, error)))
            return false;
        if (i % 4096 == 4095)
            terminal_progress("packets made", i, total);
    }
    return true;
}

static void check_usage(Args *args)
{
    static const char *const needs[][2] = {
        {"at", "topology"}, {"from", "topology"}, {"filter", "read"}, {"bps", "interface"}, {"top-speed", "interface"}};
    for (size_t i = 0; i < G_N_ELEMENTS(needs); i++)
        args_need(args, needs[i][0], needs[i][1]);
    if (!args_has(args, "interface"))
        args_required(args, "write");
}

static Status run(Args *args, Notes *notes, GError **error)
{
    check_usage(args);
    const char *input = args_text(args, "read");
    const char *output = args_text(args, "write");
    const char *filter = args_text(args, "filter");
    InjectorOptions pace = args_pace(args, PACE_CAPTURE);
    int64_t count = args_number(args, "count", 1, INT64_MAX, -1);
    uint32_t first_tag = (uint32_t)args_number(args, "first-tag", 0, UINT32_MAX, 1);
    g_autoptr(GArray) size_ranges = g_array_new(FALSE, FALSE, sizeof(Range));
    Sweep sizes = {.ranges = size_ranges};
    g_autofree PayloadMaker *maker = craft_payloads(args, &sizes);

    g_autoptr(Files) files = files_new();
    g_autoptr(Topology) topology = NULL;
    g_autoptr(Series) series = series_new();
    g_autoptr(Reader) reader = NULL;
    g_autoptr(Injector) injector = NULL;
    g_autofree char *violations =
        args_has(args, "violate") ? g_strjoinv(", ", (char **)args_list(args, "violate")) : NULL;
    Outlet outlet = {.files = files, .violations = violations, .rate = pace.pace == PACE_PACKETS ? pace.rate : 0};
    if ((args_has(args, "topology") && !(topology = cli_load_topology(args, files, error))) ||
        !craft_plan(args, topology, series, error) || (input && !(reader = files_read(files, input, filter, error))) ||
        (output && !(outlet.writer = writer_open(files, output, error))) ||
        (pace.interface && !(outlet.injector = injector = injector_open(&pace, error))))
        return STATUS_ERROR;
    if (reader && injector)
        reader_on_idle(reader, injector_flush, injector);

    series->deliver = deliver;
    series->context = &outlet;
    bool ok = reader ? encapsulate(series, reader, count, notes, error)
                     : make_up(series, maker, &sizes, count, first_tag, error);
    ok = (!injector || injector_finish(injector, notes, error)) && ok;
    return status_of(ok && (reader ? cli_finish_reading(reader, files, notes, error) : files_commit(files, error)));
}

const Command command_craft = {
    .name = "craft",
    .summary =
        "Build BIER packets, conformant or malformed on purpose\nEach payload becomes one packet for each set that the BFR-ids touch.",
    .usage = "--bfr-ids LIST (-w FILE | -i IFACE)",
    .example = "  biercraft craft --encap bierin6 --bfr-ids 1,3,7-9 --count 10 -w /tmp/bier.pcap\n"
               "  biercraft craft -t rfc8279.yaml --at B --bfr-ids 1-3 --violate hdr-version -w /tmp/bad.pcap\n",
    .options =
        (const Option[]){
            {"bfr-ids", 0, "LIST", "The receivers, as in 1,3,7-9"},
            {"encap", 0, "ENCAP", "bierv6 (default), bierin6, eth, mpls or udp"},
            {"bsl", 0, "N", "The BitString length, 64 to 4096 (default 256)"},
            {"sub-domain", 0, "N", "The sub-domain (default 0)"},
            {"violate", 0, "RULE", "Break this rule of \"biercraft rules\"; may be repeated"},
            OPTION_WRITE,
            {"interface", 'i', "IFACE", "Send on this interface (default: 1000 packets per second)"},
            OPTIONS_PACE,
            {"count", 0, "N", "The number of payloads (default 1, or one whole sweep)"},
            {"read", 'r', "FILE", "Encapsulate the packets of this capture, as a BFIR would"},
            OPTION_FILTER,
            {"topology", 't', "TOPO", "Take addresses and BIFT-ids from this topology, for --at"},
            {"at", 0, "ROUTER", "The router that is to receive the packets"},
            {"from", 0, "ROUTER", "The neighbour that sends them (default: its first)"},
            {"payload", 0, "KIND",
             "ipv4 (default), ipv6, ethernet, mpls, mpls-upstream, vxlan, nvgre, geneve, srv6, icmpv6, esp, or echo for a request of BIER ping"},
            {"size", 0, "LIST", "The payload's size in bytes, with its headers; a list sweeps"},
            {"payload-src", 0, "ADDRESS", "The payload's source"},
            {"group", 0, "ADDRESS", "The payload's destination"},
            {"src-port", 0, "N", "The payload's UDP source port"},
            {"dst-port", 0, "N", "The payload's UDP destination port"},
            {"payload-label", 0, "N", "The payload's MPLS label, VNI or SPI"},
            {"sid", 0, "ADDRESS", "The payload's SRv6 Service SID"},
            {"first-tag", 0, "N",
             "The sequence tag that starts the first payload's data, or an echo's Sequence Number (default 1)"},
            {"handle", 0, "N", "The echo request's Sender's Handle (default 1)"},
            {"reply-mode", 0, "MODE", "How the echo request asks to be answered: udp (default), bier or none"},
            {"seed", 0, "N", "The seed of --entropy random (default 1)"},
            {"src-mac", 0, "MAC", "The Ethernet source"},
            {"dst-mac", 0, "MAC", "The Ethernet destination"},
            {"vlan", 0, "LIST", "VLAN tags, outermost first"},
            {"label", 0, "LIST", "MPLS labels above the BIER label"},
            {"src", 0, "ADDRESS", "The IPv6 source"},
            {"dst", 0, "ADDRESS", "The IPv6 destination"},
            {"ext-before", 0, "LIST", "Extension headers before BIER: hop-by-hop, destination, routing, fragment, ah"},
            {"ext-after", 0, "LIST", "Extension headers after the BIERv6 option"},
            {"poke", 0, "OFFSET=HEX", "Write these bytes over each finished frame; may be repeated"},
            OPTIONS_END,
        },
    .add_options = craft_add_field_options,
    .has_code_points = true,
    .run = run,
};
