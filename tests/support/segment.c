#include "tests/support/segment.h"

#include "craft/advertise/advertise.h"

static void emit(void *context, uint32_t circuit G_GNUC_UNUSED, const uint8_t *frame, uint32_t size)
{
    Side *side = context;
    Segment *s = side->segment;
    if (!s->tap || s->tap(s->context, s, frame, size))
        g_queue_push_tail(&s->sides[side == s->sides].inbox, g_bytes_new(frame, size));
}

void segment_start(Segment *s, int number, SpeakerOptions options)
{
    Side *side = &s->sides[number];
    const uint8_t last = (uint8_t)(number + 1);
    options.igp = s->igp;
    options.realm = options.realm.level ? options.realm : realm_usual;
    options.epoch = ++s->epoch;
    options.emit = emit;
    options.context = side;
    g_clear_pointer(&side->speaker, speaker_free);
    side->segment = s;
    side->speaker = speaker_new(&options);
    speaker_add_circuit(side->speaker, &(CircuitOptions){.router = 0x0A000000U + last,
                                                         .mac = {{2, 0, 0, 0, 0, last}},
                                                         .link_local = {.size = 16, .bytes = {0xFE, 0x80, [15] = last}},
                                                         .ipv4 = options.follows ? 0 : 0x0A010100U + last,
                                                         .mask = options.follows ? 0 : 0xFFFFFF00,
                                                         .mtu = 1500,
                                                         .lan = s->lan && !options.follows});
}

typedef struct {
    const Segment *segment;
    const Layout *layout;
} Playing;

static void originate(void *context, const Router *router, GPtrArray *units)
{
    const Playing *p = context;
    speaker_originate(p->segment->sides[PLAYER].speaker, p->layout->ids[router->index], units, p->segment->now);
}

void segment_play(const Segment *s, const char *text)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GBytes) bytes = g_bytes_new(text, strlen(text));
    g_autoptr(Topology) topology = topology_parse(bytes, "topology", &error);
    g_assert_no_error(error);
    g_autoptr(Layout) layout = layout_new(topology, s->igp);
    g_autoptr(GPtrArray) notes = notes_new();
    Announcer announcer = {topology, s->igp, layout, .reserve = speaker_reserve(s->sides[PLAYER].speaker),
                           .notes = notes};
    advertise_igp(&announcer, (UnitSink){originate, &(Playing){s, layout}}, &error);
    g_assert_no_error(error);
}

void segment_run(Segment *s, Instant milliseconds)
{
    for (Instant end = s->now + milliseconds; s->now < end;) {
        Instant next = end;
        for (Side *side = s->sides; side < s->sides + SIDES; side++) {
            for (GBytes *bytes; (bytes = g_queue_pop_head(&side->inbox)); g_bytes_unref(bytes)) {
                uint32_t size = (uint32_t)g_bytes_get_size(bytes);
                speaker_receive(side->speaker, 0,
                                &(Frame){g_bytes_get_data(bytes, NULL), size, size, .link = BIER_LINK_ETHERNET},
                                s->now);
            }
            Instant due = speaker_tick(side->speaker, s->now);
            next = MIN(next, due);
        }
        s->now = s->sides[PLAYER].inbox.length ? s->now + 1 : next;
    }
}

void segment_clear(Segment *s)
{
    for (Side *side = s->sides; side < s->sides + SIDES; side++) {
        g_clear_pointer(&side->speaker, speaker_free);
        g_queue_clear_full(&side->inbox, (GDestroyNotify)g_bytes_unref);
    }
}
