#include "craft/advertise/hellos.h"

#include "core/igp/numbers.h"
#include "craft/advertise/announce.h"

enum { MACS_PER_TLV = 42 };

static void put_tlv(GByteArray *out, uint8_t type, const uint8_t *value, uint8_t size)
{
    if (size == 0)
        return;
    tlv_append_number(out, (uint32_t)type << 8 | size, 2);
    g_byte_array_append(out, value, size);
}

static void put_heard(GByteArray *out, const BierHello *hello, const GArray *heard)
{
    for (guint first = 0; hello->lan && first < heard->len; first += MACS_PER_TLV) {
        guint start = tlv_begin(out, ISIS_TLV_LAN_NEIGHBOURS, false);
        for (guint i = first; i < MIN(first + MACS_PER_TLV, heard->len); i++)
            tlv_append_number(out, g_array_index(heard, uint64_t, i), BIER_MAC_SIZE);
        tlv_end(out, start, false);
    }
    if (hello->lan)
        return;
    guint start = tlv_begin(out, ISIS_TLV_THREE_WAY, false);
    tlv_append_number(out, (uint64_t)hello->state << 32 | hello->circuit, 5);
    if (heard->len) {
        tlv_append_number(out, g_array_index(heard, uint64_t, 0), ISIS_ID_SIZE);
        tlv_append_number(out, hello->far_circuit, 4);
    }
    tlv_end(out, start, false);
}

static void write_isis(GByteArray *out, const Realm *realm, const BierHello *hello, const GArray *heard)
{
    static const uint8_t protocols[] = {0xCC, 0x8E}; /* IPv4 and IPv6 */
    framing_isis_begin(out,
                       !hello->lan         ? ISIS_P2P_HELLO
                       : realm->level == 1 ? ISIS_L1_HELLO
                                           : ISIS_L2_HELLO,
                       hello->lan ? ISIS_LAN_HELLO_SIZE : ISIS_P2P_HELLO_SIZE);
    tlv_append_number(out, (uint64_t)realm->level << 48 | hello->router, 1 + ISIS_ID_SIZE);
    tlv_append_number(out, MIN(hello->hold, UINT16_MAX) << 16, 4);
    tlv_append_number(out, hello->lan ? hello->priority : hello->circuit, 1);
    if (hello->lan)
        tlv_append_number(out, hello->designated.router << 8 | (uint8_t)hello->designated.circuit, ISIS_ID_SIZE + 1);
    put_tlv(out, ISIS_TLV_AREAS, realm->areas, realm->areas_size);
    put_tlv(out, ISIS_TLV_PROTOCOLS, protocols, sizeof protocols);
    put_tlv(out, ISIS_TLV_IPV4_ADDRESS, hello->ipv4.bytes, hello->ipv4.size);
    put_tlv(out, ISIS_TLV_IPV6_ADDRESS, hello->link_local.bytes, hello->link_local.size);
    if (realm->topology_count > 1) {
        guint start = tlv_begin(out, ISIS_TLV_TOPOLOGIES, false);
        for (guint i = 0; i < MIN(realm->topology_count, UINT8_MAX / 2); i++)
            tlv_append_number(out, realm->topologies[i], 2);
        tlv_end(out, start, false);
    }
    put_heard(out, hello, heard);
    framing_isis_set_length(out);
}

void hello_write(GByteArray *out, const Framer *framer, const Realm *realm, const BierHello *hello, const GArray *heard)
{
    if (framer->igp == BIER_IGP_ISIS) {
        write_isis(out, realm, hello, heard);
        return;
    }
    framing_ospf_begin(framer, out, OSPF_HELLO);
    if (framer->igp == BIER_IGP_OSPFV3) {
        tlv_append_number(out, (uint64_t)hello->circuit << 32 | (uint32_t)hello->priority << 24 | hello->options, 8);
        tlv_append_number(out, (uint32_t)hello->interval << 16 | (uint16_t)hello->hold, 4);
    } else {
        tlv_append_number(out,
                          (uint64_t)hello->mask << 32 | (uint32_t)hello->interval << 16 | (hello->options & 0xFF) << 8 |
                              hello->priority,
                          8);
        tlv_append_number(out, hello->hold, 4);
    }
    tlv_append_number(out, hello->designated.router << 32 | hello->backup, 8);
    for (guint i = 0; i < heard->len; i++)
        tlv_append_number(out, g_array_index(heard, uint64_t, i), 4);
}
