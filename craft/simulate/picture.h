/* Draws the network with the first packet's distribution tree. */
#pragma once

#include "craft/simulate/simulate.h"

/* The Graphviz format that a file name asks for: "svg", "png" or "dot". NULL with an error if it
 * is none of them, or needs Graphviz and that is missing. */
const char *picture_format(const char *path, GError **error);

bool picture_draw(const Simulation *simulation, const char *format, Output *out, GError **error);
