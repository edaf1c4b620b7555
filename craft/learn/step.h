/* A packet of the IGP, kept until all captures have been read and their clocks are known. */
#pragma once

#include "craft/learn/scan.h"

/* Where a frame was captured. */
typedef struct {
    uint32_t capture;
    uint32_t interface; /* tells one capture's interfaces apart */
} Point;

/* All but the first come from a router's printout. Their `frame` is its line, and they have no point and no time. */
typedef enum {
    STEP_CAPTURED,
    STEP_PRINTED,    /* byte for byte */
    STEP_REBUILT,    /* from its words, so that its checksum is not the router's */
    STEP_SUPPLEMENT, /* the BIER of a captured LSP */
} StepOrigin;

/* A packet of LSPs or LSAs. The database knows it by its number, from 1. */
typedef struct {
    uint32_t capture;
    uint64_t frame;
    Point point;
    BierMac source;
    Time time;
    int64_t seconds; /* by which LSPs and LSAs age: those of `time`, unless the caller knows better */
    bool changed;    /* links or BIER advertisements */
    GBytes *packet;
    uint32_t length;
    bool isis;
    StepOrigin origin;
} Step;

/* A reader at the first LSP or LSA of a step. */
BierIgpReader step_open(const Step *step);

static inline bool step_is_cut(const Step *step)
{
    return g_bytes_get_size(step->packet) < step->length;
}
