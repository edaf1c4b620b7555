/* Plays routers in an IGP on live ports: a speaker, the advertisements that it floods, and the clock. It runs
 * whenever the ports are polled. */
#pragma once

#include "craft/advertise/announce.h"
#include "craft/io/writer.h"
#include "craft/learn/learn.h"
#include "craft/live/ports.h"
#include "craft/speaker/speaker.h"

typedef struct {
    Port *port;
    const End *end; /* the played one, in the present cast */
} Seat;

typedef struct {
    Ports *ports;
    Speaker *speaker;
    BierIgp igp;
    GArray *seats;     /* by circuit */
    uint64_t recorded; /* frames */

    /* Private. */
    Announcer *announcer;
    GHashTable *advertised; /* router ids */
    uint64_t adjacency_changes;
    Writer *record;
    bool leaving;
} Player;

/* The ports must be open. `writer`, which may be NULL, gets every IGP frame, without passwords. */
Player *player_new(Ports *ports, SpeakerOptions options, Writer *writer);

/* Withdraws all that it has advertised, and waits a few seconds for that to be acknowledged. */
void player_leave(Player *player);

/* Leaves first, if that is still to do. */
void player_free(Player *player);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Player, player_free)

/* Plays the router of this end, with its addresses, on the port. */
void player_seat(Player *player, Port *port, const End *end, uint64_t router, bool lan);

/* Floods the routers of the announcer's layout that are not silent, and withdraws those that no longer are there.
 * The seats' ends must be of its topology. It must last until the next call: the player keeps the seats' attachments
 * up to date. */
bool player_advertise(Player *player, Announcer *announcer, GError **error);

/* All that the speaker knows, but for what the routers in `except` (uint64_t; may be NULL) originate. */
Survey *player_survey(const Player *player, const BierCodePoints *cp, const GArray *except);

static inline Seat *player_seat_at(const Player *player, guint circuit)
{
    return &g_array_index(player->seats, Seat, circuit);
}
