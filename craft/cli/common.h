/* Options and steps that several commands share. */
#pragma once

#include "core/rules.h"
#include "core/topology/topology.h"
#include "craft/base/idset.h"
#include "craft/cli/args.h"
#include "craft/io/files.h"
#include "craft/learn/learn.h"
#include "craft/live/injector.h"
#include "craft/report/words.h"

#define OPTION_TOPOLOGY                                                                                                \
    {                                                                                                                  \
        "topology", 't', "TOPO", "The topology file"                                                                   \
    }
#define OPTION_AT                                                                                                      \
    {                                                                                                                  \
        "at", 0, "ROUTER", "The router, by its name in the topology"                                                   \
    }
#define OPTION_READ                                                                                                    \
    {                                                                                                                  \
        "read", 'r', "FILE", "The capture to read; - for standard input"                                               \
    }
#define OPTION_READ_MANY                                                                                               \
    {                                                                                                                  \
        "read", 'r', "FILE", "A capture to read; - for standard input. May be repeated"                                \
    }
#define OPTIONS_LEARN                                                                                                  \
    {"igp", 0, "IGP", "isis, ospfv2 or ospfv3 (default: the one with the most BIER)"},                                 \
        {"level", 0, "N", "Use only this IS-IS level"}, {"area", 0, "ID", "Use only this OSPF area"},                  \
        {"instance", 0, "N", "Use this instance of the IGP (default: the one with the most BIER)"},                    \
    {                                                                                                                  \
        "bierv6", 0, NULL, "Ethernet ranges stand for BIERv6"                                                          \
    }
#define OPTION_WRITE                                                                                                   \
    {                                                                                                                  \
        "write", 'w', "FILE", "The capture to write: pcap, or pcapng by its name; - for standard output"               \
    }
#define OPTION_FILTER                                                                                                  \
    {                                                                                                                  \
        "filter", 'f', "BPF", "Read only the frames that match this capture filter"                                    \
    }
#define OPTION_PORT                                                                                                    \
    {                                                                                                                  \
        "port", 0, "NEIGHBOUR=IFACE", "The interface that leads to a neighbour; one for each"                          \
    }
#define OPTION_HOST                                                                                                    \
    {                                                                                                                  \
        "host", 0, "IFACE", "The interface to the hosts, on which payloads enter and leave"                            \
    }
#define OPTIONS_PACE                                                                                                   \
    {"pps", 0, "N", "Packets per second"}, {"bps", 0, "N", "Bits per second, as in 10M"},                              \
    {                                                                                                                  \
        "top-speed", 0, NULL, "As fast as the interface takes them"                                                    \
    }
#define OPTION_FORMAT                                                                                                  \
    {                                                                                                                  \
        "format", 0, "FORMAT", "Of the verdicts: text (default), html, jsonl or junit"                                 \
    }
#define OPTION_FRAME                                                                                                   \
    {                                                                                                                  \
        "frame", 0, "N", "Report only on the frames with this number"                                                  \
    }
#define OPTION_STRICT                                                                                                  \
    {                                                                                                                  \
        "strict", 0, NULL, "Exit with status 2 if the verdict is PARTIAL"                                              \
    }
#define OPTION_VERBOSE                                                                                                 \
    {                                                                                                                  \
        "verbose", 'v', NULL, "List every case, the passing ones too"                                                  \
    }
#define OPTIONS_END                                                                                                    \
    {                                                                                                                  \
        NULL, 0, NULL, NULL                                                                                            \
    }

/* Loads -t, with the code-point flags applied. Reports any sticky error first. */
Topology *cli_load_topology(Args *args, Files *files, GError **error);

/* The router with BIER that an option names. */
Router *cli_find_bier_router(Args *args, const char *option, const Topology *topology, GError **error);

/* The router of --at, whose tables the command goes by. Notes the neighbours that it cannot send to. */
Router *cli_find_forwarding_router(Args *args, const Topology *topology, Notes *notes, GError **error);

/* --sub-domain and --bsl, which must be among the router's; its first ones by default. */
bool cli_choose_table(Args *args, const Topology *topology, const Router *router, BierSet *set, GError **error);

void args_bfr_ids(Args *args, IdSet *ids);
/* The rules of --violate: any, marked in an array by rule; or as a set, which cannot hold BGP's. */
void args_rules(Args *args, bool *chosen);

/* Those before BGP's. The rules of echo messages are marked in `of_echo`, or refused if that is NULL. */
BierRuleSet args_violations(Args *args, bool *of_echo);
BierSettled args_settled(const Args *args);
LearnOptions args_learn_options(Args *args);
InjectorOptions args_pace(Args *args, Pace fallback);

/* Ends a run that read a capture to its end: commits the files, or if the capture was damaged
 * keeps the results so far and fails. */
bool cli_finish_reading(Reader *reader, Files *files, Notes *notes, GError **error);

/* The same, for the `damage`, which may be NULL, that reader_finish() gave. */
bool cli_finish_run(Files *files, const GError *damage, Notes *notes, GError **error);

/* What the flags say about the report, and the command that makes it. The rest is the caller's to fill in. */
ReportOptions args_report_options(Args *args, const Notes *notes);

/* The status of a run whose report has been written. `why` is the cause if there was no result at all. */
Status cli_finish_judging(const ReportOptions *options, const Tally *tally, const char *why, Files *files,
                          const GError *damage, GError **error);

static inline Status status_of(bool ok)
{
    return ok ? STATUS_OK : STATUS_ERROR;
}
