/* The options that `audit` and `flows` share. */
#pragma once

#include "craft/cli/common.h"
#include "craft/judge/inquiry.h"

#define OPTION_TOPOLOGY_IF_NO_IGP                                                                                      \
    {                                                                                                                  \
        "topology", 't', "TOPO", "The network, if the captures have no IGP to learn it from"                           \
    }
#define OPTION_SETTLE                                                                                                  \
    {                                                                                                                  \
        "settle", 0, "SECONDS", "How long routers may take to follow a change of the advertisements (default 5)"       \
    }

#define OPTIONS_MIRROR                                                                                                 \
    {"interface", 'i', "IFACE", "Listen on this mirror port, and send nothing. May be repeated"},                      \
    {                                                                                                                  \
        "interval", 0, "SECONDS", "With -i: how often to report (default 60)"                                          \
    }

typedef struct {
    Files *files;
    Captures *captures;
    Topology *topology; /* or NULL */
    InquiryOptions options;
} Request;

/* After the command's own options have been read. */
bool request_read(Request *request, Args *args, GError **error);
void request_clear(Request *request);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Request, request_clear)

/* Standard output; but a report on one interval is text, and so goes to standard error beside any other format. */
Output *request_output(const Request *request, const Inquiry *inquiry, bool is_text, GError **error);
