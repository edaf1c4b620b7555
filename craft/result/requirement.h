/* The rows of a report's table by requirement, apart from the rules. A suite's cases name them too. */
#pragma once

typedef enum {
    REQUIREMENT_REPLICATION,
    REQUIREMENT_LOCAL_DELIVERY,
    REQUIREMENT_TTL,
    REQUIREMENT_HEADER_PRESERVED,
    REQUIREMENT_ENCAPSULATION,
    REQUIREMENT_ECMP,
    REQUIREMENT_SETS,
    REQUIREMENT_BIT_ORDER,
    REQUIREMENT_PAYLOAD_TYPES,
    REQUIREMENT_TRANSLATION,
    REQUIREMENT_IMPOSITION,
    REQUIREMENT_NO_EXTRA_OUTPUT,
    REQUIREMENT_COUNT,
} RequirementId;

typedef struct {
    const char *name, *source;
} Requirement;

extern const Requirement requirements[REQUIREMENT_COUNT];
