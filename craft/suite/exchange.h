/* What the IGP exchange of a live run tells about it. */
#pragma once

#include "core/rules.h"
#include "craft/suite/suite.h"

/* The last flawed advertisement of a played router. */
typedef struct {
    uint64_t frame;     /* 0 if there is none */
    const char *router; /* fit to print; it lasts as long as the process */
} Flaw;

typedef struct {
    bool exists;
    Flaw flaws[BIER_RULE_COUNT];
    char *command; /* for a shell: runs the suite again, without a choice of cases */
} IgpExchange;

/* A file that is absent or damaged only tells less. */
IgpExchange *exchange_read(const Suite *suite, const char *folder);
void exchange_free(IgpExchange *exchange);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(IgpExchange, exchange_free)
