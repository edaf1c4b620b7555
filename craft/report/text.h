/* The report for a terminal: the verdict, its causes, what was not judged, and the counts. */
#pragma once

#include "craft/report/digest.h"

void text_report_write(const Digest *digest);
