#include "craft/lab/lab.h"

#include "craft/lab/changes.h"
#include "craft/lab/invent.h"
#include "craft/lab/probe.h"
#include "craft/lab/safety.h"
#include "craft/lab/wait.h"
#include "craft/live/signals.h"

#define STAND_IN "the device"
#define MOMENT ((uint64_t)NANOSECONDS / 20)

typedef struct {
    const LabOptions *options;
    Stage stage;
    GPtrArray *neighbours; /* names, of a made-up network */
    View view;
    ChangeOptions changes;
    Suite *suite;
    int sendings;
} Lab;

static void say(const Lab *lab)
{
    lab->options->say(lab->stage.notes);
    g_ptr_array_set_size(lab->stage.notes, 0);
}

/* Takes the text. */
static bool cast(Lab *lab, GString *text, GError **error)
{
    g_autoptr(GBytes) bytes = g_string_free_to_bytes(text);
    return stage_cast(&lab->stage, bytes, lab->options->topology ? lab->options->device->name : STAND_IN, error);
}

/* ---- Adjacencies ---- */

static bool take_seats(Lab *lab, GError **error)
{
    const LabOptions *options = lab->options;
    Stage *s = &lab->stage;
    for (guint i = 0; i < s->ports->all->len && !options->topology; i++) {
        const Port *port = s->ports->all->pdata[i];
        if (!port->host)
            g_ptr_array_add(lab->neighbours, port->interface);
    }
    if (options->topology ? !stage_cast(s, options->topology->source, options->device->name, error)
                          : !cast(lab, invent_network(&(Invention){lab->neighbours, .device_name = STAND_IN}), error))
        return false;
    for (guint i = 0; i < lab->neighbours->len; i++) {
        const Router *router = topology_router(s->played, lab->neighbours->pdata[i], NULL);
        player_seat(s->player, s->ports->all->pdata[i], router->ends.at[0], s->layout->ids[router->index], false);
    }
    for (guint i = 0; i < s->ports->neighbours->len; i++) {
        const Neighbour *neighbour = &g_array_index(s->ports->neighbours, Neighbour, i);
        const End *peer = neighbour->peer;
        Port *port = s->ports->to[neighbour->router->index];
        bool seated = !port || peer->link->external;
        for (guint j = 0; j < s->player->seats->len; j++)
            seated |= player_seat_at(s->player, j)->end->router->index == peer->router->index;
        if (!seated)
            player_seat(s->player, port, &s->played->links.at[peer->link->index].ends.at[peer - peer->link->ends.at],
                        s->layout->ids[peer->router->index], false);
    }
    return s->player->seats->len || fail(error, "--port names no neighbour in the IGP");
}

/* From the least troubling to the most. */
typedef enum { CIRCUIT_SYNCHRONISED, CIRCUIT_EXCHANGING, CIRCUIT_SILENT, CIRCUIT_AT_ODDS } CircuitState;

static CircuitState state_of(const Speaker *speaker, uint32_t circuit)
{
    if (speaker_is_synchronised(speaker, circuit))
        return CIRCUIT_SYNCHRONISED;
    if (speaker_is_at_odds(speaker, circuit))
        return CIRCUIT_AT_ODDS;
    return speaker_has_heard(speaker, circuit) ? CIRCUIT_EXCHANGING : CIRCUIT_SILENT;
}

/* The circuit that most needs attention; -1 if all are synchronised. */
static int find_lacking(const Stage *s)
{
    int lacking = -1;
    CircuitState worst = CIRCUIT_SYNCHRONISED;
    for (guint i = 0; i < s->player->seats->len; i++) {
        CircuitState state = state_of(s->player->speaker, i);
        if (state > worst) {
            lacking = (int)i;
            worst = state;
        }
    }
    return lacking;
}

static bool wait_for_adjacencies(const Stage *s, GError **error)
{
    /* A difference in settings that outlasts the usual hello interval will not go away. */
    const uint64_t lasting = 12 * (uint64_t)NANOSECONDS;
    const Speaker *speaker = s->player->speaker;
    const char *igp = bier_igp_titles[s->player->igp];
    Wait wait = wait_begin(s);
    Wait listening = {.start = wait.start, .patience = UINT64_MAX};
    uint64_t last_calm = wait.start;
    for (int lacking; (lacking = find_lacking(s)) >= 0;) {
        const char *port = player_seat_at(s->player, (guint)lacking)->port->interface;
        const char *trouble = speaker_trouble(speaker, (uint32_t)lacking);
        CircuitState state = state_of(speaker, (uint32_t)lacking);
        /* Silence is no sign of trouble until a hello is overdue. */
        bool early = state == CIRCUIT_SILENT && wait_elapsed(&wait) < lasting;
        g_autofree char *what = early ? g_strdup_printf("the device's first %s hellos", igp)
                                      : g_strdup_printf("an %s adjacency on %s: %s", igp, port, trouble);
        if (state != CIRCUIT_AT_ODDS)
            last_calm = live_clock_now();
        bool goes_on = true;
        if (speaker_is_listening(speaker)) { /* which is our time, not the device's */
            wait_goes_on(&listening,
                         "one hello interval, to be sure that the device is alone and our addresses are free");
            wait = wait_begin(s);
        } else {
            goes_on = wait_goes_on(&wait, what) && live_clock_now() - last_calm < lasting;
        }
        if (!stage_pause(s, goes_on ? MOMENT : 0, error) || !safety_check_ports(s, error))
            return false;
        if (!goes_on)
            return fail(error, "%s: no %s adjacency: %s", port, igp, trouble);
    }
    return true;
}

