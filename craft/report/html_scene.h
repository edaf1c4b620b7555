/* A cause's example on the page. */
#pragma once

#include "craft/report/markup.h"

/* A picture of the router with the input and its ports, the BitStrings bit by bit, and the frames. */
void html_write_scene(Output *out, const Scene *scene);
