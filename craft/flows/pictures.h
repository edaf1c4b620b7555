/* The SVG pictures on the page of `flows`. */
#pragma once

#include "craft/flows/summary.h"
#include "craft/io/output.h"

/* A row for each of the worst receivers, and a numbered line for each Event. */
void picture_timeline(Output *out, const Summary *summary, const GArray *events);

/* The tree of a harm's worst flow, with its place marked. */
void picture_tree(Output *out, const Summary *summary, const Harm *harm);
