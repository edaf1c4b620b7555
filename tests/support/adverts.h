/* What the tests of advertisements share. */
#pragma once

#include "core/checksum.h"
#include "core/rules.h"
#include "tests/support/capture.h"
#include "tests/support/network.h"

typedef struct {
    guint system, fragment, sequence;
    bool purge, level_1;
} Lsp;

Packet *add_lsp(Packets *packets, Lsp lsp, const char *tlvs);

/* TLV 135 for 10.0.0.HOST, with MPLS labels from `label` for sets 0 and 1. */
const char *bier_prefix(guint host, guint metric, guint sd, guint bfr_id, guint label);
