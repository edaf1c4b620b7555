/* Which gaps between a timer's frames count as frames that a tap has missed. */
#include "craft/taps/pulse.h"
#include "tests/support/run.h"

typedef struct {
    const char *name;
    struct {
        Moment milliseconds;
        int times;
    } gaps[3];
    uint64_t missed;
} Row;

static const Row rows[] = {
    {"regular", {{100, 600}}, 0},
    {"one-missing", {{100, 300}, {200, 1}, {100, 300}}, 1},
    {"two-in-a-row", {{100, 20}, {300, 1}, {100, 20}}, 2},
    {"outage", {{100, 20}, {3000, 1}, {100, 20}}, 0},
    {"restart-out-of-phase", {{1000, 30}, {1790, 1}, {1000, 30}}, 0},
    {"timer-is-doubled", {{10, 220}, {20, 300}}, 0},
    {"too-few-to-tell", {{100, 2}, {200, 1}, {100, 2}}, 0},
};

/* As in files that are rotated after so many frames. */
static uint64_t count_missed(const Row *row, int per_file)
{
    Pulse *whole = pulse_new();
    Pulse *part = pulse_new();
    Moment time = SECOND;
    int frames = 0;
    pulse_add(part, time);
    for (size_t i = 0; i < G_N_ELEMENTS(row->gaps); i++) {
        for (int n = 0; n < row->gaps[i].times; n++) {
            if (++frames % per_file == 0) {
                pulse_append(whole, part);
                pulse_free(part);
                part = pulse_new();
            }
            time += row->gaps[i].milliseconds * MILLISECOND;
            pulse_add(part, time);
        }
    }
    pulse_append(whole, part);
    pulse_finish(whole);
    uint64_t missed = whole->misses.missed;
    pulse_free(part);
    pulse_free(whole);
    return missed;
}

static void test_gaps(gconstpointer data)
{
    const Row *row = data;
    g_assert_cmpuint(count_missed(row, G_MAXINT), ==, row->missed);
    g_assert_cmpuint(count_missed(row, 3), ==, row->missed);
    g_assert_cmpuint(count_missed(row, 1), ==, row->missed);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    TEST_ADD_ROWS("/gaps", rows, test_gaps);
    return g_test_run();
}
