/* JSON output, through Jansson. */
#pragma once

#include <jansson.h>

#include "core/data/header.h"
#include "core/rules.h"
#include "craft/io/output.h"

/* Each writes the value and releases it. The last two add a newline. */
void json_write(Output *output, json_t *value);
void json_write_line(Output *output, json_t *value);
void json_write_document(Output *output, json_t *value);

/* A string from bytes that may not be UTF-8; null for NULL. */
json_t *json_text(const char *text);
json_t *json_count(uint64_t count);

/* The BFR-ids of a BitString, as an array of numbers. */
json_t *json_bfr_ids(const uint8_t *bits, BierSet set);
