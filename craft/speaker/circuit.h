/* A speaker's state, and what its protocols have in common. */
#pragma once

#include "core/igp/hello.h"
#include "core/igp/numbers.h"
#include "craft/frames/reassembly.h"
#include "craft/speaker/claim.h"
#include "craft/speaker/speaker.h"

enum {
    SECOND = 1000,
    USUAL_INTERVAL = 10, /* seconds */
    MAX_PEERS = 200,
    MOST_OVERHEARD = 4,
    BURST = 16, /* packets; after it, one each millisecond */
};

/* RFC 2328 10.1. IS-IS has only the first and the last. */
typedef enum {
    PEER_INIT,
    PEER_TWO_WAY,
    PEER_EX_START,
    PEER_EXCHANGE,
    PEER_LOADING,
    PEER_FULL,
} PeerState;

typedef struct {
    PeerState state;
    Host host;
    BierHello hello; /* without its cursors */
    GBytes *last_hello;
    Instant deadline;

    /* OSPF. */
    bool master;    /* we are */
    bool opaque;    /* it takes opaque LSAs */
    bool has_more;  /* our last description said so */
    bool described; /* it has sent a description, whose fields follow */
    uint32_t description_sequence, last_sequence;
    uint8_t last_flags;
    GByteArray *last_description;
    GPtrArray *summary; /* Unit */
    guint summarised;
    GHashTable *wanted; /* Version by Unit */
    uint32_t awaited;   /* of those, how many of the last request have not come */
    Instant resend;
    Backlog backlog;
    uint64_t auth_sequences[OSPF_ACKNOWLEDGMENT + 1];
} Peer;

typedef enum {
    CLAIM_GUESSED,
    CLAIM_LINK_LOCAL,
    CLAIM_KINDS,
} ClaimKind;

/* What an address of ours is derived from. */
typedef struct {
    BierAddress neighbour; /* of size 0 unless ours is guessed */
    uint32_t mask, skip, conflicts;
} Guess;

typedef struct {
    Speaker *speaker;
    uint32_t number;
    CircuitOptions options;
    Framer framer;
    bool heard; /* a hello that fits */
    bool shut;
    bool in_hello;
    BierHello hello; /* what ours say */
    GBytes *last_hello;
    Instant next_hello;
    GPtrArray *peers;
    Reassembly *reassembly;
    AuthMode auth;
    char trouble[240];
    char silence[240];  /* why no hello may have come */
    uint8_t other_igps; /* bit N: there are hellos of BierIgp N */
    uint32_t tokens;
    Instant refilled;
    Instant gap; /* between packets, while lost ones are sent again; otherwise 0 */

    /* See entry.h. */
    bool mute;
    bool barred; /* for good, as it has no free address */
    bool heard_designated;
    uint8_t voice_count;
    uint64_t voices[2];
    GPtrArray *overheard; /* GBytes: the last hellos, to be answered once it may speak */
    Guess guess;
    Claim claims[CLAIM_KINDS];

    /* IS-IS. */
    Backlog backlog;
    GHashTable *mentions; /* Units to acknowledge or ask for */
    GHashTable *wanted;
    Instant last_lsp; /* the last new one, or else the first PDU of the update process; 0 for none yet */
    Instant next_csnp, next_request;
    uint32_t padded_size;
    uint32_t guesses; /* hellos since the address was guessed; 0 if no other guess is to be tried */
    Instant last_csnp;
    bool summarised; /* a CSNP has come, or the LSPs have stopped coming */
    bool repairing;  /* on a LAN, where nothing is acknowledged, the backlog has LSPs that were lost */
} Circuit;

/* What differs between IS-IS and OSPF. */
typedef struct {
    void (*receive)(Circuit *circuit, const Frame *frame, const BierFrame *view, Instant now);
    void (*tick)(Circuit *circuit, Instant now);
    void (*send_hello)(Circuit *circuit, Instant now);
    void (*peers_changed)(Circuit *circuit, Instant now);
    void (*attach)(const Circuit *circuit, Attachment *attachment);
    UnitKey (*key_of)(const Speaker *speaker, const uint8_t *unit);

    /* Makes the bytes of one of ours, or of a purge of anyone's, and floods them. */
    void (*issue)(Speaker *speaker, Unit *unit, uint32_t sequence, Instant now);
    uint32_t first_sequence, last_sequence;
    uint16_t refresh_lifetime; /* what is left when it is time */
} Protocol;

struct Speaker {
    SpeakerOptions options;
    const Protocol *protocol;
    GPtrArray *circuits;
    Store store;
    GHashTable *played; /* router ids */
    bool listened;
    Instant listening_since;
    bool placed;        /* a follower has taken its level or area */
    AuthMode unit_auth; /* of LSPs and sequence number PDUs */
    bool units_are_signed;
    uint64_t auth_sequence;
    uint64_t changes, adjacency_changes;
    Instant started, latest, next_aging;
};

static inline Circuit *circuit_at(const Speaker *s, guint index)
{
    return s->circuits->pdata[index];
}

static inline Peer *peer_at(const Circuit *c, guint index)
{
    return c->peers->pdata[index];
}

void circuit_complain(Circuit *circuit, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Whether a packet with this authentication may be taken. A hello that may can set the circuit's own. */
bool circuit_admits(Circuit *circuit, bool valid, AuthMode mode, bool is_hello);

bool circuit_take_token(Circuit *circuit, Instant now);
/* Packets that were lost may have met a policer. So they go again evenly over this time, until the backlog is empty. */
void circuit_slow_down(Circuit *circuit, const Backlog *backlog, Instant over);

static inline const Secret *unit_secret_of(const Speaker *s)
{
    return s->options.unit_secret.size ? &s->options.unit_secret : &s->options.secret;
}

Peer *circuit_find_peer(const Circuit *circuit, uint64_t router);

/* NULL if there are too many. */
Peer *circuit_add_peer(Circuit *circuit);
void peer_note_hello(Peer *peer, const BierHello *hello, const Frame *frame, Instant now);
void peer_set_state(Circuit *circuit, Peer *peer, PeerState state);
void peer_forget_exchange(Peer *peer);
void peer_free(gpointer data);
bool circuit_is_up(const Circuit *circuit);

/* Keeps a unit that has come, and is newer than ours. */
void unit_install(Speaker *speaker, Unit *unit, const uint8_t *bytes, uint32_t size, Version version, Instant now);

/* If it is one that we answer for, supersedes it and returns true. */
bool unit_reclaim(Speaker *speaker, Unit *unit, Instant now);

/* Makes it ours with this content, which it takes; or with NULL purges it. */
void unit_originate(Speaker *speaker, Unit *unit, GBytes *content, Instant now);
