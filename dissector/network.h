/* The topology file of the preferences: it explains packets where the capture has no advertisements. */
#pragma once

#include "core/data/endbier.h"
#include "core/data/frame.h"
#include "core/igp/lsdb.h"

/* Replaces the topology; an empty path leaves none. `at` may name the receiver of every frame. A fault is reported to
 * the user. Returns the topology's code points, for the caller to change, or NULL. */
BierCodePoints *network_load(const char *path, const char *at);
bool network_is_loaded(void);

typedef struct {
    const char *receiver; /* NULL if the frame does not tell */
    bool owned;           /* the receiver has the BIFT-id, so this is BIER whatever it looks like */
    bool resolved;
    BierSet set;
} NetworkAnswer;

/* Adds the findings that `check -t` has to the frame's packet. */
NetworkAnswer network_judge(BierFrame *frame);

/* For IPv6 without BIER. False unless it goes to an End.BIER address or breaks a rule; may change the verdict. */
bool network_judge_plain(BierFrame *frame, BierEndVerdict *verdict);

/* NULL if no router has it. */
const char *network_bfr_name(uint8_t sd, uint32_t bfr_id);
