#include "craft/result/result.h"

const char *const verdict_names[] = {"pass", "warn", "fail"};

const FaultInfo fault_info[FAULT_COUNT] = {
    [FAULT_MISSING_COPY] = {"missing-copy", "a copy is missing", "RFC 8279 6.5, step 7", BASIS_BYTES},
    [FAULT_EXTRA_COPY] = {"extra-copy", "there is an extra copy", "RFC 8279 6.5", BASIS_ROUTES},
    [FAULT_DUPLICATE_COPY] = {"duplicate-copy", "the same bit was sent in two copies", "RFC 8279 6.8", BASIS_BYTES},
    [FAULT_WRONG_NEIGHBOUR] = {"wrong-neighbour", "a copy went to the wrong neighbour", "RFC 8279 6.5, step 6",
                               BASIS_ROUTES},
    [FAULT_BITS_LOST] = {"bits-lost", "bits are missing from a copy", "RFC 8279 6.5, step 7", BASIS_ROUTES},
    [FAULT_BITS_LEAKED] = {"bits-leaked", "a copy has bits that are not for this neighbour", "RFC 8279 6.5, step 7",
                           BASIS_ROUTES},
    [FAULT_TTL] = {"wrong-ttl", "the TTL is not one less than it came", "RFC 8296 2.1.1.2", BASIS_BYTES},
    [FAULT_HOP_LIMIT] = {"wrong-hop-limit", "the Hop Limit is wrong", "BIERv6 -04 4; BIERin6 -02 2", BASIS_BYTES},
    [FAULT_CHANGED_SOURCE] = {"changed-source", "the source address is not the BFIR's", "BIERv6 -04 3.3", BASIS_BYTES},
    [FAULT_WRONG_DESTINATION] = {"wrong-destination", "the destination address is not the neighbour's",
                                 "BIERv6 -04 4; BIERin6 -02 2", BASIS_ROUTES},
    [FAULT_WRONG_BIFT_ID] = {"wrong-bift-id", "the BIFT-id is not the neighbour's for this set", "RFC 8279 6.5",
                             BASIS_ROUTES},
    [FAULT_WRONG_ENCAPSULATION] = {"wrong-encapsulation", "the neighbour cannot take this encapsulation",
                                   "LSR -00 3; RFC 8279 6.9", BASIS_ROUTES},
    [FAULT_CHANGED_HEADER] = {"changed-header", "a header field changed", "RFC 8296 2.1.2; BIERv6 -04 4", BASIS_BYTES},
    [FAULT_CHANGED_PAYLOAD] = {"changed-payload", "the payload changed", "RFC 8279 6.5, step 7", BASIS_BYTES},
    [FAULT_NOT_DROPPED] = {"not-dropped", "forwarded or delivered what must be dropped", NULL, BASIS_BYTES},
    [FAULT_BROKEN_RULE] = {"broken-rule", "a copy breaks a rule", NULL, BASIS_BYTES},
    [FAULT_UNSTABLE_ECMP] = {"unstable-ecmp", "equal entropy and BitString took different paths", "RFC 8296 2.1.2",
                             BASIS_ROUTES},
    [FAULT_MISSING_DELIVERY] = {"missing-delivery", "the payload was not delivered", "RFC 8279 6.5, step 4",
                                BASIS_ROUTES},
    [FAULT_EXTRA_DELIVERY] = {"extra-delivery", "the payload was delivered without the router's bit",
                              "RFC 8279 6.5, step 4", BASIS_ROUTES},
    [FAULT_DUPLICATE_DELIVERY] = {"duplicate-delivery", "the payload was delivered twice", "RFC 8279 6.8", BASIS_BYTES},
    [FAULT_UNEXPLAINED] = {"unexplained-output", "no input explains this extra copy", "RFC 8279 6.5", BASIS_BYTES},
    [FAULT_WRONG_MAC] = {"wrong-mac", "the destination MAC address is not the next router's", "RFC 8296 2.1.3, 2.2.3",
                         BASIS_ROUTES},
    [FAULT_WRONG_VLAN] = {"wrong-vlan", "the VLAN is not the link's", "RFC 8296 2.1.3, 2.2.3", BASIS_ROUTES},
    [FAULT_WRONG_TUNNEL] = {"wrong-tunnel", "the headers around the copy are not those of a tunnel to the neighbour",
                            "RFC 8279 6.9; RFC 8296 2.1.3", BASIS_ROUTES},
    [FAULT_OVER_MTU] = {"over-mtu", "a copy is larger than the link's MTU", "RFC 8296 3; RFC 8200 4.5", BASIS_BYTES},
    [FAULT_STOPPED] = {"stopped", "the device stopped answering", "RFC 8279 6.5", BASIS_BYTES},
    [FAULT_VIOLATION] = {"violation", "a rule is broken", NULL, BASIS_BYTES},
    [FAULT_LOST_ON_LINK] = {"lost-on-link", "a copy was lost on the link between two routers", "no router's fault",
                            BASIS_BYTES},
    [FAULT_CHANGE_NOT_FOLLOWED] = {"change-not-followed", "the tables did not follow a change of the network",
                                   "RFC 8279 6.4", BASIS_ROUTES},
    [FAULT_ADVERTISEMENT_USED] = {"advertisement-used", "the device used an advertisement that it must ignore", NULL,
                                  BASIS_ROUTES},
    [FAULT_ADVERTISEMENT_HARMS] = {"advertisement-harms", "a flawed advertisement cost valid BFERs their copies", NULL,
                                   BASIS_ROUTES},
    [FAULT_DEAD_PORT] = {"dead-port", "no BIER passes a port in either direction", "RFC 8279 6.5", BASIS_BYTES},
    [FAULT_ONLY_ODD_PACKETS] = {"only-odd-packets", "the device forwards only packets that break one rule",
                                "RFC 8279 6.5", BASIS_BYTES},
    [FAULT_MAX_SI] = {"max-si-counts-sets", "the device advertises its number of sets as its Max SI",
                      "RFC 8401 6.2; RFC 8444 2.2", BASIS_BYTES},
};

