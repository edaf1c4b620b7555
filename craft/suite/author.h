/* What cases.c and malformed.c need to add a case to a suite: generate.c does the writing. */
#pragma once

#include "craft/build/violate.h"
#include "craft/forward/results.h"
#include "craft/result/requirement.h"
#include "craft/suite/suite.h"

typedef struct {
    const Neighbour *sender; /* NULL for the hosts */
    Writer *writer;
    uint32_t frames;
} Port;

typedef struct {
    Forwarder *forwarder;
    const SuitePlan *plan;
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
    uint64_t written;
    SuiteCase pending; /* until its first frame */
    bool wanted;       /* the case is among those chosen */
    bool guarded, guard_due;
    Recipe control;
    GPtrArray *names; /* of all cases, chosen or not */
    uint32_t turn;
} Author;

/* A conformant packet for a table, with no bit set, from a sender that has the encapsulation:
 * from `sender` if that is not NULL, and otherwise preferably not from `avoid`. */
bool author_recipe(Author *author, const Bift *bift, BierEncap encap, const Router *sender, const Router *avoid,
                   Recipe *recipe);

/* Starts a case. One that gets no frame is left out. The texts are taken. */
void author_case(Author *author, Requirement requirement, char *name, char *description);

/* Only the last case needs it. */
void author_end_case(Author *author);

/* Puts a conformant packet before the case's frames and one after them, which the device must forward. */
void author_guard(Author *author, const Recipe *control);

/* Whether the router would find that the recipe's packet breaks the rule. */
bool author_breaks(Author *author, const Recipe *recipe, BierRule rule);

/* Adds a datagram from a host, for one of the router's flows. */
void author_datagram(Author *author, const Flow *flow);

/* Adds a frame with a payload of its own, and an entropy of its own unless the recipe has one.
 * All frames of a case come from one sender. False if the recipe or the link cannot carry it. */
bool author_frame(Author *a, const Recipe *given, PayloadKind kind, uint32_t size);

/* In cases.c, from harmless to harsh. */
void suite_write_cases(Author *author);

/* In malformed.c. The recipes are conformant ones with every bit that leads somewhere, one for each encapsulation. */
typedef struct {
    const Bift *bift;
    Recipe recipe;
} Model;

void suite_write_malformed_cases(Author *author, const GArray *models);
bool author_model(Author *author, const Bift *bift, BierEncap encap, Model *model);
