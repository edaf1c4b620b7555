/* Adds what routers printed to a survey of captures, as advertisements that held from the start. */
#pragma once

#include "craft/learn/survey.h"
#include "craft/text/printout.h"

/* After the last frame, and before survey_infer(). `printouts` is an array of Printout. */
bool printed_add(Survey *survey, const GPtrArray *printouts, BierSettled settled, Notes *notes, GError **error);
