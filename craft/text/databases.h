/* The readers of what routers print. None passes over a line that matters: it fails, with the line's number. */
#pragma once

#include "craft/text/printout.h"
#include "craft/text/transcript.h"

typedef struct {
    bool (*is_one)(const Transcript *transcript);
    bool (*read)(const Transcript *transcript, Printout *printout, GError **error);
} DatabaseForm;

extern const DatabaseForm junos_read_database;  /* show isis database extensive */
extern const DatabaseForm huawei_read_database; /* display bier prefix, and display bier ipv6 prefix */
extern const DatabaseForm yang_read_database;   /* the raw-data of ietf-isis and ietf-ospf, in JSON or XML */
