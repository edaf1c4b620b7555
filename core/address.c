#include "core/address.h"

#include <arpa/inet.h>
#include <glib.h>

const BierAddress bier_realm_group = {16, {0xFF, 0x03, [14] = 0xAB, 0x37}};

BierAddress bier_address(const uint8_t *bytes, uint8_t size)
{
    BierAddress address = {.size = size};
    memcpy(address.bytes, bytes, size);
    return address;
}

bool bier_prefix_parse(const char *text, BierPrefix *prefix)
{
    char host[INET6_ADDRSTRLEN];
    size_t size = strcspn(text, "/");
    if (size >= sizeof host)
        return false;
    memcpy(host, text, size);
    host[size] = '\0';

    bool ipv6 = strchr(host, ':') != NULL;
    *prefix = (BierPrefix){.address.size = ipv6 ? 16 : 4};
    if (inet_pton(ipv6 ? AF_INET6 : AF_INET, host, prefix->address.bytes) != 1)
        return false;
    guint64 length = ipv6 ? 128 : 32;
    if (text[size] && !g_ascii_string_to_unsigned(text + size + 1, 10, 0, length, &length, NULL))
        return false;
    prefix->length = (uint8_t)length;
    return true;
}

bool bier_address_parse(const char *text, BierAddress *address)
{
    BierPrefix prefix;
    if (!bier_prefix_parse(text, &prefix) || prefix.length != prefix.address.size * 8)
        return false;
    *address = prefix.address;
    return true;
}

bool bier_mac_parse(const char *text, BierMac *mac)
{
    size_t size = strlen(text);
    size_t group = size == 14 ? 4 : 2;
    if (size != 14 && size != 17)
        return false;
    char separator = text[group];
    if (!strchr(group == 4 ? ".-" : ":-", separator))
        return false;

    *mac = (BierMac){0};
    size_t digits = 0;
    for (size_t i = 0; i < size; i++) {
        if (i % (group + 1) == group) {
            if (text[i] != separator)
                return false;
        } else if (g_ascii_isxdigit(text[i])) {
            uint8_t *byte = &mac->bytes[digits++ / 2];
            *byte = (uint8_t)(*byte << 4 | g_ascii_xdigit_value(text[i]));
        } else {
            return false;
        }
    }
    return true;
}

BierAddressText bier_address_text(const BierAddress *address)
{
    BierAddressText out = {"none"};
    if (address->size)
        inet_ntop(address->size == 4 ? AF_INET : AF_INET6, address->bytes, out.text, sizeof out.text);
    return out;
}

BierAddressText bier_ipv6_text(const uint8_t *address)
{
    BierAddress copy = bier_address(address, 16);
    return bier_address_text(&copy);
}

BierAddressText bier_prefix_text(const BierPrefix *prefix)
{
    BierAddressText out = bier_address_text(&prefix->address);
    size_t used = strlen(out.text);
    g_snprintf(out.text + used, sizeof out.text - used, "/%u", prefix->length);
    return out;
}

BierAddressText bier_mac_text(const uint8_t *mac)
{
    BierAddressText out;
    g_snprintf(out.text, sizeof out.text, "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2], mac[3], mac[4],
               mac[5]);
    return out;
}

bool bier_prefix_contains(const BierPrefix *prefix, const uint8_t *address, uint8_t size)
{
    size_t whole = prefix->length / 8U;
    unsigned rest = prefix->length % 8U;
    if (size != prefix->address.size || memcmp(prefix->address.bytes, address, whole) != 0)
        return false;
    return rest == 0 || (prefix->address.bytes[whole] ^ address[whole]) >> (8 - rest) == 0;
}

unsigned bier_address_hash(const void *address)
{
    const BierAddress *a = address;
    return (unsigned)bier_stable_hash(a->bytes, a->size);
}

int bier_address_equal(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(BierAddress)) == 0;
}

static const uint8_t zeros[16];

bool bier_ipv6_is_routable(const uint8_t *address)
{
    return !bier_ipv6_is_link_local(address) && !bier_ipv6_is_multicast(address) &&
           !(memcmp(address, zeros, 15) == 0 && address[15] <= 1);
}

bool bier_ipv6_is_bier_group(const uint8_t *address)
{
    return address[0] == 0xFF && address[1] < 0x10 && memcmp(address + 2, bier_realm_group.bytes + 2, 14) == 0;
}
