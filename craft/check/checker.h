/* Finds the findings of each frame of a capture: the same ones that the plugin shows. */
#pragma once

#include "core/forward/domain.h"
#include "core/igp/clues.h"
#include "craft/check/signalling.h"
#include "craft/learn/scan.h"

typedef struct {
    BierCodePoints cp;
    const Topology *topology; /* may be NULL */
    const Router *receiver;   /* of every frame; if NULL, each frame's addresses tell */
    OnFinding *report;
    void *context;

    uint64_t frames, packets, echoes, adverts, cut, unplaced;
    uint64_t levels[BIER_LEVEL_MUST + 1];
    uint64_t too_deep, first_too_deep;
    bool dialect;
    const char *misread; /* a profile in which `misreadings` packets without a finding make more sense */
    uint64_t misreadings;
    BierClues *clues;

    /* Private. */
    uint64_t last_frame; /* a frame of samples holds several */
    Domain *domain;
    IgpScan *scan;
    Signalling signalling;
} Checker;

/* Fill in the first five members, then call this. */
void checker_start(Checker *checker);
void checker_clear(Checker *checker);

void checker_frame(Checker *checker, const Frame *frame);

/* After the last frame: reports what was waiting for later ones, and completes the counts. `notes` may be NULL. */
void checker_finish(Checker *checker, Notes *notes);