static bool wait_for_database(const Stage *s, GError **error)
{
    const char *own = s->player->igp == BIER_IGP_ISIS ? "the device's own LSP" : "the device's own router LSA";
    Wait wait = wait_begin(s);
    do {
        if (!stage_pause(s, 4 * MOMENT, error))
            return false;
        if (safety_knows_device(s) && find_lacking(s) < 0)
            return safety_check(s, error);
    } while (wait_goes_on(&wait, own));
    return fail(error, "%s has not come, so nothing shows that it is alone", own);
}

/* The one router that is on every port. */
static bool find_device(Stage *s, GError **error)
{
    BierIgp igp = s->player->igp;
    g_autoptr(GArray) candidates = speaker_adjacents(s->player->speaker, 0);
    for (guint i = 1; i < s->player->seats->len; i++) {
        g_autoptr(GArray) adjacents = speaker_adjacents(s->player->speaker, i);
        uint64_t example = g_array_index(candidates, Adjacent, 0).router;
        for (guint j = candidates->len; j > 0; j--) {
            bool here = false;
            for (guint k = 0; k < adjacents->len; k++)
                here |=
                    g_array_index(adjacents, Adjacent, k).router == g_array_index(candidates, Adjacent, j - 1).router;
            if (!here)
                g_array_remove_index(candidates, j - 1);
        }
        if (candidates->len == 0)
            return fail(error, "the ports lead to different routers: %s to %s, and %s to %s",
                        player_seat_at(s->player, 0)->port->interface, bier_igp_router_text(igp, example).text,
                        player_seat_at(s->player, i)->port->interface,
                        bier_igp_router_text(igp, g_array_index(adjacents, Adjacent, 0).router).text);
    }
    s->device = g_array_index(candidates, Adjacent, 0).router;
    return candidates->len == 1 ||
           fail(error, "every port leads to both %s and %s, so nothing tells which is the device",
                bier_igp_router_text(igp, s->device).text,
                bier_igp_router_text(igp, g_array_index(candidates, Adjacent, 1).router).text);
}

/* ---- The device's advertisement ---- */

/* We write BIER as the device does. */
static void study_device(Stage *s)
{
    g_autoptr(Survey) survey = player_survey(s->player, &s->cp, NULL);
    g_autoptr(GPtrArray) all = bier_lsdb_list(survey->scan->db, BIER_LSDB_END);
    const char *hostname = bier_lsdb_hostname(survey->scan->db, s->player->igp, s->device, BIER_LSDB_END);
    g_autofree char *printable =
        text_printable(hostname ? hostname : bier_igp_router_text(s->player->igp, s->device).text);
    bool plain = strspn(printable, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "._-") == strlen(printable) &&
                 !topology_router(s->played, printable, NULL) && !g_str_has_prefix(printable, "bfer-") &&
                 !g_str_has_prefix(printable, "spare-");
    g_free(s->device_name);
    s->device_name = g_strdup(s->given ? s->given_device->name : plain ? printable : STAND_IN);
    for (guint i = 0; i < all->len; i++) {
        const BierLs *ls = all->pdata[i];
        const BierAdvert *advert = ls->key.origin == s->device && ls->adverts->len ? bier_ls_advert(ls, 0) : NULL;
        if (!advert)
            continue;
        s->announcer.standard_only = !advert->has_hints;
        s->announcer.prefers_ipv4 = advert->prefix.address.size == 4;
        if (advert->dialect) {
            s->cp.value[BIER_CP_OSPFV3_BIER] = bier_code_point_info[BIER_CP_OSPFV2_BIER].draft;
            s->cp.value[BIER_CP_OSPFV3_MPLS] = bier_code_point_info[BIER_CP_OSPFV2_MPLS].draft;
        }
    }
}

