/* The rules that captured advertisements and packets break, whoever sent them. Notes are left to `check`. */
#pragma once

#include "core/forward/domain.h"
#include "craft/judge/periods.h"
#include "craft/judge/trust.h"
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

/* `domain` and `trust` are NULL without a topology. `judged`, by Headers id, marks the copies of judged routers,
 * whose verdicts have these findings already. */
void violations_in_packets(const Violations *violations, const Period *period, Domain *domain, const Trust *trust,
                           const bool *judged);
