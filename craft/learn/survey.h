/* What captures show of a network beside its BIER packets: the advertisements as they change, who sends from
 * which address, and who talks to whom. Several captures are put together by their timestamps. */
#pragma once

#include "core/base/error.h"
#include "core/bgp/sessions.h"
#include "core/igp/clues.h"
#include "craft/base/pool.h"
#include "craft/learn/scan.h"
#include "craft/learn/step.h"

/* Frames went from one MAC address to another. Compared as bytes, like Voice. */
typedef struct {
    Point point;
    BierVlan vlan;
    BierMac source, destination; /* zero for a group, or where the capture has none */
    bool bier;                   /* as a BIER packet, which may be misaddressed */
    uint8_t direction;           /* BierDirection */
} Contact;

/* A router spoke its IGP from an address. */
typedef struct {
    uint64_t router, neighbour;
    BierVertex designated;
    Point point;
    BierVlan vlan;
    uint32_t igp, area, circuit, far_circuit;
    BierMac mac;
    BierAddress link_local, ipv4;
    bool hello, lan, has_neighbour;
} Voice;

/* A MUST or SHOULD that a BGP message breaks. */
typedef struct {
    uint32_t capture;
    uint64_t frame;
    BierRule rule;
    char *text; /* its values and route */
} BgpViolation;

/* An entry of a CSNP or PSNP. Compared as bytes. */
typedef struct {
    BierLsKey key;
    uint32_t sequence, checksum;
} Mention;

/* The first and the last frame with one Mention in one capture. */
typedef struct {
    Mention mention;
    uint32_t capture;
    Point point;
    BierMac source;
    Time first, last;
    uint16_t lifetime; /* that the LSP had left at the last */
} Mentioning;

typedef struct {
    IgpScan *scan;    /* has the database */
    GPtrArray *names; /* of the captures */
    GArray *steps;
    Pool contacts, voices;
    GArray *mentionings;
    Pool mentioned;               /* private */
    GHashTable *link_locals;      /* BierAddress by MAC address, from neighbour discovery */
    uint32_t ospf_in_esp;         /* packets */
    char *hiding[BIER_IGP_COUNT]; /* once finished: the name of a step whose last LSAs were cut off; or NULL */
    GPtrArray *sessions;          /* BierBgp by capture, as captures come one after the other */
    GArray *bgp_violations;
    BierClues *clues;
    GHashTable *made_up; /* interned names by system id, of the routers that a printout knows only by name */
    bool has_packets;    /* of BIER */
} Survey;

Survey *survey_new(const BierCodePoints *cp);
void survey_free(Survey *survey);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Survey, survey_free)

/* Returns its number. */
uint32_t survey_add_capture(Survey *survey, const char *name);
void survey_frame(Survey *survey, uint32_t capture, const Frame *frame, const BierFrame *view);

/* Only what a frame of kind DATA shows of the dialect. */
void survey_packet(Survey *survey, const BierPacket *packet);

/* From the steps so far. */
void survey_gather_clues(const Survey *survey);

/* After the last frame: takes up the dialect that the captures show, and says so in a note. If `overruled`, it only
 * names it. */
void survey_infer(Survey *survey, BierSettled settled, bool overruled, Notes *notes);

/* Called after each step has gone into the database, with a reader at its first LSP or LSA. */
typedef void OnStep(void *context, uint64_t step, BierIgpReader reader);

/* Puts the steps in the order of their times. */
void survey_sort(Survey *survey);

/* Fills the database, once, after the last frame. `on_step` may be NULL. */
void survey_finish(Survey *survey, OnStep *on_step, void *context);

static inline const Step *survey_step(const Survey *survey, uint64_t step)
{
    return &g_array_index(survey->steps, Step, step - 1);
}

/* Whether a snap length cut any packet of LSPs or LSAs. */
bool survey_has_cut_steps(const Survey *survey);

/* "frame 7", or among several captures "frame 7 of a.pcap"; "line 7" in a printout. Free it. */
char *survey_step_name(const Survey *survey, const Step *step);

/* A router's id; or its name, if that id is made up. It lasts as long as the process. */
const char *survey_router_text(const Survey *survey, BierIgp igp, uint64_t router);

static inline bool survey_has_made_up_ids(const Survey *survey)
{
    return g_hash_table_size(survey->made_up) > 0;
}

/* Whether an entry with a higher sequence number may stand for a mere refresh of the step's LSP. */
bool survey_step_may_be(const Step *step, const Mention *mention);

/* What the captures hold of BIER without an IGP, and what that lacks; or NULL. Free it. */
char *survey_describe_rest(const Survey *survey);

static inline Point point_of(uint32_t capture, const Frame *frame, const BierLink *link)
{
    return (Point){capture, frame->interface_number << 20 ^ link->interface};
}

/* In its pcapng file. */
static inline uint32_t point_interface_number(Point point)
{
    return point.interface >> 20;
}

static inline BierDirection direction_of(const Frame *frame, const BierLink *link)
{
    return link->direction ? (BierDirection)link->direction : frame->direction;
}

static inline bool point_equal(Point a, Point b)
{
    return a.capture == b.capture && a.interface == b.interface;
}

static inline bool mac_is_set(const uint8_t *mac)
{
    return mac && bier_get48(mac) != 0;
}
