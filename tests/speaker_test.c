/* The IGP speakers as state machines. tests/frr_test.c has them meet another implementation. */
#include <inttypes.h>

#include "craft/speaker/circuit.h"
#include "tests/support/capture.h"
#include "tests/support/segment.h"

#define MINUTE ((Instant)60 * SECOND)

enum { ROUTERS = 150 }; /* more than one packet can list */

typedef struct {
    const char *name;
    BierIgp igp;
    bool lan;
} Kind;

static const Kind kinds[] = {
    {"isis", BIER_IGP_ISIS, false},        {"isis-lan", BIER_IGP_ISIS, true},  {"ospfv2", BIER_IGP_OSPFV2, false},
    {"ospfv2-lan", BIER_IGP_OSPFV2, true}, {"ospfv3", BIER_IGP_OSPFV3, false}, {"ospfv3-lan", BIER_IGP_OSPFV3, true},
};

static const char *chain(guint routers, guint first_id)
{
    const char *nodes = "encaps: [mpls]\nrouters:\n";
    const char *links = "links:\n";
    for (guint i = 1; i <= routers; i++) {
        nodes = text("%s  r%u: {prefix: 2001:db8::%x, ipv4-prefix: 192.0.2.%u, bfr-id: %u}\n", nodes, i, i, i,
                     first_id + i);
        links = i > 1 ? text("%s  - [r%u, r%u]\n", links, i - 1, i) : links;
    }
    return text("%s%s", nodes, links);
}

/* A line for each LSP or LSA that is alive, but for those of the link. */
static const char *database(const Segment *s, int side)
{
    GString *out = g_string_new(NULL);
    g_autoptr(GPtrArray) units = store_list(&s->sides[side].speaker->store);
    for (guint i = 0; i < units->len; i++) {
        const Unit *unit = units->pdata[i];
        if (unit_version(unit, s->now).lifetime && !unit->key.link)
            g_string_append_printf(out, "%" PRIx64 " %" PRIx64 " %x %x\n", unit->key.origin, unit->key.id,
                                   unit->version.sequence, unit->version.checksum);
    }
    return keep(g_string_free(out, FALSE), g_free);
}

static const char *assert_in_step(const Segment *s, guint routers)
{
    for (int side = 0; side < SIDES; side++) {
        if (!speaker_is_synchronised(s->sides[side].speaker, 0))
            g_error("side %d: %s", side, speaker_trouble(s->sides[side].speaker, 0));
    }
    g_assert_cmpstr(database(s, LISTENER), ==, database(s, PLAYER));
    g_assert_cmpuint(count_of(database(s, LISTENER), "\n"), >=, routers);
    return database(s, LISTENER);
}

static Segment *meet(const Kind *kind, SpeakerOptions player, SpeakerOptions listener)
{
    Segment *s = keep(g_new0(Segment, 1), g_free);
    *s = (Segment){kind->igp, kind->lan, .now = SECOND};
    player.follows = true;
    segment_start(s, PLAYER, player);
    segment_start(s, LISTENER, listener);
    return s;
}

static Segment *converge(const Kind *kind)
{
    Segment *s = meet(kind, (SpeakerOptions){0}, (SpeakerOptions){.area = 3});
    segment_run(s, MINUTE);
    segment_play(s, chain(ROUTERS, 0));
    segment_run(s, 2 * SECOND);
    assert_in_step(s, ROUTERS);
    return s;
}

static void test_refreshes_and_withdraws(gconstpointer kind)
{
    Segment *s = converge(kind);
    const char *first = database(s, LISTENER);
    segment_play(s, chain(ROUTERS, 0));
    segment_run(s, MINUTE);
    g_assert_cmpstr(assert_in_step(s, ROUTERS), ==, first);
    segment_run(s, 70 * MINUTE);
    g_assert_cmpuint(count_of(assert_in_step(s, ROUTERS), "\n"), ==, count_of(first, "\n"));
    speaker_withdraw(s->sides[PLAYER].speaker, s->now);
    g_assert_false(speaker_is_quiet(s->sides[PLAYER].speaker));
    segment_run(s, 3 * SECOND);
    g_assert_true(speaker_is_quiet(s->sides[PLAYER].speaker));
    g_assert_cmpstr(database(s, LISTENER), ==, "");
    speaker_shut(s->sides[PLAYER].speaker, 0, true, s->now);
    segment_run(s, SECOND);
    g_assert_false(speaker_is_synchronised(s->sides[LISTENER].speaker, 0));
    segment_clear(s);
}

