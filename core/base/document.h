/* Decodes a text file that people edit: a topology or a manifest. */
#pragma once

#include "core/base/error.h"

enum { DOCUMENT_MAX_SIZE = 64 * 1024 * 1024 };

/* Stands for each byte that is not UTF-8. A comment may hold such bytes; a value may not. */
#define DOCUMENT_BAD_BYTE "\xF4\x8F\xBF\xBD"

/* UTF-8 without a byte-order mark, from UTF-8, UTF-16 or UTF-32. `name` is for messages. */
GString *document_decode(GBytes *bytes, const char *name, GError **error);
