/* Copies for a neighbour that wants no BIER header: penultimate hop popping (draft-ietf-bier-php), and Huawei's
 * removal of the BIERv6 option. */
#pragma once

#include "core/forward/render.h"

/* Without its header, the neighbour must still be able to tell what a payload is. */
bool popping_can_carry(const Forwarder *forwarder, const BierPacket *packet, const Bift *bift,
                       const Carriage *carriage);

/* Of the Ethernet frame, without VLAN tags. */
uint32_t popping_length(const BierPacket *packet, const Carriage *carriage);
void popping_render(const Emission *emission, uint8_t *out);
