/* The report as one page that fetches nothing and runs no script, for a reader who has never used biercraft. */
#pragma once

#include "craft/report/digest.h"

void html_report_write(const Digest *digest);
