/* Where a frame is in the network, and what the absence of its bits from all later frames means. */
#pragma once

#include "craft/flows/totals.h"
#include "craft/judge/roster.h"

/* What all frames with the same Headers have in common. Its texts are interned. */
typedef struct {
    bool known;
    bool has_set;
    bool in_tunnel; /* so that it may only be crossing the next router */
    BierSet set;
    const Router *router; /* that it is for; NULL if nothing tells */
    const char *name;     /* that router's, or else its address */
    const char *sender;   /* likewise; NULL if nothing tells */
    const char *bfir, *vpn;
    uint32_t spot; /* of the router */
    uint32_t own_bit;
    bool lacks_way; /* for one of its bits, and the advertisements are not all there */

    /* Private. */
    uint8_t *asked, *blind; /* bits */
    GArray *onward;         /* without a topology: the lanes that have been seen to carry them on */
} Waypoint;

/* For one roster. */
typedef struct {
    Roster *roster;
    Totals *totals;
    Waypoint *by_headers;

    /* Private. */
    GHashTable *doubts;
    Pool used_ids; /* without a topology */
} Waypoints;

Waypoints *waypoints_new(Roster *roster, Totals *totals);
void waypoints_free(Waypoints *waypoints);

Waypoint *waypoints_find(const Waypoints *waypoints, uint32_t headers);

/* For those with a topology. */
bool waypoints_lack_advertisements(const Waypoints *waypoints);

/* Takes in that a frame's packet was next seen in another. */
void waypoints_note_step(const Waypoints *waypoints, const Seen *frame, const Seen *next);

/* Takes those out of the bits that no tap would show again, and puts them into `blind`. */
void waypoints_take_blind(const Waypoints *waypoints, const Seen *frame, uint8_t *bits, uint8_t *blind);

/* Where a bit was lost. */
typedef struct {
    uint32_t spot;  /* 0 if it may have gone on unseen */
    bool confirmed; /* a second tap lacks it too */
    TappedLink way;
    bool in_doubt;     /* without a spot: only the state of the advertisements leaves it a way */
    bool unwatched;    /* a tap on its way was not running */
    bool while_down;   /* its router sent nothing at all */
    Moment beyond_tap; /* how long after a tap's last frame it was due, while that file went on; otherwise 0 */
} Loss;

/* For a bit that is not blind, and that no later frame has. */
Loss waypoints_find_loss(const Waypoints *waypoints, const Seen *frame, uint32_t bit);

/* For a frame without any later one: whether it left its sender and did not arrive. `unknown` is set if its receiver's
 * capture was not running. */
Loss waypoints_find_link_loss(const Waypoints *waypoints, const Seen *frame, bool *unknown);
