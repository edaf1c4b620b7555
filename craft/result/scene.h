/* One packet at one router, told in full: the input, and for each port what was due beside what left. It is a
 * finding's example, and owns all its memory, so that it outlasts the captures and the topology. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    SCENE_MAX_PORTS = 8,
    SCENE_MAX_COPIES = 4, /* on one port */
    SCENE_MAX_BITS = 24,
};

typedef enum {
    DUE_NOT,
    DUE_HERE,
    DUE_SOMEWHERE, /* on exactly one of several ports */
    DUE_IF_WANTED, /* the router may also leave it out */
} Due;

typedef enum {
    BIT_CLEAR,
    BIT_SET,
    BIT_LOST,
    BIT_EXTRA, /* not due here, or in another copy too */
} BitState;

typedef struct {
    uint32_t position, bfr_id;
    const char *owner; /* or NULL */
} SceneBit;

/* All texts are fit to print, but for `path`. */
typedef struct {
    const char *path, *file;
    uint32_t frame;
    const char *content; /* "BFR-ids 1,3" */
    const char *header;  /* "MPLS label 1000, TTL 64"; may be empty */
    bool has_bits;
    BitState bits[SCENE_MAX_BITS];
} ScenePacket;

typedef struct {
    const char *name; /* "to C" */
    const char *expected;
    bool observed;
    bool concerned; /* the finding is about it */
    bool has_bits;  /* it leads to a neighbour, and the table is known */
    Due due[SCENE_MAX_BITS];
    uint32_t copy_count; /* may exceed SCENE_MAX_COPIES */
    ScenePacket copies[SCENE_MAX_COPIES];
} ScenePort;

typedef struct {
    const char *router;
    bool has_input;
    bool input_is_whole; /* in its one frame */
    ScenePacket input;
    bool from_hosts;  /* the router imposed it */
    const char *from; /* the neighbour that sent it, or NULL */
    const char *set;  /* "sub-domain 0, set 0 of 256 bits", or NULL */
    uint32_t bit_count, bits_left_out;
    SceneBit bits[SCENE_MAX_BITS]; /* those that are set anywhere, from the highest as on the wire */
    uint32_t port_count, ports_left_out;
    ScenePort ports[SCENE_MAX_PORTS];
    GStringChunk *texts;
} Scene;

/* With one reference, and nothing told yet. */
Scene *scene_new(void);
Scene *scene_ref(Scene *scene);
void scene_unref(Scene *scene);

/* A frame of a file, of which nothing else is told yet. */
ScenePacket scene_frame(const Scene *scene, const char *path, uint32_t frame);
