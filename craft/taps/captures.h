/* The captures of one run, and what the user has said about each. */
#pragma once

#include "core/forward/forwarder.h"
#include "craft/io/files.h"

/* In a folder of observed captures, names those whose capture lost frames. */
#define OBSERVED_DROPS_FILE "capture.json"

typedef enum {
    CAPTURE_INPUT,     /* what the router received */
    CAPTURE_PORT,      /* what it sent to one neighbour */
    CAPTURE_DELIVERED, /* what it sent to its hosts */
    CAPTURE_ALL_PORTS, /* all that it sent */
    CAPTURE_BOTH,      /* anything */
} CaptureKind;

typedef struct {
    char *name;
    Reader *spooled; /* of a pipe; a file is opened when its turn comes */
    CaptureKind kind;
    const Router *port;
    bool live;    /* its reader cannot be rewound */
    bool dropped; /* frames were lost in capturing */
} Capture;

typedef struct {
    GArray *list;
    Files *files;
    const char *filter; /* may be NULL */
    GPtrArray *printouts;
} Captures;

Captures *captures_new(Files *files, const char *filter);
void captures_free(Captures *captures);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Captures, captures_free)

/* A file that is both the input and the capture of all ports becomes one of kind BOTH. */
bool captures_add(Captures *captures, const char *path, CaptureKind kind, const Router *port, GError **error);

/* A capture of kind BOTH, or a database that a router printed. */
bool captures_add_any(Captures *captures, const char *path, GError **error);

/* Of kind BOTH. It takes the reader. */
void captures_add_live(Captures *captures, Reader *reader);

/* A reader at a capture's first frame, or NULL. If it had to be opened, `opened` has it too, for the caller to free. */
Reader *captures_start_reading(const Captures *captures, uint32_t index, Reader **opened, GError **error);

/* A --split folder, NEIGHBOUR=FILE, delivered=FILE, or one capture of all ports. */
bool captures_add_observed(Captures *captures, Forwarder *forwarder, const char *what, GError **error);

static inline const Capture *capture_at(const Captures *captures, uint32_t index)
{
    return &g_array_index(captures->list, Capture, index);
}

static inline bool capture_has_inputs(CaptureKind kind)
{
    return kind == CAPTURE_INPUT || kind == CAPTURE_BOTH;
}

/* Whether the name of an interface, which may be NULL, says that it leads to the hosts. */
static inline bool is_host_interface(const char *name)
{
    return name && g_str_equal(name, "delivered");
}
