/* Whether chance explains a count. It is said to unless the odds are under one in ten thousand. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Whether `count` of `trials` may come from the same cause as `other_count` of `other_trials`, or from a rarer one. It
 * is false if the other count is 0: then there is no such cause. */
bool odds_are_alike(uint64_t count, uint64_t trials, uint64_t other_count, uint64_t other_trials);

/* Whether `count` or more of `trials` may happen, where each does with this probability. */
bool odds_allow(uint64_t count, uint64_t trials, double probability);

/* A generous estimate of the probability behind a count. */
double odds_highest_share(uint64_t count, uint64_t trials);

/* Whether a tap misses so much that it is a sample, or leaves out a bundle's member. */
static inline bool odds_is_heavy_loss(uint64_t missed, uint64_t frames)
{
    return missed > 2 && 4 * missed > frames;
}
