/* Results that must wait until the ledger is closed. They are kept in a nameless file. Their routers must outlast the
 * docket. Only the first finding of each kind keeps its example. */
#pragma once

#include "craft/result/result.h"

typedef struct Docket Docket;

Docket *docket_new(void);
void docket_free(Docket *docket);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Docket, docket_free)

void docket_add(Docket *docket, const Result *result);

/* Gives them all, in order. False, with none given, if they could not be kept. */
bool docket_replay(Docket *docket, OnResult *on_result, void *context);
