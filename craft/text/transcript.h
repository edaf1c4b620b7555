/* What a terminal saved, as the lines that its user saw: without escape sequences, overwritten text and pagers. */
#pragma once

#include <stdint.h>

#include "core/base/error.h"

typedef struct {
    const char *name; /* of the file; lasts as long as the process */
    GPtrArray *lines; /* one for each of the file's; NULL where it had only a pager's prompt */
} Transcript;

/* By the start of a file. */
bool transcript_is_text(const uint8_t *bytes, size_t size);

Transcript *transcript_new(GBytes *bytes, const char *name, GError **error);
void transcript_free(Transcript *transcript);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Transcript, transcript_free)

/* Whether some line matches. */
bool transcript_has(const Transcript *transcript, const char *pattern);

/* Sets an error that quotes the line, which counts from 1. Returns false. */
bool transcript_refuse(const Transcript *transcript, guint line, const char *why, GError **error);

/* The groups of a match, from 1, with "" for one that took no part. They last until the next search with it. */
typedef struct {
    GStrv groups;
} Match;

/* `pattern` must be a literal: it is compiled once. Case does not count. */
bool match_find(Match *match, const char *pattern, const char *line);
const char *match_text(const Match *match, guint group);
/* False if it is above `most`. */
bool match_number(const Match *match, guint group, guint base, uint32_t most, uint32_t *number);
void match_clear(Match *match);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Match, match_clear)