RequirementId requirement_of(Fault fault)
{
    switch (fault) {
    case FAULT_TTL:
    case FAULT_HOP_LIMIT:
        return REQUIREMENT_TTL;
    case FAULT_CHANGED_SOURCE:
    case FAULT_CHANGED_HEADER:
        return REQUIREMENT_HEADER_PRESERVED;
    case FAULT_WRONG_DESTINATION:
    case FAULT_WRONG_BIFT_ID:
    case FAULT_WRONG_ENCAPSULATION:
    case FAULT_BROKEN_RULE:
    case FAULT_WRONG_MAC:
    case FAULT_WRONG_VLAN:
    case FAULT_WRONG_TUNNEL:
    case FAULT_OVER_MTU:
        return REQUIREMENT_ENCAPSULATION;
    case FAULT_UNSTABLE_ECMP:
        return REQUIREMENT_ECMP;
    case FAULT_MISSING_DELIVERY:
    case FAULT_EXTRA_DELIVERY:
    case FAULT_DUPLICATE_DELIVERY:
        return REQUIREMENT_LOCAL_DELIVERY;
    default:
        return REQUIREMENT_REPLICATION;
    }
}

Finding *finding_add(GArray *findings, Fault fault, const Router *to, const char *expected, const char *actual)
{
    Finding finding = {
        .fault = fault, .verdict = VERDICT_FAIL, .basis = fault_info[fault].basis, .rule = BIER_RULE_NONE, .to = to};
    g_strlcpy(finding.expected, expected, sizeof finding.expected);
    g_strlcpy(finding.actual, actual, sizeof finding.actual);
    g_array_append_val(findings, finding);
    return &g_array_index(findings, Finding, findings->len - 1);
}

const CaveatInfo caveat_info[CAVEAT_COUNT] = {
    [CAVEAT_BUNDLE] = {"bundle", "Whole flows are absent from that link. If it is a bundle, capture all its members."},
    [CAVEAT_LINK] =
        {"input-link",
         "Nothing at all came out of these inputs. If their tap is not at the router's own port, the link may have lost them: capture at both its ends."},
    [CAVEAT_MIRROR] =
        {"mirror",
         "So few are missing that a mirror which seldom loses a frame would look the same. A longer capture will tell."},
    [CAVEAT_PAUSE] = {"pause", "They are missing for so short a time that a capture which paused would look the same."},
};
