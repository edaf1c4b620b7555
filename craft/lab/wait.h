/* One wait for the device. It lasts for the stage's whole patience, and says what it is for. */
#pragma once

#include "craft/lab/stage.h"

typedef struct {
    uint64_t start, patience; /* nanoseconds */
    const char *told;         /* private */
} Wait;

Wait wait_begin(const Stage *stage);
uint64_t wait_elapsed(const Wait *wait);

/* False once the patience is used up, or a signal has asked us to stop. `what` follows "waiting for". */
bool wait_goes_on(Wait *wait, const char *what);
