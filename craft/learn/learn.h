/* From the advertisement database to the text of a topology file. */
#pragma once

#include "core/igp/lsdb.h"
#include "craft/base/error.h"

enum { LEARN_ANY = -1 };

typedef struct {
    int igp;       /* BierIgp, or LEARN_ANY for the one with the most BIER in it */
    int64_t scope; /* a level or area, or LEARN_ANY to merge them */
    bool bierv6;   /* non-MPLS ranges stand for BIERv6, which has no TLV of its own */
    BierCodePoints cp;
} LearnOptions;

/* The notes say what was ignored, and what the capture lacks. */
GString *learn(const BierLsdb *db, const LearnOptions *options, Notes *notes, GError **error);