static bool lose_some(void *random, Segment *s G_GNUC_UNUSED, const uint8_t *frame G_GNUC_UNUSED,
                      uint32_t size G_GNUC_UNUSED)
{
    return random && g_rand_int_range(random, 0, 4) > 0;
}

static void test_survives_loss(gconstpointer kind)
{
    for (guint32 seed = 1; seed <= seeds_to_try(5); seed++) {
        Segment *s = converge(kind);
        const char *first = database(s, LISTENER);
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        s->context = random;
        s->tap = lose_some;
        segment_play(s, chain(ROUTERS, 1));
        segment_run(s, MINUTE);
        segment_start(s, LISTENER, (SpeakerOptions){.area = 3});
        segment_run(s, 20 * SECOND);
        s->tap = NULL;
        segment_run(s, 2 * MINUTE);
        g_assert_cmpstr(assert_in_step(s, ROUTERS), !=, first);
        segment_clear(s);
    }
}

/* It comes back with other content, and with lower numbers than the network remembers. */
static void test_recovers_sequence_numbers(gconstpointer kind)
{
    Segment *s = converge(kind);
    for (guint turn = 1; turn <= 3; turn++) {
        segment_play(s, chain(ROUTERS, turn));
        segment_run(s, 10 * SECOND);
    }
    const char *before = assert_in_step(s, ROUTERS);
    segment_start(s, PLAYER, (SpeakerOptions){.follows = true});
    segment_play(s, chain(ROUTERS, 9));
    segment_run(s, 2 * MINUTE);
    g_assert_cmpstr(assert_in_step(s, ROUTERS), !=, before);
    g_autoptr(GPtrArray) units = store_list(&s->sides[PLAYER].speaker->store);
    for (guint i = 0; i < units->len; i++) {
        const Unit *ours = units->pdata[i];
        const Unit *theirs = store_find(&s->sides[LISTENER].speaker->store, ours->key);
        const gsize header = s->igp == BIER_IGP_ISIS ? 27 : 20;
        gsize size = 0;
        const uint8_t *content = ours->content && !ours->key.link ? g_bytes_get_data(ours->content, &size) : NULL;
        if (content)
            g_assert_true(theirs->bytes->len == size &&
                          memcmp(theirs->bytes->data + header, content + header, size - header) == 0);
    }
    segment_clear(s);
}

static void test_notices_silence(gconstpointer kind)
{
    Segment *s = converge(kind);
    s->tap = lose_some;
    segment_run(s, MINUTE);
    g_assert_false(speaker_is_synchronised(s->sides[PLAYER].speaker, 0));
    assert_has(speaker_trouble(s->sides[PLAYER].speaker, 0), "hellos stopped");
    segment_clear(s);
}

static bool record(void *packets, Segment *s G_GNUC_UNUSED, const uint8_t *frame, uint32_t size)
{
    packets_add(packets, frame, size);
    return true;
}

static SpeakerOptions keyed(const char *key, AuthKind kind)
{
    SpeakerOptions options = {.secret.size = (uint8_t)strlen(key), .auth = {kind, 7, 0}};
    memcpy(options.secret.bytes, key, options.secret.size);
    return options;
}

