/* Two speakers on one link, with no sockets and a clock of their own. */
#pragma once

#include "craft/speaker/speaker.h"

enum { PLAYER, LISTENER, SIDES };

typedef struct Segment Segment;

typedef struct {
    Segment *segment;
    Speaker *speaker;
    GQueue inbox; /* GBytes */
} Side;

struct Segment {
    BierIgp igp;
    bool lan;
    Side sides[SIDES];
    Instant now;
    uint32_t epoch;

    /* Sees each frame that is sent, and returns whether it arrives. May be NULL. */
    bool (*tap)(void *context, Segment *segment, const uint8_t *frame, uint32_t size);
    void *context;
};

/* Starts that side afresh, with its circuit. The options need no IGP, realm or `emit`. */
void segment_start(Segment *segment, int number, SpeakerOptions options);

/* The player floods the routers of a topology, in its text. */
void segment_play(const Segment *segment, const char *text);

void segment_run(Segment *segment, Instant milliseconds);
void segment_clear(Segment *segment);
