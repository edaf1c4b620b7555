/* A router under test, with faults and habits that can be switched on. It takes admission and the
 * bytes of a copy from the product, but replicates in a way of its own: bit by bit. */
#pragma once

#include "tests/support/capture.h"

typedef enum {
    NO_FAULT,
    /* In replication. */
    UNMASKED,
    REVERSED_BITS,
    OWN_BIT_KEPT,
    HIGHEST_BIT_LOST,
    COPY_TWICE,
    COPY_PER_BIT,
    FIRST_COPY_ONLY,
    SWAPPED_PORTS,
    FLOODS_EMPTY_COPIES,
    ROUND_ROBIN,
    ALL_ECMP_PATHS,
    IGNORES_SECOND_SET,
    NO_TRANSLATION,
    /* In rewriting. */
    HOPS_KEPT,
    HOPS_MINUS_TWO,
    STALE_BIFT_ID,
    SOURCE_REWRITTEN,
    DESTINATION_KEPT,
    ENTROPY_CLEARED,
    OAM_CLEARED,
    BFIR_ID_REWRITTEN,
    PAYLOAD_CORRUPTED,
    PAYLOAD_SHORTENED,
    LINK_HOP_LIMIT_64,
    BIER_TTL_SET,
    /* In admission. */
    IGNORES_VERSION,
    FORWARDS_LAST_HOP,
    FORWARDS_EXPIRED,
    DROPS_RESERVED_BITS,
    DROPS_LARGE,
    DROPS_IPV6_PAYLOAD,
    /* In delivery. */
    NEVER_DELIVERS,
    ALWAYS_DELIVERS,
    DELIVERS_TWICE,
    NO_DELIVERY_ON_LAST_HOP,
} DeviceFault;

typedef struct {
    DeviceFault fault;
    /* What a right router may do. */
    uint32_t hash;
    bool hashes_each_bit, lenient, reorders, clears_ignored_fields, noisy_wire, routes_payload;
} Device;

/* Forwards the captures (a shell pattern) at the router, and writes a --split folder. */
void device_run(const Device *device, const char *topology, const char *router, const char *inputs, const char *folder);