static void test_authentication(gconstpointer row)
{
    const Kind *kind = row;
    Packets *packets = packets_new();
    for (AuthKind auth = AUTH_CLEARTEXT; auth < AUTH_UNKNOWN; auth++) {
        SpeakerOptions device = keyed("sesame", auth);
        if (!auth_is_usable(kind->igp, device.auth, &device.secret, NULL)) {
            g_assert_true(kind->igp == BIER_IGP_OSPFV3 && auth == AUTH_CLEARTEXT);
            continue;
        }
        for (const char *const *key = (const char *const[]){"sesame", "barley", "", NULL}; *key; key++) {
            Segment *s = meet(kind, keyed(*key, AUTH_NONE), device);
            s->tap = record;
            s->context = packets;
            segment_run(s, MINUTE);
            segment_play(s, chain(3, 0));
            segment_run(s, 2 * SECOND);
            if (g_str_equal(*key, "sesame")) {
                assert_in_step(s, 3);
            } else {
                g_assert_cmpstr(database(s, LISTENER), ==, "");
                g_assert_true(speaker_is_at_odds(s->sides[PLAYER].speaker, 0));
                assert_has(speaker_trouble(s->sides[PLAYER].speaker, 0), "key");
                assert_lacks(speaker_trouble(s->sides[PLAYER].speaker, 0), "sesame");
            }
            segment_clear(s);
        }
    }
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    g_assert_cmpstr(ok("tshark-plain -r all.pcap -Y '_ws.malformed || _ws.expert.group == Checksum'"), ==, "");
}

/* In their lower 32 bits, by Wireshark's reading, and through a restart. */
static void test_signatures_never_repeat_a_number(gconstpointer igp)
{
    const bool v3 = GPOINTER_TO_INT(igp) == BIER_IGP_OSPFV3;
    Packets *packets = packets_new();
    SpeakerOptions player = keyed("sesame", AUTH_NONE);
    player.follows = true;
    Segment *s =
        meet(&(Kind){.igp = (BierIgp)GPOINTER_TO_INT(igp)}, player, keyed("sesame", v3 ? AUTH_SHA256 : AUTH_MD5));
    s->tap = record;
    s->context = packets;
    for (int start = 0; start < 2; start++) {
        segment_run(s, MINUTE);
        segment_play(s, chain(20, 0));
        segment_run(s, 10 * SECOND);
        assert_in_step(s, 20);
        s->epoch += 70;
        segment_start(s, PLAYER, player);
    }
    segment_clear(s);
    packets_write(packets, "all.pcap", LINK_ETHERNET);
    const char *field = v3 ? "ospf.at.crypto_seq_nbr" : "ospf.auth.crypt.seq_nbr";
    char **numbers = split_lines(
        ok("tshark-plain -r all.pcap -Y 'eth.src == 02:00:00:00:00:01 && %s' -T fields -e %s", field, field));
    g_assert_cmpuint(g_strv_length(numbers), >, 20);
    for (guint i = 1; numbers[i]; i++) {
        uint64_t earlier = g_ascii_strtoull(numbers[i - 1], NULL, 10);
        uint64_t later = g_ascii_strtoull(numbers[i], NULL, 10);
        g_assert_cmpuint(later, >, earlier);
        g_assert_cmpuint((uint32_t)later, >, (uint32_t)earlier);
    }
}

/* As when a caller reads the clock, originates, and then ticks with its first reading. */
static void test_a_stale_clock_ages_nothing(gconstpointer kind)
{
    Segment *s = converge(kind);
    segment_run(s, MINUTE);
    segment_play(s, chain(ROUTERS, 1));
    const char *issued = database(s, PLAYER);
    speaker_tick(s->sides[PLAYER].speaker, s->now - 1);
    segment_run(s, MINUTE);
    g_assert_cmpstr(assert_in_step(s, ROUTERS), ==, issued);
    segment_clear(s);
}

static bool drop_csnps(void *context G_GNUC_UNUSED, Segment *s G_GNUC_UNUSED, const uint8_t *frame,
                       uint32_t size G_GNUC_UNUSED)
{
    return frame[21] != 25;
}

static void test_needs_no_csnp(void)
{
    Segment *s = meet(&kinds[0], (SpeakerOptions){0}, (SpeakerOptions){0});
    s->tap = drop_csnps;
    segment_play(s, chain(3, 0));
    while (!circuit_is_up(circuit_at(s->sides[LISTENER].speaker, 0)))
        segment_run(s, SECOND / 2);
    g_assert_false(speaker_is_synchronised(s->sides[LISTENER].speaker, 0));
    segment_run(s, 3 * SECOND);
    g_assert_true(speaker_is_synchronised(s->sides[LISTENER].speaker, 0));
    g_assert_cmpuint(count_of(database(s, LISTENER), "\n"), ==, 3);
    segment_clear(s);
}

