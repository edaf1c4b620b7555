/* A rule that a BGP message breaks. */
#pragma once

#include <glib.h>

#include "core/rules.h"

typedef struct {
    BierRule rule;
    uint32_t anchor; /* the offset of the attribute, TLV or route that it is about */
    char *detail;
} BierBgpFinding;

/* An array of BierBgpFinding. */
GArray *bier_bgp_findings_new(void);
void bier_bgp_find(GArray *findings, BierRule rule, uint32_t anchor, const char *format, ...) G_GNUC_PRINTF(4, 5);
