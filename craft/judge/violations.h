/* The rules that captured advertisements and packets break, whoever sent them. Notes are left to `check`. */
#pragma once

#include "craft/judge/roster.h"
#include "craft/result/result.h"

typedef struct {
    const Recording *recording;
    OnResult *on_result;
    void *context;
    Pool reported; /* private: zero it */
} Violations;

void violations_clear(Violations *violations);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Violations, violations_clear)

/* Each is reported once, however often the advertisement is flooded. */
void violations_in_advert(Violations *violations, const BierAdvert *advert, uint64_t step);

/* Each once, on however many sessions it is sent. */
void violations_in_bgp(const Violations *violations);

/* Of the slice's frames that are `wanted`, by Headers id. The copies of judged routers have these findings in their
 * verdicts already. */
void violations_in_packets(const Violations *violations, const Window *window, const Roster *roster,
                           const bool *wanted);