static void test_purge_has_a_new_number(gconstpointer kind)
{
    Segment *s = converge(kind);
    g_autoptr(GPtrArray) units = store_list(&s->sides[LISTENER].speaker->store);
    const Unit *unit = units->pdata[units->len - 1];
    uint32_t sequence = unit->version.sequence;
    speaker_withdraw(s->sides[PLAYER].speaker, s->now);
    segment_run(s, 3 * SECOND);
    g_assert_cmpuint(unit->version.lifetime, ==, 0);
    g_assert_cmpuint(unit->version.sequence, ==, sequence + 1);
    segment_clear(s);
}

static bool count(void *frames, Segment *s G_GNUC_UNUSED, const uint8_t *frame G_GNUC_UNUSED,
                  uint32_t size G_GNUC_UNUSED)
{
    g_assert_cmpuint(++*(guint *)frames, <, 2000);
    return true;
}

static void test_no_storm_over_one_id(gconstpointer kind)
{
    guint frames = 0;
    Segment *s = meet(kind, (SpeakerOptions){0}, (SpeakerOptions){0});
    segment_run(s, MINUTE);
    segment_play(s, chain(2, 0));
    segment_run(s, 2 * SECOND);
    g_autoptr(GPtrArray) units = store_list(&s->sides[PLAYER].speaker->store);
    const Unit *unit = units->pdata[units->len - 1];
    uint32_t sequence = unit->version.sequence;
    s->tap = count;
    s->context = &frames;
    speaker_originate(s->sides[LISTENER].speaker, unit->key.origin, NULL, s->now);
    segment_run(s, MINUTE);
    g_assert_cmpuint(unit->version.sequence - sequence, >, 20);
    segment_clear(s);
}

static void test_names_the_difference(void)
{
    Segment s = {BIER_IGP_OSPFV2, .now = SECOND};
    segment_start(&s, PLAYER, (SpeakerOptions){.area = 1});
    segment_start(&s, LISTENER, (SpeakerOptions){.area = 2});
    segment_run(&s, MINUTE);
    assert_has(speaker_trouble(s.sides[PLAYER].speaker, 0),
               "the area differs: the neighbour has 0.0.0.2, and we have 0.0.0.1");
    s.igp = BIER_IGP_ISIS;
    segment_start(&s, PLAYER, (SpeakerOptions){0});
    segment_run(&s, MINUTE);
    assert_has(speaker_trouble(s.sides[PLAYER].speaker, 0), "no hellos of IS-IS, only of OSPFv2");
    segment_clear(&s);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/refreshes-and-withdraws", kinds, test_refreshes_and_withdraws);
    TEST_ADD_ROWS("/survives-loss", kinds, test_survives_loss);
    TEST_ADD_ROWS("/recovers-sequence-numbers", kinds, test_recovers_sequence_numbers);
    TEST_ADD_ROWS("/notices-silence", kinds, test_notices_silence);
    TEST_ADD_ROWS("/authentication", kinds, test_authentication);
    TEST_ADD_ROWS("/purge-has-a-new-number", kinds, test_purge_has_a_new_number);
    TEST_ADD_ROWS("/no-storm-over-one-id", kinds, test_no_storm_over_one_id);
    TEST_ADD_ROWS("/a-stale-clock-ages-nothing", kinds, test_a_stale_clock_ages_nothing);
    for (BierIgp igp = BIER_IGP_OSPFV2; igp <= BIER_IGP_OSPFV3; igp++)
        test_add_data(text("/signatures-never-repeat-a-number/%s", bier_igp_names[igp]), GINT_TO_POINTER(igp),
                      test_signatures_never_repeat_a_number);
    test_add("/needs-no-csnp", test_needs_no_csnp);
    test_add("/names-the-difference", test_names_the_difference);
    return g_test_run();
}
