#include "tests/support/capture.h"

static void packet_free(gpointer data)
{
    Packet *packet = data;
    g_byte_array_unref(packet->bytes);
    g_free(packet);
}

Packets *packets_new(void)
{
    return keep(g_ptr_array_new_with_free_func(packet_free), (GDestroyNotify)g_ptr_array_unref);
}

Packet *packets_add(Packets *packets, const uint8_t *bytes, size_t size)
{
    Packet *packet = g_new(Packet, 1);
    *packet = (Packet){g_byte_array_append(g_byte_array_sized_new(64), bytes, (guint)size), 0,
                       1700000000 + packets->len / 1000, packets->len % 1000 * 1000000, false};
    g_ptr_array_add(packets, packet);
    return packet;
}

Packet *packets_add_copy(Packets *packets, const Packet *packet)
{
    Packet *copy = packets_add(packets, packet->bytes->data, packet->bytes->len);
    copy->length = packet->length;
    return copy;
}

Packet *packets_add_hex(Packets *packets, const char *hex)
{
    Packet *packet = packets_add(packets, (const uint8_t *)"", 0);
    packet_splice(packet, 0, 0, hex);
    return packet;
}

const char *hex(const char *spaced)
{
    GString *digits = g_string_new(spaced);
    g_string_replace(digits, " ", "", 0);
    return keep(g_string_free(digits, FALSE), g_free);
}

void packet_splice(Packet *packet, guint offset, guint removed, const char *inserted)
{
    g_assert_cmpuint(offset + removed, <=, packet->bytes->len);
    GByteArray *bytes = g_byte_array_append(g_byte_array_sized_new(64), packet->bytes->data, offset);
    for (const char *digit = hex(inserted); *digit; digit += 2) {
        g_assert_true(g_ascii_isxdigit(digit[0]) && g_ascii_isxdigit(digit[1]));
        guint8 byte = (guint8)(g_ascii_xdigit_value(digit[0]) << 4 | g_ascii_xdigit_value(digit[1]));
        g_byte_array_append(bytes, &byte, 1);
    }
    g_byte_array_append(bytes, packet->bytes->data + offset + removed, packet->bytes->len - offset - removed);
    g_byte_array_unref(packet->bytes);
    packet->bytes = bytes;
}

const char *packet_hex(const Packet *packet, guint offset, guint size)
{
    g_assert_cmpuint(offset + size, <=, packet->bytes->len);
    GString *digits = g_string_new(NULL);
    for (guint i = offset; i < (size ? offset + size : packet->bytes->len); i++)
        g_string_append_printf(digits, "%02x", packet->bytes->data[i]);
    return keep(g_string_free(digits, FALSE), g_free);
}

static uint32_t word_at(const char *bytes)
{
    uint32_t word;
    memcpy(&word, bytes, sizeof word);
    return GUINT32_FROM_LE(word);
}

Packets *packets_read(const char *path)
{
    g_autofree char *file = NULL;
    gsize size = 0;
    if (!g_file_get_contents(path, &file, &size, NULL) || size < 24)
        g_error("%s is no capture", path);
    bool nanoseconds = word_at(file) == 0xA1B23C4D;
    g_assert_true(nanoseconds || word_at(file) == 0xA1B2C3D4);
    Packets *packets = packets_new();
    for (gsize at = 24; at < size; at += 16 + word_at(file + at + 8)) {
        g_assert_cmpuint(at + 16 + word_at(file + at + 8), <=, size);
        Packet *packet = packets_add(packets, (const uint8_t *)file + at + 16, word_at(file + at + 8));
        packet->seconds = word_at(file + at);
        packet->nanoseconds = word_at(file + at + 4) * (nanoseconds ? 1 : 1000);
        packet->length = word_at(file + at + 12) == packet->bytes->len ? 0 : word_at(file + at + 12);
    }
    return packets;
}

static void append_words(GByteArray *file, const uint32_t *words, size_t count, bool swapped)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t word = swapped ? GUINT32_TO_BE(words[i]) : GUINT32_TO_LE(words[i]);
        g_byte_array_append(file, (const guint8 *)&word, sizeof word);
    }
}

static void write_as(const Packets *packets, const char *path, uint32_t link_type, bool swapped)
{
    g_autoptr(GByteArray) file = g_byte_array_new();
    const uint32_t header[] = {
        swapped ? 0xA1B23C4D : 0xA1B2C3D4, swapped ? 0x00020004 : 0x00040002, 0, 0, 262144, link_type};
    append_words(file, header, G_N_ELEMENTS(header), swapped);
    for (guint i = 0; i < packets->len; i++) {
        const Packet *p = packets->pdata[i];
        const uint32_t record[] = {p->seconds, p->nanoseconds / (swapped ? 1 : 1000), p->bytes->len,
                                   p->length ? p->length : p->bytes->len};
        append_words(file, record, G_N_ELEMENTS(record), swapped);
        g_byte_array_append(file, p->bytes->data, p->bytes->len);
    }
    g_assert_true(g_file_set_contents_full(path, (const char *)file->data, file->len, G_FILE_SET_CONTENTS_CONSISTENT,
                                           0644, NULL));
}

void packets_write(const Packets *packets, const char *path, uint32_t link_type)
{
    write_as(packets, path, link_type, false);
}

void packets_write_swapped(const Packets *packets, const char *path)
{
    write_as(packets, path, LINK_ETHERNET, true);
}

void assert_same_frames(const char *actual, const char *expected, guint skipped)
{
    const Packets *a = packets_read(actual);
    const Packets *b = packets_read(expected);
    g_assert_cmpuint(a->len, ==, b->len);
    for (guint i = 0; i < a->len; i++) {
        g_assert_cmpstr(packet_hex(packet_at(a, i), skipped, 0), ==, packet_hex(packet_at(b, i), skipped, 0));
        g_assert_cmpuint(packet_at(a, i)->length, ==, packet_at(b, i)->length);
    }
}
