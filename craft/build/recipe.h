/* How to build one BIER frame. It is conformant unless something in it is told to lie. */
#pragma once

#include "core/bitstring.h"
#include "core/topology/paths.h"
#include "craft/build/payload.h"

typedef enum {
    FIELD_BIFT_ID,
    FIELD_TC,
    FIELD_S,
    FIELD_TTL,
    FIELD_NIBBLE,
    FIELD_VERSION,
    FIELD_BSL_CODE,
    FIELD_ENTROPY,
    FIELD_OAM,
    FIELD_RSV,
    FIELD_DSCP,
    FIELD_PROTO,
    FIELD_BFIR_ID,
    FIELD_TRAFFIC_CLASS,
    FIELD_FLOW_LABEL,
    FIELD_HOP_LIMIT,
    FIELD_PAYLOAD_LENGTH,
    FIELD_FIRST_NEXT_HEADER,
    FIELD_LAST_NEXT_HEADER,
    FIELD_EXT_LENGTH,
    FIELD_OPTION_LENGTH,
    FIELD_CUT,
    FIELD_SNAP,
    FIELD_COUNT,
} Field;

typedef struct {
    const char *name; /* of its flag */
    uint32_t max;
    uint8_t encaps; /* bit N: BierEncap N has it */
    const char *help;
} FieldInfo;

extern const FieldInfo recipe_field_info[FIELD_COUNT];

enum {
    AUTOMATIC = -1,
    MAX_STACKED = 8, /* VLAN tags, tunnel labels, or extension headers on either side */
};

typedef struct {
    uint32_t count;
    uint32_t at[MAX_STACKED];
} Stack;

/* NULL-terminated names of extension headers, and their Next Header values. */
extern const char *const recipe_extension_names[];
extern const uint8_t recipe_extension_types[];

typedef struct {
    BierEncap encap;
    BierCodePoints cp;
    BierSet set;      /* what the BIFT-id stands for */
    uint16_t bsl;     /* of the BitString that is sent */
    int64_t first_id; /* the receiver's for SI 0; AUTOMATIC: the default layout */
    uint8_t bits[BIER_MAX_BITSTRING];

    const Router *sender; /* where a topology gave the addresses */
    BierMac source_mac, destination_mac;
    bool destination_mac_given; /* and so not to follow a multicast destination */
    Stack vlans, labels;
    BierAddress source, destination; /* size 0: the defaults for the encapsulation */
    Stack before, after;             /* extension headers, around the option or before BIERin6 */
    int64_t field[FIELD_COUNT];

    bool option_in_hop_by_hop, option_after_padding, no_option, option_too_long;
    bool ends_in_bitstring, length_overruns, flow_label_differs, upstream_ethertype;
} Recipe;

/* From router A to router B of samples/rfc8279.yaml. */
void recipe_init(Recipe *recipe, BierEncap encap, const BierCodePoints *cp, BierSet set);

/* Takes the addresses and BIFT-ids of a packet that `receiver` gets from its neighbour `from`.
 * False if the receiver has no table for the recipe's encapsulation, sub-domain and length. */
bool recipe_address(Recipe *recipe, const Topology *topology, const Router *receiver, const Neighbour *from);

bool recipe_can_carry(const Recipe *recipe, const Payload *payload, GError **error);

/* The frame lives in `scratch`. */
Frame recipe_build(const Recipe *recipe, const Payload *payload, GByteArray *scratch);

/* Whether the BIER TTL counts hops. */
static inline bool recipe_has_ttl(const Recipe *recipe)
{
    return recipe->encap != BIER_ENCAP_V6 || bier_is_revision_10(&recipe->cp);
}

static inline bool stack_push(Stack *stack, uint32_t value)
{
    if (stack->count == MAX_STACKED)
        return false;
    stack->at[stack->count++] = value;
    return true;
}
