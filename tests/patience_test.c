/* `suite --igp` against our own router, made as slow as real ones are. It never fails. */
#include <signal.h>

#include "craft/live/signals.h"
#include "tests/support/testbed.h"

#define SECONDS(count) ((uint64_t)((count)*NANOSECONDS))

typedef struct {
    const char *name;
    BierIgp igp;
    bool lan;
    double spf_delay, spf_gap; /* seconds: after a change, and after the last run */
    double overloaded;         /* after the adjacency is up */
    Cable cable;
    const char *cases;
} Habits;

typedef struct {
    const Habits *habits;
    uint64_t changes, due, last_run;
    uint64_t overloaded_until;
} Sloth;

static void set_overload(Player *player, bool overloaded)
{
    Topology *topology = (Topology *)player->announcer->topology;
    Router *router = topology_router(topology, "B", NULL);
    if (router->overloaded == overloaded)
        return;
    router->overloaded = overloaded;
    g_assert_true(player_advertise(player, player->announcer, NULL));
}

/* Each run takes in the database as it is then. */
static bool dawdle(void *context, Player *player)
{
    const uint64_t run_length = SECONDS(0.05);
    Sloth *s = context;
    uint64_t now = live_clock_now();
    if (!s->overloaded_until && speaker_is_synchronised(player->speaker, 0))
        s->overloaded_until = now + SECONDS(s->habits->overloaded);
    set_overload(player, s->habits->overloaded > 0 && (!s->overloaded_until || now < s->overloaded_until));
    /* On a busy machine the run may not be over by then. It may go on for as long as the database stays the same. */
    if (now < s->last_run + run_length || (!s->due && s->changes == speaker_changes(player->speaker)))
        return true;
    if (!s->due)
        s->due = MAX(now + SECONDS(s->habits->spf_delay), s->last_run + SECONDS(s->habits->spf_gap));
    if (now < s->due)
        return false;
    *s = (Sloth){s->habits, speaker_changes(player->speaker), 0, now, s->overloaded_until};
    return true;
}

static void assert_passes(const Habits *h)
{
    if (!cable("mpls"))
        return;
    Sloth sloth = {.habits = h};
    GPid children[] = {
        fork_b((IgpRouterOptions){.speaker.igp = h->igp, .lan = h->lan, .meddle = dawdle, .context = &sloth}),
        relay("A", "outA", h->cable), relay("C", "outC", h->cable), relay("E", "outE", h->cable)};
    Run result = run("biercraft suite --igp %s --port A C E -o run --case %s", bier_igp_names[h->igp], h->cases);
    g_assert_cmpstr(result.status == 2 ? result.err : "", ==, "");
    assert_has(result.out, "PASS  Router B: no fault was found");
    assert_lacks(result.out, "could not be judged");
    g_assert_cmpint(result.status, ==, 0);
    if (h->spf_delay + h->spf_gap > 4)
        assert_has(result.err, "waiting for the device to do what igp/");
    for (size_t i = 0; i < G_N_ELEMENTS(children); i++)
        g_assert_cmpint(finish(children[i], SIGTERM), ==, 0);
}

#define FEW "set,ecmp,igp-bsl-repeated"
#define MORE FEW ",metric-changes,range-moves,neighbour-goes-down"

static const Habits routers[] = {
    {"spf-after-five-seconds", BIER_IGP_ISIS, .spf_delay = 5, .cases = FEW ",metric-changes"},
    {"spf-ten-seconds-apart", BIER_IGP_OSPFV2, .spf_delay = 0.05, .spf_gap = 10, .cases = FEW},
    {"four-of-a-burst", BIER_IGP_ISIS, .cable.burst = 4, .cases = MORE},
    {"four-of-a-burst-on-a-lan", BIER_IGP_ISIS, true, .cable.burst = 4, .cases = FEW},
    {"paced", BIER_IGP_ISIS, .cable.update_gap = 300, .cases = MORE},
    {"far-away", BIER_IGP_OSPFV3, .cable.delay = 150, .cases = FEW},
    {"overloaded-at-first", BIER_IGP_ISIS, .spf_delay = 1, .overloaded = 4, .cases = MORE},
};

static void test_router(gconstpointer habits)
{
    assert_passes(habits);
}

static void test_random_timers(gconstpointer seed)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(GPOINTER_TO_UINT(seed));
    Habits habits = {.igp = (BierIgp)(GPOINTER_TO_UINT(seed) % BIER_IGP_COUNT), .cases = MORE};
    habits.lan = g_rand_boolean(random);
    habits.spf_delay = g_rand_double_range(random, 0, 1);
    habits.spf_gap = g_rand_double_range(random, 0, 2.5);
    habits.overloaded = g_rand_double_range(random, 0, 6);
    habits.cable.delay = (guint)g_rand_int_range(random, 0, 20);
    habits.cable.update_gap = (guint)g_rand_int_range(random, 0, 120);
    habits.cable.burst = (guint)g_rand_int_range(random, 3, 12);
    assert_passes(&habits);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    wire_init();
    TEST_ADD_ROWS("/router", routers, test_router);
    for (guint seed = 1; seed <= seeds_to_try(4); seed++)
        test_add_data(text("/random-timers/%u", seed), GUINT_TO_POINTER(seed), test_random_timers);
    return tests_run_side_by_side();
}
