/* Judges the routers of one period that the captures show enough of. */
#pragma once

#include "craft/judge/periods.h"
#include "craft/judge/trust.h"
#include "craft/report/report.h"
#include "craft/taps/coverage.h"

typedef struct {
    const Recording *recording;
    const Period *period;
    const Topology *topology;
    Domain *domain;
    const Taps *taps;
    Trust *trust;
    const Router *only; /* whose ports the captures are said to be of, or NULL */
    Report *report;
    Notes *notes;
    bool *judged; /* by Headers id: set for the copies that got a verdict */
} Round;

void routers_judge(const Round *round);

/* Why a router got no result, and what to capture for it. Free it. */
char *router_shortfall(const Taps *taps, const Router *router);
