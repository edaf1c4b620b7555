#include "craft/learn/learn.h"
#include "craft/commands/commands.h"
#include "craft/learn/scan.h"

static int64_t read_scope(Args *args)
{
    args_exclude(args, "level", "area");
    const char *area = args_text(args, "area");
    BierAddress dotted;
    if (area && bier_address_parse(area, &dotted) && dotted.size == 4)
        return bier_get32(dotted.bytes);
    return area ? args_number(args, "area", 0, UINT32_MAX, LEARN_ANY) : args_number(args, "level", 1, 2, LEARN_ANY);
}

/* Returns whether the capture's data packets outside MPLS are all BIERv6, and there are some. */
static bool scan_capture(IgpScan *scan, Reader *reader, Notes *notes)
{
    unsigned encaps = 0;
    for (Frame frame; reader_next(reader, &frame);) {
        BierFrame view;
        BierIgpReader packet;
        frame_parse(&frame, &scan->cp, &view);
        if (view.kind == BIER_FRAME_DATA && view.packet.encap != BIER_ENCAP_MPLS)
            encaps |= 1U << view.packet.encap;
        if (!igp_scan_frame(scan, &frame, &view, &packet))
            continue;
        while (bier_igp_next(&packet, &scan->cp, &scan->scratch)) {
            if (scan->scratch.corrupt)
                notes_add(notes,
                          "ignored: an LSP or LSA in frame %" G_GUINT64_FORMAT ", for its wrong checksum or length",
                          frame.number);
        }
    }
    return encaps == 1U << BIER_ENCAP_V6;
}

/* Advertisements can say what a topology file cannot. Then no file is better than a broken one. */
static bool check_result(const GString *text, Notes *notes, GError **error)
{
    g_autoptr(GBytes) bytes = g_bytes_new(text->str, text->len);
    g_autoptr(Topology) topology = topology_parse(bytes, "the learned topology", error);
    if (!topology)
        return false;
    uint32_t with_bier = 0;
    for (uint32_t i = 0; i < topology->routers.count; i++)
        with_bier += topology->routers.at[i].bier;
    notes_add(notes, "learned %u router%s, %u with BIER, and %u link%s", topology->routers.count,
              text_plural(topology->routers.count), with_bier, topology->links.count,
              text_plural(topology->links.count));
    return true;
}

static Status run(Args *args, Notes *notes, GError **error)
{
    const char *input = args_required(args, "read");
    const char *output = args_text(args, "output");
    const char *filter = args_text(args, "filter");
    LearnOptions options = {args_choice(args, "igp", "IGP", bier_igp_names, LEARN_ANY), read_scope(args),
                            args_has(args, "bierv6"), bier_code_points(BIER_PROFILE_DRAFT)};
    args_code_points(args, &options.cp);
    g_autoptr(Files) files = files_new();
    g_autoptr(Reader) reader = args_ok(args, error) ? files_read(files, input, filter, error) : NULL;
    Output *out = reader ? files_write(files, output ? output : "-", error) : NULL;
    if (!out)
        return STATUS_ERROR;

    g_autoptr(IgpScan) scan = igp_scan_new(&options.cp);
    if (scan_capture(scan, reader, notes) && !options.bierv6) {
        notes_add(notes, "the capture's data packets are BIERv6, so non-MPLS ranges are taken to mean that");
        options.bierv6 = true;
    }
    g_autoptr(GError) cause = NULL;
    g_autoptr(GString) text = learn(scan->db, &options, notes, &cause);
    if (!text || !check_result(text, notes, &cause)) {
        if (reader_finish(reader, notes, error))
            error_set(error, "%s: %s", reader_name(reader), cause->message);
        return STATUS_ERROR;
    }
    output_write(out, text->str, text->len);
    return status_of(finish_reading(reader, files, notes, error));
}

const Command command_learn = {
    .name = "learn",
    .summary = "Write a topology file from captured IS-IS or OSPF",
    .usage = "-r FILE -o TOPO",
    .example = "  biercraft learn -r isis.pcap -o /tmp/learned.yaml\n",
    .options =
        (const Option[]){
            OPTION_READ,
            OPTION_FILTER,
            {"output", 'o', "TOPO", "The file to write (default: standard output)"},
            {"igp", 0, "IGP", "isis, ospfv2 or ospfv3 (default: the one with the most BIER)"},
            {"level", 0, "N", "Use only this IS-IS level"},
            {"area", 0, "ID", "Use only this OSPF area"},
            {"bierv6", 0, NULL, "Non-MPLS ranges stand for BIERv6, which has no TLV of its own"},
            OPTIONS_END,
        },
    .has_code_points = true,
    .run = run,
};
