/* The bytes of an LSP that says what a router printed. */
#pragma once

#include "craft/text/printout.h"

typedef uint64_t SystemOf(void *context, const char *name);

GBytes *printed_lsp_rebuild(const PrintedLsp *lsp, SystemOf *system_of, void *context, const BierCodePoints *cp);

/* One more fragment for the router, with only that prefix. */
GBytes *printed_lsp_supplement(const PrintedBfr *bfr, uint8_t fragment, const BierCodePoints *cp);
