/* Tells an audit's report who was harmed. */
#pragma once

#include "craft/flows/summary.h"
#include "craft/report/report.h"

void harms_report(const Summary *summary, Report *report);
