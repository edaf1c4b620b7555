#include "craft/result/requirement.h"

const Requirement requirements[REQUIREMENT_COUNT] = {
    [REQUIREMENT_REPLICATION] = {"replication", "RFC 8279 6.5"},
    [REQUIREMENT_LOCAL_DELIVERY] = {"local-delivery", "RFC 8279 6.5, step 4"},
    [REQUIREMENT_TTL] = {"ttl", "RFC 8296 2.1.1.2; BIERv6 -04 4"},
    [REQUIREMENT_HEADER_PRESERVED] = {"header-preserved", "RFC 8296 2.1.2; BIERv6 -04 4"},
    [REQUIREMENT_ENCAPSULATION] = {"encapsulation", "RFC 8296 2.1, 2.2; BIERv6 -04 4; BIERin6 -02 2"},
    [REQUIREMENT_ECMP] = {"ecmp", "RFC 8279 6.7; RFC 8296 2.1.2"},
    [REQUIREMENT_SETS] = {"sets-and-lengths", "RFC 8279 3; RFC 8296 2"},
    [REQUIREMENT_BIT_ORDER] = {"bit-order", "RFC 8279 3"},
    [REQUIREMENT_PAYLOAD_TYPES] = {"payload-types", "RFC 8296 2.1.2; BIERv6 -04 3.1"},
    [REQUIREMENT_TRANSLATION] = {"translation", "LSR -00 3"},
    [REQUIREMENT_IMPOSITION] = {"imposition", "RFC 8279 6.1; RFC 8296 3"},
    [REQUIREMENT_NO_EXTRA_OUTPUT] = {"no-extra-output", "RFC 8279 6.5"},
};
