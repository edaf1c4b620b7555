#include "craft/commands/commands.h"
#include "craft/live/signals.h"

/* False when it is time to stop, with or without an error. */
static bool send_capture(Injector *injector, Reader *reader, Notes *notes, GError **error)
{
    bool any = false;
    reader_on_idle(reader, injector_flush, injector);
    injector_rewind(injector);
    for (Frame frame; reader_next(reader, &frame); any = true) {
        if (!injector_send(injector, &frame))
            return false;
    }
    return !signals_stop_requested() && reader_finish(reader, notes, error) && any;
}

static Status run(Args *args, Notes *notes, GError **error)
{
    const char *path = args_required(args, "read");
    const char *filter = args_text(args, "filter");
    args_required(args, "interface");
    InjectorOptions options = args_pace(args, PACE_CAPTURE);
    BierMac source;
    BierMac destination;
    options.source = args_mac(args, "src-mac", &source) ? &source : NULL;
    options.destination = args_mac(args, "dst-mac", &destination) ? &destination : NULL;
    int64_t loops = args_number(args, "loop", 0, INT64_MAX, 1);
    if (!args_ok(args, error))
        return STATUS_ERROR;

    g_autoptr(Reader) reader = (loops == 1 ? reader_open : reader_open_rewindable)(path, filter, error);
    g_autoptr(Injector) injector = reader ? injector_open(&options, error) : NULL;
    if (!injector)
        return STATUS_ERROR;
    g_autoptr(GPtrArray) repeated_notes = notes_new();
    for (int64_t loop = 1; send_capture(injector, reader, loop == 1 ? notes : repeated_notes, error) && loop != loops &&
                           reader_rewind(reader, error);
         loop++)
        g_ptr_array_set_size(repeated_notes, 0);
    return status_of(injector_finish(injector, notes, error));
}

const Command command_inject = {
    .name = "inject",
    .summary =
        "Send a capture's frames on an interface, exactly as they are\nWithout a rate, they keep the capture's own timing.",
    .usage = "-r FILE -i IFACE",
    .example = "  biercraft inject -r encapsulations.pcap -i veth0 --pps 100 --loop 3\n",
    .options =
        (const Option[]){
            OPTION_READ,
            OPTION_FILTER,
            {"interface", 'i', "IFACE", "The interface to send on"},
            OPTIONS_PACE,
            {"loop", 0, "N", "Send the capture N times; 0 until interrupted"},
            {"src-mac", 0, "MAC", "Replace each frame's source address"},
            {"dst-mac", 0, "MAC", "Replace each frame's destination address"},
            OPTIONS_END,
        },
    .run = run,
};