static bool is_ready(const Lab *lab, GError **error)
{
    const Stage *s = &lab->stage;
    if (!lab->view.device->bier)
        return fail(error, "%s advertises no usable BIER in %s", s->device_name, bier_igp_titles[s->player->igp]);
    for (guint i = 0; i < s->player->seats->len; i++) {
        const Seat *seat = player_seat_at(s->player, i);
        const Router *neighbour = topology_router(lab->view.topology, seat->end->router->name, NULL);
        if (!neighbour || !paths_link(lab->view.device, neighbour, &(Neighbour){0}))
            return fail(error, "%s: %s does not advertise its link to us", seat->port->interface, s->device_name);
    }
    return true;
}

static bool wait_for_advertisement(Lab *lab, GError **error)
{
    Stage *s = &lab->stage;
    g_autoptr(GError) lack = NULL;
    g_autoptr(GPtrArray) notes = notes_new();
    uint64_t changes = 0;
    for (Wait wait = wait_begin(s);
         wait_goes_on(&wait, lack ? text_lasting("the device's advertisement: %s", lack->message)
                                  : "the device's advertisement");) {
        uint64_t now = live_clock_now();
        if (changes != speaker_changes(s->player->speaker)) {
            changes = speaker_changes(s->player->speaker);
            g_clear_error(&lack);
            g_ptr_array_set_size(notes, 0);
            study_device(s);
            if (!safety_check(s, error))
                return false;
            if (stage_view(s, NULL, &lab->view, notes, &lack) && is_ready(lab, &lack))
                return true;
        }
        if (!stage_pause(s, MOMENT + 2 * (live_clock_now() - now), error))
            return false;
    }
    for (guint i = 0; i < notes->len; i++) {
        if (g_str_has_prefix(notes->pdata[i], "ignored: ") && !strstr(notes->pdata[i], "one-way"))
            notes_add(s->notes, "%s", (const char *)notes->pdata[i]);
    }
    return stage_pause(s, 0, error) &&
           fail(error, "%s", lack ? lack->message : "the device's advertisement has not come");
}

/* ---- The network ---- */

static bool can_play_changes(const Stage *s, const Router *router)
{
    uint32_t id;
    return router_bift_id(s->played, router, s->encap, s->set, &id);
}

static void choose_neighbours(Lab *lab)
{
    const Stage *s = &lab->stage;
    const Port *first_port = NULL;
    for (guint i = 0; i < s->player->seats->len && !lab->changes.second; i++) {
        const Seat *seat = player_seat_at(s->player, i);
        if (seat->port == first_port || !can_play_changes(s, seat->end->router))
            continue;
        *(first_port ? &lab->changes.second : &lab->changes.first) = g_intern_string(seat->end->router->name);
        first_port = seat->port;
    }
}

static bool build_network(Lab *lab, GError **error)
{
    Stage *s = &lab->stage;
    const Router *device = lab->view.device;
    s->set = (BierSet){bsls_next(device->memberships.at[0].bsls, 0), device->memberships.at[0].sd, 0};
    s->encap = (BierEncap)device->policy.encaps.at[0];
    if (!lab->options->topology && !cast(lab,
                                         invent_network(&(Invention){.neighbours = lab->neighbours,
                                                                     .known = lab->view.topology,
                                                                     .device = device,
                                                                     .device_name = STAND_IN,
                                                                     .notes = s->notes}),
                                         error))
        return false;
    choose_neighbours(lab);
    if (!lab->changes.first)
        return fail(error,
                    "%s has %s with sub-domain %u and BSL %u, which no neighbour with a port has in the topology",
                    s->device_name, bier_encap_names[s->encap], s->set.sd, s->set.bsl);
    Spares spares = {.first = lab->changes.first,
                     .second = lab->changes.second,
                     .encap = s->encap,
                     .set = s->set,
                     .count = changes_spare_count()};
    if (!cast(lab, invent_spares(s->played, lab->view.topology, &spares), error))
        return false;
    changes_prepare(s);
    return safety_check(s, error) && stage_advertise(s, error) && stage_view(s, NULL, &lab->view, s->notes, error);
}

static GArray *list_senders(const Ports *ports)
{
    GArray *senders = g_array_new(FALSE, FALSE, sizeof(Neighbour));
    for (guint i = 0; i < ports->neighbours->len; i++) {
        if (ports->to[g_array_index(ports->neighbours, Neighbour, i).router->index])
            g_array_append_val(senders, g_array_index(ports->neighbours, Neighbour, i));
    }
    return senders;
}

static bool plan_probes(void *context, Probes *probes, GError **error)
{
    Lab *lab = context;
    const Ports *ports = lab->stage.ports;
    if (!stage_view(&lab->stage, NULL, &lab->view, NULL, error))
        return false;
    probes->view = &lab->view;
    for (guint i = 0; i < ports->neighbours->len && is_ready(lab, NULL); i++) {
        if (g_str_equal(g_array_index(ports->neighbours, Neighbour, i).router->name, lab->changes.first))
            probes->sender = &g_array_index(ports->neighbours, Neighbour, i);
    }
    return true;
}

