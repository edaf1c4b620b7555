/* BGP sessions and the packets that they explain: as a capture, and as a stream that comes in any order. */
#include "core/bgp/stream.h"
#include "tests/fuzz/harness.h"

static void check_frame(void *checker, const Frame *frame)
{
    checker_frame(checker, frame);
}

static void count_message(void *context, const BierStreamMessage *message)
{
    g_assert_cmpuint(bier_bgp_framing.size_at(message->bytes, message->size), ==, message->size);
    *(uint64_t *)context += message->size;
}

/* Each four bytes name a piece of the input: its position and its size. No byte may be in two messages. */
static void shuffle_stream(const uint8_t *data, size_t size)
{
    BierStream *stream = bier_stream_new(0, &bier_bgp_framing);
    uint64_t taken = 0;
    for (size_t i = 0; i + 4 <= MIN(size, 2048); i += 4) {
        uint32_t start = bier_get16(data + i) % (uint32_t)size;
        uint32_t length = MIN(bier_get16(data + i + 2) % 512U, (uint32_t)size - start);
        bier_stream_add(stream, bier_stream_position(stream, start), data + start, length, count_message, &taken);
    }
    g_assert_cmpuint(taken, <=, size);
    bier_stream_free(stream);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Checker checker = {.cp = bier_code_points(size % 4 ? BIER_PROFILE_DRAFT : BIER_PROFILE_FREERTR),
                       .report = harness_finding};
    g_autoptr(GPtrArray) notes = notes_new();
    checker_start(&checker);
    harness_frames(data, size, check_frame, &checker);
    checker_finish(&checker, notes);
    checker_clear(&checker);
    shuffle_stream(data, size);
    return 0;
}
