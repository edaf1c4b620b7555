#include "tests/support/testbed.h"

#include <signal.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "craft/io/documents.h"
#include "craft/live/signals.h"

void expect_progress(void)
{
    expect_remark(
        "^\\w+: playing \\d+ routers around |^the tables of \\w+ |^to judge these captures again|^waiting for ");
    expect_remark(REMARK_NO_CASE);
}

bool cable(const char *encap)
{
    expect_progress();
    if (!isolate())
        return false;
    for (const char *port = "ACEH"; *port; port++)
        add_veth(text("in%c", *port), text("out%c", *port));
    ok("sed -e 's/^encaps: .*/encaps: [%s]/' %s samples/rfc8279.yaml >t.yaml", encap,
       g_str_equal(encap, "mpls") ? "" : "-e /bift-ids/d");
    return true;
}

GPid start_b(const char *igp, const char *flags)
{
    return start(
        "B", "forwarding",
        text("biercraft forward -t t.yaml --at B --igp %s --hello-interval 1 --port A=inA C=inC E=inE --host inH %s",
             igp, flags));
}

static void say_nothing(const Notes *lines G_GNUC_UNUSED)
{
}

static bool run_b(IgpRouterOptions options)
{
    g_autoptr(Topology) topology = topology_load("t.yaml", NULL);
    Router *router = topology_router(topology, "B", NULL);
    g_autoptr(Forwarder) forwarder = forwarder_new(topology, router);
    g_autoptr(Ports) ports = ports_bind(forwarder, (const char *const[]){"A=inA", "C=inC", "E=inE", NULL}, "inH", NULL);
    g_autoptr(Files) files = files_new();
    options.topology = topology;
    options.router = router;
    options.speaker.realm = realm_usual;
    options.speaker.interval = 1;
    options.say = say_nothing;
    return ports_open(ports, NULL) && igp_router_run(&options, ports, files, NULL, NULL);
}

/* It can be told to stop from the start. */
static GPid fork_child(void)
{
    int ends[2];
    g_assert_cmpint(pipe(ends), ==, 0);
    pid_t child = fork();
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        signals_catch();
    }
    close(ends[1]);
    char byte;
    g_assert_true(child == 0 || read(ends[0], &byte, 1) == 0);
    close(ends[0]);
    return child;
}

GPid fork_b(IgpRouterOptions options)
{
    GPid child = fork_child();
    if (child == 0)
        _exit(!run_b(options));
    return child;
}

/* ---- Cables ---- */

typedef struct {
    uint64_t due;
    const Port *to;
    GBytes *frame;
} Held;

typedef struct {
    Cable habits;
    const Ports *ports;
    GQueue held; /* by time */
    uint64_t last_update, next_update;
    guint in_burst;
} Relay;

static bool is_update(const BierFrame *view)
{
    const uint8_t *ospf = view->kind == BIER_FRAME_OSPF ? bier_cursor_peek(&view->igp, 2) : NULL;
    uint8_t isis = view->kind == BIER_FRAME_ISIS ? bier_isis_pdu_type(&view->igp) : 0;
    return isis == 18 || isis == 20 || (ospf && ospf[1] == 4);
}

static gint by_due(gconstpointer a, gconstpointer b, gpointer unused G_GNUC_UNUSED)
{
    return ((const Held *)a)->due <= ((const Held *)b)->due ? -1 : 1;
}

static void hold(void *context, Port *port, Frame *frame)
{
    const uint64_t millisecond = 1000000;
    const BierCodePoints cp = bier_code_points(BIER_PROFILE_DRAFT);
    Relay *r = context;
    BierFrame view;
    frame_parse(frame, &cp, &view);
    bool to_device = port == r->ports->all->pdata[0];
    uint64_t now = live_clock_now();
    uint64_t due = now + r->habits.delay * millisecond;
    if (r->habits.dead_to_bier && view.kind == BIER_FRAME_DATA)
        return;
    if (to_device && is_update(&view)) {
        r->in_burst = now - r->last_update < 50 * millisecond ? r->in_burst + 1 : 1;
        r->last_update = now;
        if (r->habits.burst && r->in_burst > r->habits.burst)
            return;
        due = MAX(due, r->next_update);
        r->next_update = due + r->habits.update_gap * millisecond;
    }
    Held held = {due, r->ports->all->pdata[to_device], g_bytes_new(frame->data, frame->captured)};
    g_queue_insert_sorted(&r->held, g_memdup2(&held, sizeof held), by_due, NULL);
}

static bool run_relay(const char *near, const char *far, Cable habits)
{
    Ports *ports = ports_name((const char *const[]){near, far, NULL}, NULL, &(GError *){NULL});
    Relay r = {.habits = habits, .ports = ports};
    if (!ports_open(ports, NULL))
        return false;
    while (!signals_stop_requested()) {
        ports_poll(ports, r.held.length ? NANOSECONDS / 1000 : NANOSECONDS, hold, &r);
        while (r.held.length && ((const Held *)r.held.head->data)->due <= live_clock_now()) {
            g_autofree Held *held = g_queue_pop_head(&r.held);
            port_send(held->to, g_bytes_get_data(held->frame, NULL), (uint32_t)g_bytes_get_size(held->frame));
            g_bytes_unref(held->frame);
        }
    }
    return true;
}

GPid relay(const char *ours, const char *cabled, Cable habits)
{
    const char *near = text("%s-far", ours);
    add_veth(ours, near);
    GPid child = fork_child();
    if (child == 0)
        _exit(!run_relay(near, cabled, habits));
    return child;
}
