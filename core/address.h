/* IP and MAC addresses, and their text forms. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "core/base/hash.h"
#include "core/numbers.h"

typedef struct {
    uint8_t size; /* 4, 16, or 0 for no address */
    uint8_t bytes[16];
} BierAddress;

typedef struct {
    BierAddress address;
    uint8_t length;
} BierPrefix;

typedef struct {
    uint8_t bytes[BIER_MAC_SIZE];
} BierMac;

/* Returned by value, so that bier_mac_text(mac).text can stand in a printf call. */
typedef struct {
    char text[52];
} BierAddressText;

BierAddress bier_address(const uint8_t *bytes, uint8_t size);

/* Takes a host length (/32, /128) after the address too. */
bool bier_address_parse(const char *text, BierAddress *address);

/* A bare address is a host prefix. */
bool bier_prefix_parse(const char *text, BierPrefix *prefix);

/* Takes 02:00:00:00:00:0a, 02-00-00-00-00-0A and 0200.0000.000a. */
bool bier_mac_parse(const char *text, BierMac *mac);

BierAddressText bier_address_text(const BierAddress *address);
BierAddressText bier_ipv6_text(const uint8_t *address);
BierAddressText bier_prefix_text(const BierPrefix *prefix);
BierAddressText bier_mac_text(const uint8_t *mac);

bool bier_prefix_contains(const BierPrefix *prefix, const uint8_t *address, uint8_t size);

/* For GHashTable, with BierAddress keys. */
unsigned bier_address_hash(const void *address);
int bier_address_equal(const void *a, const void *b);

static inline bool bier_address_is(const BierAddress *address, const uint8_t *ipv6)
{
    return address->size == 16 && memcmp(address->bytes, ipv6, 16) == 0;
}

static inline bool bier_mac_is(const BierMac *mac, const uint8_t *bytes)
{
    return bytes && memcmp(mac->bytes, bytes, BIER_MAC_SIZE) == 0;
}

static inline bool bier_ipv6_is_link_local(const uint8_t *address)
{
    return address[0] == 0xFE && (address[1] & 0xC0) == 0x80;
}

static inline bool bier_ipv6_is_multicast(const uint8_t *address)
{
    return address[0] == 0xFF;
}

/* Not link-local, multicast, loopback or unspecified. */
bool bier_ipv6_is_routable(const uint8_t *address);

/* ff0X::ab37 of BIERv6 -01 3.2. */
bool bier_ipv6_is_bier_group(const uint8_t *address);

/* ff03::ab37, the scope that BIERv6 -01 3.2 recommends. */
extern const BierAddress bier_realm_group;
