/* Two speakers talk, and the input damages what they say: it is a list of edits, each to a byte of the n-th frame.
 * So every state of an adjacency meets bad packets. Checksums of LSPs and LSAs always pass here. */
#include "tests/fuzz/harness.h"
#include "tests/support/segment.h"

enum { EDIT_SIZE = 3, CUT = 0xFF, LOSE = 0xFE };

typedef struct {
    const uint8_t *edits;
    size_t size;
    uint8_t frames;
} Damage;

static bool damage(void *context, Segment *s, const uint8_t *frame, uint32_t size)
{
    Damage *d = context;
    g_autofree uint8_t *copy = g_memdup2(frame, size);
    int to = frame[11] == PLAYER + 1 ? LISTENER : PLAYER;
    for (size_t at = 0; at + EDIT_SIZE <= d->size; at += EDIT_SIZE) {
        const uint8_t *edit = d->edits + at;
        if (edit[0] != d->frames)
            continue;
        if (edit[1] == LOSE || edit[1] == CUT)
            size = edit[1] == LOSE ? 0 : MIN(size, edit[2]);
        else if (edit[1] < size)
            copy[edit[1]] = edit[2];
    }
    d->frames++;
    if (size)
        g_queue_push_tail(&s->sides[to].inbox, g_bytes_new(copy, size));
    return false;
}

static void ignore(void *context G_GNUC_UNUSED, uint32_t circuit G_GNUC_UNUSED, const uint8_t *frame G_GNUC_UNUSED,
                   uint32_t size G_GNUC_UNUSED)
{
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const Instant second = 1000;
    if (size < 2)
        return 0;
    Damage d = {data + 2, size - 2, 0};
    Segment s = {(BierIgp)(data[0] % 3), data[0] & 0x80, .now = second, .tap = damage, .context = &d};
    SpeakerOptions options = {.auth.kind = (AuthKind)(data[1] % AUTH_UNKNOWN), .transit = true};
    options.secret = (Secret){"key", options.auth.kind == AUTH_NONE ? 0 : 3};
    if (!auth_is_usable(s.igp, options.auth, &options.secret, NULL))
        return 0;
    segment_start(&s, LISTENER, options);
    segment_start(&s, PLAYER, (SpeakerOptions){.follows = true, .secret = options.secret});
    segment_play(&s, "routers: {A: {prefix: 2001:db8::1, ipv4-prefix: 192.0.2.1, bfr-id: 1}, B: {bier: false}}\n"
                     "encaps: [mpls]\nlinks: [[A, B]]\n");
    segment_run(&s, (s.lan ? 50 : 12) * second);
    speaker_withdraw(s.sides[PLAYER].speaker, s.now);
    segment_run(&s, 6 * second);
    for (int side = 0; side < SIDES; side++) {
        g_assert_true(g_utf8_validate(speaker_trouble(s.sides[side].speaker, 0), -1, NULL));
        speaker_recount(s.sides[side].speaker, NULL, ignore, NULL);
    }
    segment_clear(&s);
    return 0;
}
