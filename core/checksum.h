/* The Internet checksum (RFC 1071) and the Fletcher checksum of IS-IS and OSPF. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Adds bytes to a running one's-complement sum. Only the last part may have an odd size. */
uint32_t bier_sum(uint32_t sum, const uint8_t *data, size_t size);

/* The sum of the pseudo-header for an upper layer under the IPv4 or IPv6 header at `ip`. */
uint32_t bier_pseudo_sum(const uint8_t *ip, uint8_t protocol, uint32_t length);

/* The value for a checksum field. */
uint16_t bier_sum_finish(uint32_t sum);

/* Fills in the checksum at `field` of the `size` bytes at `upper`, under the header at `ip`. */
void bier_upper_checksum_set(const uint8_t *ip, uint8_t protocol, uint8_t *upper, uint32_t size, uint32_t field);

bool bier_fletcher_is_valid(const uint8_t *data, size_t size);
void bier_fletcher_set(uint8_t *data, size_t size, size_t field);
