/* Frames, through the checker, the forwarder and the verifier. */
#include "craft/forward/station.h"
#include "craft/frames/source.h"
#include "craft/io/documents.h"
#include "tests/fuzz/harness.h"

#define TOPOLOGY SOURCE_DIR "/samples/rfc8279.yaml"

typedef struct {
    Checker checker;
    Station *station;
} Receivers;

static void render_exactly(void *context G_GNUC_UNUSED, const Frame *cause G_GNUC_UNUSED, const Emission *emission)
{
    g_assert_cmpuint(emission->captured, <=, emission->length);
    g_autofree uint8_t *out = g_malloc(MAX(emission->captured, 1));
    render_emission(emission, out);
}

static void receive(void *context, const Frame *frame)
{
    Receivers *receivers = context;
    checker_frame(&receivers->checker, frame);
    station_receive(receivers->station, frame, NULL, TAKE_TRANSIT | TAKE_INGRESS);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static Topology *topology;
    if (!topology)
        topology = topology_load(TOPOLOGY, NULL);
    /* Bytes 8 and 9 mean nothing in a pcap header. Here they choose the router and the slow pass. */
    if (size < PCAP_FILE_HEADER_SIZE)
        return 0;
    const Router *router = &topology->routers.at[(data[8] + 1U) % topology->routers.count];
    if (!router->bier)
        return 0;
    g_autoptr(Forwarder) forwarder = forwarder_new(topology, router);
    g_autoptr(Station) station = station_new(forwarder, render_exactly, NULL, NULL);
    Receivers receivers = {{.cp = topology->cp, .topology = topology, .report = harness_finding}, station};
    checker_start(&receivers.checker);
    harness_frames(data, size, receive, &receivers);
    checker_clear(&receivers.checker);
    if ((data[9] + size) % 32 == 0 && bier_get32(data) == GUINT32_SWAP_LE_BE(PCAP_MAGIC)) {
        const char *path = harness_file(data, size);
        harness_run(&command_verify, "verify -t " TOPOLOGY " --at %s -r %s --observed C=%s", router->name, path, path);
    }
    return 0;
}
