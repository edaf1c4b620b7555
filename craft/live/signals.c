#include "craft/live/signals.h"

#include <signal.h>
#include <stddef.h>
#include <time.h>

#include "craft/frames/frame.h"

static volatile sig_atomic_t stop, report;
static sigset_t caught;

static void on_signal(int number)
{
    if (number == SIGUSR1)
        report = 1;
    else
        stop = 1;
}

void signals_catch(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2};
    const struct sigaction action = {.sa_handler = on_signal};
    sigemptyset(&caught);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        struct sigaction old;
        if (numbers[i] == SIGHUP && sigaction(SIGHUP, NULL, &old) == 0 && old.sa_handler == SIG_IGN)
            continue; /* under nohup */
        sigaddset(&caught, numbers[i]);
        sigaction(numbers[i], &action, NULL);
    }
}

bool signals_stop_requested(void)
{
    return stop;
}

bool signals_take_report_request(void)
{
    bool requested = report;
    if (requested)
        report = 0;
    return requested;
}

void signals_wait(struct pollfd *fds, nfds_t count, uint64_t nanoseconds)
{
    const struct timespec timeout = {(time_t)(nanoseconds / NANOSECONDS), (long)(nanoseconds % NANOSECONDS)};
    sigset_t usual;
    pthread_sigmask(SIG_BLOCK, &caught, &usual);
    if (!stop && !report)
        ppoll(fds, count, &timeout, &usual);
    pthread_sigmask(SIG_SETMASK, &usual, NULL);
}

uint64_t live_clock_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * NANOSECONDS + (uint64_t)now.tv_nsec;
}
