#include "craft/live/tester.h"

#include <inttypes.h>

#include "craft/base/terminal.h"
#include "craft/forward/results.h"
#include "craft/io/json.h"
#include "craft/live/signals.h"
#include "craft/taps/captures.h"

/* A capture file. A port has one for each BIER neighbour on it, all with the same frames. */
typedef struct {
    const Port *port;
    Writer *writer;
    char *name;
} Tap;

typedef struct {
    const Topology *topology;
    Ports *ports;
    GArray *taps;
    uint64_t last_bier_time;
    uint64_t sent;
} Tester;

static void answer_solicitation(const Tester *t, const Port *port, const Frame *frame)
{
    Discovery asked;
    if (!discovery_parse(frame, &asked) || !asked.question)
        return;
    for (guint i = 0; i < port->neighbours->len; i++) {
        const End *peer = ((const Neighbour *)port->neighbours->pdata[i])->peer;
        if (bier_address_equal(&peer->link_local, &asked.target) ||
            topology_router_at(t->topology, &asked.target) == peer->router) {
            port_answer(port, &asked, &peer->mac);
            return;
        }
    }
}

static void on_frame(void *context, Port *port, Frame *frame)
{
    Tester *t = context;
    BierFrame view;
    frame_parse(frame, &t->topology->cp, &view);
    if (view.kind == BIER_FRAME_DATA)
        t->last_bier_time = live_clock_now();
    answer_solicitation(t, port, frame);
    for (guint i = 0; i < t->taps->len; i++) {
        const Tap *tap = &g_array_index(t->taps, Tap, i);
        if (tap->port == port)
            memcpy(writer_add(tap->writer, &(Record){.time = frame->time,
                                                     .captured = frame->captured,
                                                     .length = frame->length,
                                                     .interface = 0,
                                                     .comment = NULL}),
                   frame->data, frame->captured);
    }
}

static void tap_clear(gpointer tap)
{
    g_free(((Tap *)tap)->name);
}

static bool add_tap(Tester *t, Files *files, const char *folder, const Port *port, const char *prefix, const char *name,
                    GError **error)
{
    g_autofree char *safe = text_file_name(name);
    Tap tap = {port, results_split_open(files, folder, prefix, name, error), g_strconcat(prefix, safe, ".pcap", NULL)};
    g_array_append_val(t->taps, tap);
    return tap.writer != NULL;
}

static bool open_taps(Tester *t, Files *files, const char *folder, GError **error)
{
    for (guint i = 0; i < t->ports->neighbours->len; i++) {
        const Router *router = g_array_index(t->ports->neighbours, Neighbour, i).router;
        const Port *port = t->ports->to[router->index];
        if (port && router->bier && !add_tap(t, files, folder, port, SPLIT_COPY_PREFIX, router->name, error))
            return false;
    }
    return !t->ports->host || add_tap(t, files, folder, t->ports->host, "", SPLIT_DELIVERED, error);
}

static void listen_until(Tester *t, uint64_t time)
{
    for (uint64_t now = live_clock_now(); !signals_stop_requested(); now = live_clock_now()) {
        signals_take_report_request();
        ports_poll(t->ports, now < time ? time - now : 0, on_frame, t);
        if (now >= time)
            break;
    }
}

static Reader *open_input(const Suite *suite, guint index, const char *folder, GError **error)
{
    g_autofree char *path = g_build_filename(folder, suite_input_at(suite, index)->file, NULL);
    return reader_open(path, NULL, error);
}

static bool send_case(Tester *t, const SuiteCase *one, const Port *port, Reader *reader, TesterPace pace,
                      GError **error)
{
    Frame frame = {0};
    while (frame.number + 1 < suite_case_end(one) && !signals_stop_requested() && reader_next(reader, &frame)) {
        memcpy(transmitter_add(port->transmitter, frame.captured, frame.number), frame.data, frame.captured);
        listen_until(t, live_clock_now() + (uint64_t)(NANOSECONDS / pace.rate));
        terminal_progress("frames sent", ++t->sent, 0);
    }
    /* What we failed to send must not count against the device. */
    const TransmitCounters *counters = transmitter_counters(port->transmitter);
    return !counters->failed || fail(error, "%s: %s", reader_name(reader), counters->first_failure);
}

/* In the order of the cases, which is from harmless to harsh. */
static bool send_cases(Tester *t, const Suite *suite, TesterPace pace, const char *folder, GError **error)
{
    g_autoptr(GPtrArray) readers = g_ptr_array_new_with_free_func((GDestroyNotify)reader_free);
    for (guint i = 0; i < suite->inputs->len; i++) {
        Reader *reader = open_input(suite, i, folder, error);
        if (!reader)
            return false;
        g_ptr_array_add(readers, reader);
    }
    for (guint i = 0; i < suite->cases->len; i++) {
        const SuiteCase *one = suite_case_at(suite, i);
        const Router *sender = topology_router(t->topology, suite_input_at(suite, one->input)->port, NULL);
        if (!send_case(t, one, sender ? t->ports->to[sender->index] : t->ports->host, readers->pdata[one->input], pace,
                       error))
            return false;
    }
    return true;
}

static bool write_drops(const Tester *t, Files *files, const char *folder, Notes *notes, GError **error)
{
    g_autofree char *path = g_build_filename(folder, OBSERVED_DROPS_FILE, NULL);
    Output *out = files_write(files, path, error);
    if (!out)
        return false;
    ports_count_drops(t->ports);
    json_t *dropped = json_object();
    for (guint i = 0; i < t->taps->len; i++) {
        const Tap *tap = &g_array_index(t->taps, Tap, i);
        /* A port that was gone for a time has missed frames that nobody counted. */
        uint64_t drops = MAX(tap->port->kernel_drops, tap->port->interrupted);
        json_object_set_new(dropped, tap->name, json_count(drops));
        if (drops)
            notes_add(notes, "%s: our capture dropped frames (%" PRIu64 " counted)", tap->port->interface,
                      tap->port->kernel_drops);
    }
    json_write_document(out, json_pack("{s:o}", "dropped", dropped));
    return true;
}

bool tester_run(const Suite *suite, const Topology *topology, Ports *ports, TesterPace pace, const char *folder,
                Notes *notes, GError **error)
{
    const int most_waits = 10; /* a device that never falls quiet must not keep us forever */
    g_autofree char *observed = g_build_filename(folder, SUITE_OBSERVED, NULL);
    g_autoptr(Files) files = files_new();
    g_autoptr(GArray) taps = g_array_new(FALSE, FALSE, sizeof(Tap));
    g_array_set_clear_func(taps, tap_clear);
    Tester t = {.topology = topology, .ports = ports, .taps = taps};
    if (!results_split_own(files, observed, error) || !open_taps(&t, files, observed, error))
        return false;
    signals_catch();
    if (!send_cases(&t, suite, pace, folder, error))
        return false;
    t.last_bier_time = live_clock_now();
    for (int waits = 0; waits < most_waits && live_clock_now() < t.last_bier_time + pace.settle; waits++)
        listen_until(&t, t.last_bier_time + pace.settle);
    /* If we were held up, the device's answers are still waiting in the capture buffers. */
    for (int turns = 0; turns < 1000 && ports_poll(ports, NANOSECONDS / 50, on_frame, &t) > 0;)
        turns++;
    if (signals_stop_requested())
        return fail(error, "interrupted before the last case; nothing is judged");
    return write_drops(&t, files, observed, notes, error) && files_commit(files, error);
}
