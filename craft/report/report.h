/* A report with a result for each frame, written as the results come. */
#pragma once

#include "craft/report/digest.h"
#include "craft/result/event.h"

typedef struct Report Report;

Report *report_new(const ReportOptions *options, GError **error);
void report_free(Report *report);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Report, report_free)

/* With the report as its context. */
OnResult report_result;

/* It gets the results too, from now on. */
void report_add_listener(Report *report, OnResult *listener, void *context);

bool report_is_of_one_frame(const Report *report);

/* Whether the router has had a result, or has been passed over. */
bool report_has(const Report *report, const char *router);

/* For a router that gets no result. Those with one cause are listed together. */
void report_pass_over(Report *report, const char *router, const char *why);

void report_event(Report *report, const Event *event);

/* After the last result. It goes with the causes at those places that explain it, which are routers as in "P2" and
 * links as in "P2 to A1". Without any, it is an event. */
void report_harm(Report *report, const Event *event, const GPtrArray *places);

/* The sentences must last. */
void report_describe_captures(Report *report, const GPtrArray *sentences);

/* After the last result, once. */
void report_show_network(Report *report, const Topology *topology);

bool report_finish(Report *report, Tally *tally, GError **error);

/* Finishes the digest, and writes it if the format is text or HTML. */
void report_for_people(const Digest *digest);
