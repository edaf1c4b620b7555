/* What became of every BIER frame in the captures. Each is counted once. */
#pragma once

#include "craft/journeys/window.h"

typedef struct {
    uint64_t judged, copies, doubles;
    uint64_t aside;       /* an input or a copy of which a result says why it was not judged */
    uint64_t unwatched;   /* between routers of which too little is captured */
    uint64_t unexplained; /* at a time for which no topology could be learned */
} Account;

static inline uint64_t account_total(const Account *a)
{
    return a->judged + a->copies + a->doubles + a->aside + a->unwatched + a->unexplained;
}

void account_count(Account *account, const Trace *trace, bool has_topology);

/* A sentence that lasts. */
const char *account_describe(const Account *account);
