/* From the advertisement database to the text of a topology file. */
#pragma once

#include "core/topology/topology.h"
#include "craft/learn/survey.h"

enum { LEARN_ANY = -1 };

/* Resetting an adjacency does not serve: routers then exchange only what differs. */
#define LEARN_HOW_TO_CAPTURE                                                                                           \
    "Capture the IGP on any one link for a whole refresh interval (by default 15 minutes in IS-IS, 30 in OSPF)"

typedef struct {
    int igp;             /* BierIgp, or LEARN_ANY for the one with the most BIER in it */
    int64_t scope;       /* a level or area, or LEARN_ANY for all */
    uint32_t instance;   /* plus 1; 0 for the one with the most BIER in it */
    bool bierv6;         /* Ethernet ranges stand for BIERv6 */
    bool udp;            /* or for UDP, which has no TLV of its own */
    bool encap_inferred; /* from the packets, so that it needs a note */
    BierSettled settled;
    bool untagged;         /* write "vlan: 0" for an end that was heard without a tag */
    bool rules_told;       /* so that the rules which advertisements break need no note */
    const Topology *local; /* of a router that learns for itself: in a conflict, its topologies win. May be NULL */
    GHashTable *names;     /* by router id, in place of hostnames; may be NULL */
    uint64_t step;         /* whose database to learn from; BIER_LSDB_END for the last */
} LearnOptions;

/* Why routers may take other paths than those of the file. */
typedef struct {
    const char *why; /* lasts as long as the process */
    bool everywhere;
    uint64_t router; /* otherwise: the one whose links may be other */
    bool cut;        /* because the capture has only the start of one of its LSPs or LSAs */
} LearnDoubt;

/* What the file does not say. */
typedef struct {
    BierIgp igp;
    GArray *doubts;    /* LearnDoubt */
    GHashTable *names; /* interned, by router id */
} LearnReport;

void learn_report_clear(LearnReport *report);

/* The notes say what was ignored, and what the capture lacks. `report` may be NULL; otherwise clear it afterwards. */
GString *learn_topology(const Survey *survey, const LearnOptions *options, Notes *notes, LearnReport *report,
                        GError **error);

/* Sets `bierv6` or `udp` if that is the one encapsulation outside MPLS, as bit N for BierEncap N, of the data packets.
 */
void learn_note_encaps(LearnOptions *options, unsigned encaps);

/* Advertisements can say what a topology file cannot. Then this fails, as no file is better than a broken one. */
Topology *learn_load(const GString *text, GError **error);
void learn_summarise(const Topology *topology, Notes *notes);
