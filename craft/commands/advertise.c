#include "craft/advertise/advertise.h"
#include "craft/commands/commands.h"
#include "craft/io/writer.h"

typedef struct {
    Writer *writer;
    const char *kind;
    uint64_t frames;
} Flood;

static void write_frame(void *context, const Router *router, const uint8_t *frame, uint32_t size)
{
    Flood *flood = context;
    g_autofree char *comment = g_strdup_printf("%s of %s", flood->kind, router->label);
    memcpy(writer_add(flood->writer, &(Record){time_crafted(flood->frames++ * 1000000), size, size, 0, comment}), frame,
           size);
}

static Status run(Args *args, Notes *notes, GError **error)
{
    args_required(args, "igp");
    args_need(args, "at", "violate");
    const char *path = args_required(args, "write");
    Announcer announcer = {.igp = (BierIgp)args_choice(args, "igp", "IGP", bier_igp_names, 0),
                           .standard_only = args_has(args, "standard"),
                           .violations = args_violations(args),
                           .notes = notes};
    g_autoptr(Files) files = files_new();
    g_autoptr(Topology) topology = load_topology(args, files, error);
    announcer.topology = topology;
    if (!topology || (args_has(args, "at") && !(announcer.offender = find_bier_router(args, "at", topology, error))))
        return STATUS_ERROR;
    Flood flood = {writer_open(files, path, error), announcer.igp == BIER_IGP_ISIS ? "LSP" : "LSAs", 0};
    return status_of(flood.writer && advertise(&announcer, (FrameSink){write_frame, &flood}, error) &&
                     files_commit(files, error));
}

const Command command_advertise = {
    .name = "advertise",
    .summary = "Build the IS-IS LSPs or OSPF LSAs of every router of a topology",
    .usage = "-t TOPO --igp IGP -w FILE",
    .example = "  biercraft advertise -t rfc8279.yaml --igp isis -w /tmp/lsps.pcap\n",
    .options =
        (const Option[]){
            OPTION_TOPOLOGY,
            {"igp", 0, "IGP", "isis, ospfv2 or ospfv3"},
            OPTION_WRITE,
            {"violate", 0, "RULE", "Break this igp- rule; may be repeated"},
            {"at", 0, "ROUTER", "The router that breaks it (default: the first with a BFR-id)"},
            {"standard", 0, NULL, "Leave out the private TLV that carries what no standard one does"},
            OPTIONS_END,
        },
    .has_code_points = true,
    .run = run,
};
