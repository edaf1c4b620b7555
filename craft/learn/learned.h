/* What the stages of `learn` hand each other. */
#pragma once

#include "core/topology/topology.h"
#include "craft/learn/learn.h"
#include "craft/learn/remarks.h"

/* A router's usable advertisement for one sub-domain. */
typedef struct {
    const BierAdvert *advert;
    uint16_t bfr_id;
} LearnedMember;

typedef struct {
    char *name;
    uint32_t index;
    uint64_t id;
    GArray *overloaded;                /* uint16_t */
    GArray *members;                   /* LearnedMember */
    GPtrArray *units;                  /* its LSPs or LSAs; none if it is known only from summaries */
    GArray *scopes, *home;             /* int64_t: where it has links, and where its own BFR-prefix */
    GArray *summaries, *virtual_links; /* LearnedOffer */
    uint32_t metric;                   /* of that prefix */
    uint32_t island;                   /* a router of the same connected part */
    bool excluded;
    BierAddress prefix, ipv4_prefix, link_local;
    BierMac mac; /* zero unless it is the same on all links */
} LearnedRouter;

typedef struct {
    const LearnedRouter *to;
    int64_t scope;
    uint32_t metric;
    SummaryKind kind;
} LearnedOffer;

typedef struct {
    const LearnedRouter *router;
    uint32_t metric;
} LearnedEnd;

typedef struct {
    GArray *ends;       /* LearnedEnd */
    GArray *topologies; /* uint16_t */
    GArray *scopes;     /* int64_t */
    BierVertex lan;     /* if it is one */
    uint32_t parallel;  /* how many such links there are; 0 if it only stands for a way that the capture lacks */
    GPtrArray *voices;  /* for each of those a row, with a Voice or NULL for each end */
} LearnedLink;

typedef struct {
    const Survey *survey;
    const BierLsdb *db;
    const LearnOptions *options;
    BierIgp igp;
    uint16_t instance;
    bool hierarchic; /* the file needs areas or levels */
    Notes *notes;
    Remarks *remarks;
    GArray *doubts;     /* LearnDoubt */
    GPtrArray *units;   /* the LSPs or LSAs in use */
    GPtrArray *routers; /* LearnedRouter, as they first appear */
    GHashTable *by_id;
    GHashTable *names;
    GPtrArray *links;   /* LearnedLink */
    GArray *topologies; /* uint16_t: all that links or sub-domains are in */
} Learned;

/* NULL if the capture has no LSP or LSA from it. */
LearnedRouter *learned_router(const Learned *learned, uint64_t id);

/* Takes the name. */
LearnedRouter *learned_add_router(Learned *learned, char *name, uint64_t id);
LearnedLink *learned_add_link(Learned *learned);

/* Notes something that makes the routes uncertain. */
void learned_doubt(Learned *learned, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Notes something that the captures lack, which makes the routes uncertain too: everywhere, or with `router` only where
 * its links are. Returns the doubt. */
LearnDoubt *learned_lack(Learned *learned, const uint64_t *router, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* The frame that carried an LSP or LSA, in words. Free it. */
char *learned_frame_of(const Learned *learned, const BierLs *ls);

bool learned_list_has(const GArray *list, uint16_t value);
void learned_list_add_once(GArray *list, uint16_t value);

/* In learn_areas.c. */
bool learned_scopes_have(const GArray *scopes, int64_t scope);
void learned_scopes_add_once(GArray *scopes, int64_t scope);
const char *learned_scope_text(const Learned *learned, int64_t scope);

/* Of an advertisement's prefix. False if the capture lacks it. */
bool learned_metric(const Learned *learned, const BierAdvert *advert, uint32_t *metric);

/* Notes that `border` advertises the prefix of `to`. */
void learned_offer(Learned *learned, LearnedRouter *border, const LearnedRouter *to, const BierAdvert *advert,
                   SummaryKind kind);

/* The stages, in order. */
void learn_links(Learned *learned);
void learn_bier(Learned *learned);
void learn_topologies(Learned *learned);
void learn_areas(Learned *learned);
void learn_ends(Learned *learned);
GString *learn_write(const Learned *learned);
