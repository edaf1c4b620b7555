#include "craft/lab/wait.h"

#include <inttypes.h>

#include "craft/base/terminal.h"
#include "craft/live/signals.h"

#define WORTH_A_LINE (2 * (uint64_t)NANOSECONDS)

Wait wait_begin(const Stage *stage)
{
    return (Wait){.start = live_clock_now(), .patience = stage->patience};
}

uint64_t wait_elapsed(const Wait *wait)
{
    return live_clock_now() - wait->start;
}

bool wait_goes_on(Wait *wait, const char *what)
{
    uint64_t elapsed = wait_elapsed(wait);
    if (elapsed >= wait->patience || signals_stop_requested())
        return false;
    if (elapsed < WORTH_A_LINE)
        return true;
    if (g_strcmp0(what, wait->told) != 0) {
        wait->told = g_intern_string(what);
        terminal_say("waiting for %s", what);
    }
    terminal_progress("seconds waited", elapsed / NANOSECONDS,
                      wait->patience == UINT64_MAX ? 0 : wait->patience / NANOSECONDS);
    return true;
}
