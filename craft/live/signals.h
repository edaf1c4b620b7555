/* SIGUSR1 as a request for the counters, and the other signals that users send as one to finish. */
#pragma once

#include <poll.h>
#include <stdbool.h>
#include <stdint.h>

void signals_catch(void);
bool signals_stop_requested(void);

/* True once for each SIGUSR1. */
bool signals_take_report_request(void);

/* Waits for input, a signal, or the end of the timeout. No signal can slip in before the wait. */
void signals_wait(struct pollfd *fds, nfds_t count, uint64_t nanoseconds);

/* A monotonic clock, in nanoseconds. */
uint64_t live_clock_now(void);
