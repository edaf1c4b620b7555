/* A file of text: a database that a router printed, a hex dump, or one of libwiretap's formats. */
#pragma once

#include "craft/frames/source.h"
#include "craft/text/printout.h"

/* It takes the stream, of which nothing may have been used. A database gives a source whose first frame is an error. */
Source *text_source_new(Stream *stream, const char *name, GError **cause);

/* For any source. */
bool text_source_is_printout(const Source *source);
/* NULL unless it is. */
Printout *text_source_take_printout(Source *source);
