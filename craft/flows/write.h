/* The reports of `flows`. */
#pragma once

#include "craft/flows/summary.h"
#include "craft/io/output.h"

typedef enum {
    FLOWS_TEXT,
    FLOWS_HTML,
    FLOWS_JSONL,
    FLOWS_CSV,
} FlowsFormat;

/* NULL-terminated, indexed by FlowsFormat. */
extern const char *const flows_format_names[];

typedef struct {
    const Summary *summary;
    const GArray *events;      /* Event */
    const GPtrArray *captures; /* sentences on them */
    Output *out;
} FlowsReport;

void flows_write(const FlowsReport *report, FlowsFormat format);

/* For flows_write(). */
void flows_write_text(const FlowsReport *report);
void flows_write_html(const FlowsReport *report);
