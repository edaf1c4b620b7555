/* What cases.c needs to add a case to a suite: generate.c does the writing. */
#pragma once

#include "craft/build/violate.h"
#include "craft/forward/results.h"
#include "craft/suite/suite.h"

typedef struct {
    const char *id, *source;
} Requirement;

typedef struct {
    Forwarder *forwarder;
    const GArray *senders;
    Suite *suite;
    Notes *notes;

    /* Private to generate.c. */
    Files *files;
    const char *folder;
    GError *error;
    GArray *ports; /* by input */
    Station *station;
    PayloadMaker *makers[KIND_COUNT];
    GByteArray *scratch;
    uint32_t serial;
    SuiteCase pending; /* until its first frame */
    uint32_t turn;
} Author;

/* A conformant packet for a table, with no bit set, from a sender that has the encapsulation:
 * from `sender` if that is not NULL, and otherwise preferably not from `avoid`. */
bool author_recipe(Author *author, const Bift *bift, BierEncap encap, const Router *sender, const Router *avoid,
                   Recipe *recipe);

/* Starts a case. One that gets no frame is left out. The texts are taken. */
void author_case(Author *author, Requirement requirement, char *name, char *description);

/* Adds a frame with a payload of its own, and an entropy of its own unless the recipe has one.
 * All frames of a case come from one sender. Does nothing if the recipe cannot carry the payload. */
void author_frame(Author *a, const Recipe *given, PayloadKind kind, uint32_t size);

void write_cases(Author *author);
