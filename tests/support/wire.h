/* For tests that send packets. Everything happens in network and mount namespaces that the process makes for
 * itself, so no real interface is in reach, and nothing outlives it. */
#pragma once

#include <signal.h>

#include "tests/support/run.h"

/* After tests_init(). */
void wire_init(void);

/* Gives the test a network of its own, or skips it. */
bool isolate(void);

void add_veth(const char *near, const char *far);

/* Until a shell command succeeds. */
void wait_for(const char *condition);

/* Starts a command with its messages going to NAME.log, and waits until they hold `ready`, if given. */
GPid start(const char *name, const char *ready, const char *command);

/* Returns its exit status. With signal 0, it only waits. */
int finish(GPid pid, int signal_number);
