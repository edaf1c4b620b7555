/* All that is found out about captures of a network, of which the user has said nothing, before any frame is followed.
 */
#pragma once

#include "craft/judge/hearing.h"
#include "craft/judge/violations.h"
#include "craft/tables/planes.h"
#include "craft/taps/describe.h"

typedef struct {
    const Topology *topology; /* NULL to learn it */
    const char *at;           /* the one router to judge, or NULL */
    BierCodePoints cp;
    LearnOptions learning;
    bool may_lack_topology;
    Moment settle; /* after a change, in which routers may still follow it */
} InquiryOptions;

typedef struct {
    InquiryOptions options;
    Notes *notes;
    Recording *recording;
    Taps *taps;
    History *history;
    GArray *planes; /* there is one without a topology, if that may be lacking and is */
    GArray *events;
    Violations violations;
    LaneEnds *lane_ends; /* as far as the rosters so far tell */
} Inquiry;

/* Reads the captures, which are of kind BOTH. After a damaged one, what was read is used, and `damage` is set. */
Inquiry *inquiry_new(const Captures *captures, const InquiryOptions *options, Notes *notes, GError **damage,
                     GError **error);

/* Finds out the rest. `on_violation` gets the rules that advertisements break, and may be NULL. */
bool inquiry_learn(Inquiry *q, OnResult *on_violation, void *context, GError **error);
void inquiry_free(Inquiry *q);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Inquiry, inquiry_free)

/* A new one. Earlier ones must have been freed. */
Roster *inquiry_roster_at(const Inquiry *q, const Plane *plane, Moment time, Ledger *ledger);

/* Adds sentences that last, on the captures and the database. */
void inquiry_describe(const Inquiry *q, GPtrArray *sentences);

/* Shows each slice of each plane to the onlooker, with its journeys and without verdicts. */
bool inquiry_follow(const Inquiry *q, Onlooker onlooker, GError **error);
