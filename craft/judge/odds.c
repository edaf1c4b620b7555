#include "craft/judge/odds.h"

#include <math.h>

#define LEAST_ODDS 1e-4

static double log_choose(uint64_t n, uint64_t k)
{
    return lgamma((double)n + 1) - lgamma((double)k + 1) - lgamma((double)(n - k) + 1);
}

bool odds_allow(uint64_t count, uint64_t trials, double probability)
{
    if (probability <= 0 || (double)count <= (double)trials * probability)
        return probability > 0;
    double sum = 0;
    double term = 1;
    for (uint64_t k = count; k <= trials && term > LEAST_ODDS / 1e6; k++) {
        term = exp(log_choose(trials, k) + (double)k * log(probability) + (double)(trials - k) * log1p(-probability));
        sum += term;
    }
    return sum >= LEAST_ODDS;
}

/* Fisher's exact test, one-sided. */
bool odds_are_alike(uint64_t count, uint64_t trials, uint64_t other_count, uint64_t other_trials)
{
    if (!other_count || (double)count * (double)other_trials <= (double)other_count * (double)trials)
        return other_count > 0;
    uint64_t all = count + other_count;
    double sum = 0;
    double term = 1;
    for (uint64_t k = count; k <= trials && k <= all && term > LEAST_ODDS / 1e6; k++) {
        term = exp(log_choose(trials, k) + log_choose(other_trials, all - k) - log_choose(trials + other_trials, all));
        sum += term;
    }
    return sum >= LEAST_ODDS;
}

double odds_highest_share(uint64_t count, uint64_t trials)
{
    return count ? fmin(((double)count + 2 * sqrt((double)count) + 1) / (double)trials, 1) : 0;
}
