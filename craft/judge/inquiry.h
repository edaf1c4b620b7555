/* All that is found out about captures of a network, of which the user has said nothing, before any frame is followed.
 */
#pragma once

#include "craft/judge/violations.h"
#include "craft/tables/planes.h"

typedef struct {
    const Topology *topology; /* NULL to learn it */
    const char *at;           /* the one router to judge, or NULL */
    BierCodePoints cp;
    LearnOptions learning;
    Moment settle; /* after a change, in which routers may still follow it */
} InquiryOptions;

typedef struct {
    InquiryOptions options;
    Notes *notes;
    Recording *recording;
    Taps *taps;
    History *history;
    GArray *planes, *events;
    Violations violations;
} Inquiry;

/* The captures are of kind BOTH. After a damaged one, what was read is used, and `damage` is set. `on_violation` gets
 * the rules that advertisements break. */
Inquiry *inquiry_new(const Captures *captures, const InquiryOptions *options, OnResult *on_violation, void *context,
                     Notes *notes, GError **damage, GError **error);
void inquiry_free(Inquiry *inquiry);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Inquiry, inquiry_free)

/* A new one. */
Roster *inquiry_roster(const Inquiry *inquiry, const Plane *plane, guint epoch, Ledger *ledger);

/* Adds sentences that last, on the captures and the database. */
void inquiry_describe(const Inquiry *inquiry, const Roster *roster, GPtrArray *sentences);
