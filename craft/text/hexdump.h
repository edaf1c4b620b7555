/* Frames from a hex dump: with or without offsets and a column of text, in any grouping, among any other lines. */
#pragma once

#include "craft/frames/source.h"
#include "craft/text/transcript.h"

/* Whether some line has a run of bytes in hex. */
bool hexdump_is_one(const Transcript *transcript);

/* Fails at a line that belongs to a frame and cannot be read. */
Source *hexdump_source_new(const Transcript *transcript, GError **cause);
