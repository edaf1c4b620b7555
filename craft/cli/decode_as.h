/* --decode-as, in the form of tshark's -d. */
#pragma once

#include "core/base/error.h"
#include "core/codepoints.h"

/* NULL if there are none, or after an error. The list lasts as long as the process. */
const BierPortUse *decode_as_parse(const char *const *texts, GError **error);