/* For the network as it is now. */
static bool write_suite(Lab *lab, Files *files, Notes *notes, GError **error)
{
    Stage *s = &lab->stage;
    g_autoptr(GArray) senders = list_senders(s->ports);
    g_autoptr(GPtrArray) names = changes_names(s->player->igp);
    SuitePlan plan = lab->options->plan;
    plan.senders = senders;
    plan.has_host = s->ports->host;
    plan.other_names = names;
    g_clear_pointer(&lab->suite, suite_free);
    lab->suite = suite_generate(lab->view.forwarder, &plan, files, lab->options->folder, notes, error);
    return lab->suite != NULL;
}

static bool send_suite(void *context, const Answers *answers, GError **error)
{
    Lab *lab = context;
    const LabOptions *options = lab->options;
    Stage *s = &lab->stage;
    if (lab->sendings++)
        notes_add(s->notes, "the tables of %s changed during the cases, so they are sent again", s->device_name);
    else if (answers->took >= 0)
        notes_add(s->notes, "the tables of %s were ready after %.2f s", s->device_name,
                  (double)answers->took / NANOSECONDS);
    else
        notes_add(s->notes, "the tables of %s did not come to be as expected; the cases will show how they differ",
                  s->device_name);
    say(lab);
    g_autoptr(Files) files = files_new();
    g_autoptr(GPtrArray) told = notes_new();
    return write_suite(lab, files, told, error) && files_commit(files, error) &&
           tester_run(lab->suite, lab->view.topology, s->ports, options->pace, options->folder, s->notes, error);
}

static bool rewrite_manifest(const Suite *suite, const char *folder, GError **error)
{
    g_autoptr(Files) files = files_new();
    g_autofree char *path = g_build_filename(folder, SUITE_MANIFEST, NULL);
    Output *out = files_write(files, path, error);
    if (out)
        suite_write_manifest(suite, out);
    return out && files_commit(files, error);
}

/* A wrong name of a case is not worth a wait for the tables. */
static bool try_plan(Lab *lab, GError **error)
{
    g_autoptr(Files) uncommitted = files_new();
    return write_suite(lab, uncommitted, lab->stage.notes, error);
}

static bool run_cases(Lab *lab, GError **error)
{
    const LabOptions *options = lab->options;
    Stage *s = &lab->stage;
    if (!try_plan(lab, error))
        return false;
    notes_add(s->notes, "%s: playing %u routers around %s", options->folder, s->played->routers.count - 1,
              s->device_name);
    say(lab);
    if (!probe_and_send(s, &(Probing){plan_probes, lab, "the device to forward to all the played BFERs"}, send_suite,
                        error))
        return false;
    lab->suite->command = g_strdupv((char **)options->command);
    return changes_run(s, &lab->changes, lab->suite, error) && rewrite_manifest(lab->suite, options->folder, error);
}

bool lab_run(const LabOptions *options, Ports *ports, GError **error)
{
    g_autoptr(Files) files = files_new();
    g_autofree char *path = g_build_filename(options->folder, SUITE_IGP, NULL);
    Writer *record = files_own_folder(files, options->folder, (const char *const[]){NULL}, error)
                         ? writer_open(files, path, error)
                         : NULL;
    if (!record)
        return false;
    g_autoptr(GPtrArray) notes = notes_new();
    g_autoptr(GPtrArray) neighbours = g_ptr_array_new();
    Lab lab = {options,
               {.ports = ports,
                .player = player_new(ports, options->speaker, record),
                .cp = options->cp,
                .bierv6 = options->bierv6,
                .given = options->topology,
                .given_device = options->device,
                .patience = options->patience,
                .allows_strangers = options->allows_strangers,
                .notes = notes},
               neighbours,
               .changes = {.plan = &options->plan, .pace = options->pace, .folder = options->folder}};
    Stage *s = &lab.stage;
    signals_catch();
    /* Nothing is advertised before the device's database has been seen. */
    bool ok = take_seats(&lab, error) && wait_for_adjacencies(s, error) && find_device(s, error) &&
              wait_for_database(s, error);
    if (ok)
        study_device(s);
    ok = ok && stage_advertise(s, error) && wait_for_advertisement(&lab, error) && build_network(&lab, error) &&
         run_cases(&lab, error);
    say(&lab);
    stage_clear(s);
    stage_view_clear(&lab.view);
    g_clear_pointer(&lab.suite, suite_free);
    /* The exchange is worth most when something went wrong, but must not replace that of a run that is still there. */
    return (ok || !g_file_test(path, G_FILE_TEST_EXISTS)) && files_commit(files, error) && ok;
}
