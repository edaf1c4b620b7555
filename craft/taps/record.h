/* Between recording.c, which reads the captures, and record.c, which takes in one frame. */
#pragma once

#include "craft/frames/slicing.h"
#include "craft/taps/numbering.h"

enum { LENGTH_CACHE_SIZE = 256 };

/* A BIFT-id as a frame had it, whose lengths were not known. */
typedef struct {
    uint32_t id;
    uint16_t bsl;
    uint8_t encap;
    bool candidate;
} SeenId;

typedef struct {
    Recording *recording;
    RecordOptions options;
    uint32_t capture;
    CaptureKind kind;
    Survey *survey; /* NULL when the captures are read again */
    Counters counters;
    GArray *slicings;       /* Slicing, by interface */
    uint32_t least_visible; /* of any cut payload */
    bool has_odd_payloads;  /* some BIER packet carries more than IP multicast */
    bool has_esp_payloads;  /* which are delivered under their IPv6 header */
    bool hides;             /* this capture has a frame that could not be opened, and is no payload */
    struct {
        uint32_t key;
        Bsls lengths;
    } known[LENGTH_CACHE_SIZE];
} Recorder;

void record_frame(Recorder *recorder, Frame *frame);
