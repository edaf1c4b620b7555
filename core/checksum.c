#include "core/checksum.h"

#include "core/bytes.h"

static uint32_t fold(uint64_t total)
{
    while (total >> 16)
        total = (total & 0xFFFF) + (total >> 16);
    return (uint32_t)total;
}

uint32_t bier_sum(uint32_t sum, const uint8_t *data, size_t size)
{
    uint64_t total = sum;
    size_t i = 0;
    for (; i + 4 <= size; i += 4)
        total += bier_get32(data + i);
    for (; i < size; i++)
        total += i % 2 ? data[i] : (uint32_t)data[i] << 8;
    return fold(total);
}

uint32_t bier_pseudo_sum(const uint8_t *ip, uint8_t protocol, uint32_t length)
{
    uint32_t sum = protocol + length;
    return ip[0] >> 4 == 4 ? bier_sum(sum, ip + 12, 8) : bier_sum(sum, ip + 8, 32);
}

uint16_t bier_sum_finish(uint32_t sum)
{
    return (uint16_t)~fold(sum);
}

void bier_upper_checksum_set(const uint8_t *ip, uint8_t protocol, uint8_t *upper, uint32_t size, uint32_t field)
{
    bier_put16(upper + field, 0);
    uint16_t value = bier_sum_finish(bier_sum(bier_pseudo_sum(ip, protocol, size), upper, size));
    /* In UDP, 0 means "none"; elsewhere 0xFFFF is an equal value. */
    bier_put16(upper + field, value ? value : 0xFFFF);
}

typedef struct {
    int64_t c0, c1;
} Fletcher;

static Fletcher fletcher(const uint8_t *data, size_t size)
{
    Fletcher sums = {0, 0};
    for (size_t i = 0; i < size; i++) {
        sums.c0 += data[i];
        sums.c1 += sums.c0;
    }
    return (Fletcher){sums.c0 % 255, sums.c1 % 255};
}

bool bier_fletcher_is_valid(const uint8_t *data, size_t size)
{
    Fletcher sums = fletcher(data, size);
    return sums.c0 == 0 && sums.c1 == 0;
}

/* Modulo 255, written with 255 in place of 0. */
static uint8_t check_byte(int64_t value)
{
    value %= 255;
    return (uint8_t)(value <= 0 ? value + 255 : value);
}

void bier_fletcher_set(uint8_t *data, size_t size, size_t field)
{
    bier_put16(data + field, 0);
    Fletcher sums = fletcher(data, size);
    int64_t behind = (int64_t)(size - field);
    data[field] = check_byte((behind - 1) * sums.c0 - sums.c1);
    data[field + 1] = check_byte(sums.c1 - behind * sums.c0);
}
