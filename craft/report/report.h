/* A report with a result for each frame, written as the results come. */
#pragma once

#include "craft/report/digest.h"

typedef struct Report Report;

Report *report_new(const ReportOptions *options, GError **error);
void report_free(Report *report);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Report, report_free)

/* For a report on several routers: the results that follow are about this one, or with NULL about none of them. */
void report_turn_to(Report *report, const char *router);

/* With the report as its context. */
OnResult report_result;

/* Whether the router has had a result. */
bool report_has(const Report *report, const char *router);

/* For a router that gets no result. Those with one cause are listed together. */
void report_pass_over(Report *report, const char *router, const char *why);

/* After the last result, once. */
void report_show_network(Report *report, const Topology *topology);

bool report_finish(Report *report, Tally *tally, GError **error);

/* Finishes the digest, and writes it if the format is text or HTML. */
void report_for_people(const Digest *digest);
