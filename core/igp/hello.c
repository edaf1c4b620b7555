#include "core/igp/hello.h"

#include "core/igp/numbers.h"
#include "core/igp/private.h"

/* RFC 5303 3.1: each field is there only if the one before it is. */
static void read_three_way(BierHello *hello, BierCursor at)
{
    const uint8_t *p = bier_cursor_take(&at, 1);
    hello->has_state = p != NULL;
    hello->state = p ? *p : 0;
    if ((p = bier_cursor_take(&at, 4)))
        hello->circuit = bier_get32(p);
    if (bier_cursor_peek(&at, ISIS_ID_SIZE))
        bier_cursor_split(&at, ISIS_ID_SIZE, &hello->neighbours);
    if ((p = bier_cursor_take(&at, 4)))
        hello->far_circuit = bier_get32(p);
}

static void read_isis_tlv(BierHello *hello, const BierTlv *tlv)
{
    const uint8_t *p;
    if (tlv->type == ISIS_TLV_IPV6_ADDRESS && (p = bier_cursor_peek(&tlv->value, 16)) && bier_ipv6_is_link_local(p))
        hello->link_local = bier_address(p, 16);
    else if (tlv->type == ISIS_TLV_IPV4_ADDRESS && (p = bier_cursor_peek(&tlv->value, 4)) && !hello->ipv4.size)
        hello->ipv4 = bier_address(p, 4);
    else if (tlv->type == ISIS_TLV_THREE_WAY && !hello->lan)
        read_three_way(hello, tlv->value);
    else if (tlv->type == ISIS_TLV_LAN_NEIGHBOURS && hello->lan && !hello->neighbours.data)
        hello->neighbours = tlv->value;
}

uint8_t bier_isis_pdu_type(const BierCursor *at)
{
    const uint8_t *p = bier_cursor_peek(at, 8);
    /* An ID Length of 0 means the usual 6. */
    return p && p[0] == ISIS_DISCRIMINATOR && (p[3] == 0 || p[3] == ISIS_ID_SIZE) ? p[4] & 0x1F : 0;
}

bool bier_isis_hello(BierCursor at, BierHello *hello)
{
    uint8_t type = bier_isis_pdu_type(&at);
    bool lan = type != ISIS_P2P_HELLO;
    uint32_t size = lan ? ISIS_LAN_HELLO_SIZE : ISIS_P2P_HELLO_SIZE;
    const uint8_t *p = type >= ISIS_L1_HELLO && type <= ISIS_P2P_HELLO ? bier_cursor_peek(&at, size) : NULL;
    if (!p)
        return false;
    *hello = (BierHello){.igp = BIER_IGP_ISIS,
                         .router = bier_get48(p + 9),
                         .lan = lan,
                         .circuit = lan ? 0 : p[19],
                         .hold = bier_get16(p + 15),
                         .levels = p[8] & 3,
                         .pdu_type = type};
    if (lan) {
        hello->priority = p[19] & 0x7F;
        hello->designated = (BierVertex){bier_get48(p + 20), p[26], true};
    }
    bier_cursor_limit(&at, MAX(bier_get16(p + 17), size));
    bier_cursor_skip(&at, size);
    hello->tlvs = at;
    for (BierTlv tlv; bier_tlv_next(&at, false, &tlv);)
        read_isis_tlv(hello, &tlv);
    return true;
}

bool bier_ospf_hello(BierCursor at, BierHello *hello)
{
    const uint8_t *head = bier_cursor_peek(&at, OSPFV3_HEADER_SIZE);
    if (!head || (head[0] != 2 && head[0] != 3) || head[1] != OSPF_HELLO)
        return false;
    bool v3 = head[0] == 3;
    bier_cursor_limit(&at, bier_get16(head + 2));
    bier_cursor_skip(&at, v3 ? OSPFV3_HEADER_SIZE : OSPFV2_HEADER_SIZE);
    const uint8_t *p = bier_cursor_take(&at, OSPF_HELLO_SIZE);
    if (!p)
        return false;
    uint32_t designated = bier_get32(p + 12);
    *hello = (BierHello){.igp = v3 ? BIER_IGP_OSPFV3 : BIER_IGP_OSPFV2,
                         .router = bier_get32(head + 4),
                         .lan = designated != 0,
                         .designated = {designated, 0, designated != 0},
                         .circuit = v3 ? bier_get32(p) : 0,
                         .hold = v3 ? bier_get16(p + 10) : bier_get32(p + 8),
                         .priority = p[v3 ? 4 : 7],
                         .neighbours = at,
                         .area = bier_get32(head + 8),
                         .mask = v3 ? 0 : bier_get32(p),
                         .options = v3 ? bier_get24(p + 5) : p[6],
                         .backup = bier_get32(p + 16),
                         .interval = bier_get16(p + (v3 ? 8 : 4)),
                         .instance = v3 ? head[14] : 0};
    return true;
}

bool bier_hello_neighbour(const BierHello *hello, uint64_t *router)
{
    bool isis = hello->igp == BIER_IGP_ISIS;
    const uint8_t *p = isis && hello->lan ? NULL : bier_cursor_peek(&hello->neighbours, isis ? ISIS_ID_SIZE : 4);
    if (p)
        *router = isis ? bier_get48(p) : bier_get32(p);
    return p != NULL;
}
