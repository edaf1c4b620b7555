/* The readers of what routers print. None passes over a line that matters: it fails, with the line's number. */
#pragma once

#include "craft/text/printout.h"
#include "craft/text/transcript.h"

typedef struct {
    bool (*is_one)(const Transcript *transcript);
    bool (*read)(const Transcript *transcript, Printout *printout, GError **error);
} DatabaseForm;

extern const DatabaseForm database_of_junos;  /* show isis database extensive */
extern const DatabaseForm database_of_huawei; /* display bier prefix, and display bier ipv6 prefix */
extern const DatabaseForm database_of_yang;   /* the raw-data of ietf-isis and ietf-ospf, in JSON or XML */
