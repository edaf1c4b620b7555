/* What all HTML pages start with. */
#pragma once

#include "craft/report/markup.h"

/* Up to and with the heading. */
void page_begin(Output *out, const char *title);
