#include "craft/speaker/auth.h"

#include "core/checksum.h"
#include "core/igp/numbers.h"
#include "craft/advertise/announce.h"
#include "craft/io/documents.h"

enum {
    ISIS_CLEARTEXT = 1,
    ISIS_GENERIC = 3,
    ISIS_HMAC_MD5 = 54,
    OSPF_TYPE_OFFSET = 14,
    OSPF_DATA_OFFSET = 16,
    OSPF_PASSWORD_SIZE = 8,
    OSPF_SIMPLE = 1,
    OSPF_CRYPTOGRAPHIC = 2,
    TRAILER_HEADER_SIZE = 16,
    TRAILER_HMAC = 1,
    MD5_SIZE = 16,
    LONGEST_DIGEST = 64,
};

/* Routers differ from the RFCs in three ways. */
enum {
    VARIANT_PLAIN_HMAC = 1,  /* a key longer than the digest is not hashed first */
    VARIANT_SWAPPED = 2,     /* OSPFv3's protocol id is appended in the wrong byte order */
    VARIANT_SHORT_BLOCK = 4, /* OSPFv3's HMAC-MD5 has a block of 16 bytes, not 64 */
    VARIANT_COUNT = 8,
};

const char *const auth_kind_names[] = {"none",         "cleartext",    "md5",          "hmac-sha-1",
                                       "hmac-sha-256", "hmac-sha-384", "hmac-sha-512", NULL};

static const GChecksumType hashes[] = {
    [AUTH_MD5] = G_CHECKSUM_MD5, G_CHECKSUM_SHA1, G_CHECKSUM_SHA256, G_CHECKSUM_SHA384, G_CHECKSUM_SHA512};

bool auth_read_secret(const char *path, Secret *secret, GError **error)
{
    g_autoptr(GBytes) bytes = document_read(path, error);
    g_autoptr(GString) text = bytes ? document_decode(bytes, path, error) : NULL;
    if (!text)
        return false;
    size_t size = strcspn(text->str, "\r\n");
    text->str[size] = '\0';
    if (size == 0 || size > SECRET_MAX_SIZE || strstr(text->str, DOCUMENT_BAD_BYTE))
        return fail(error, "%s:1: the first line must be the key, in 1 to %d bytes of UTF-8", path, SECRET_MAX_SIZE);
    memcpy(secret->bytes, text->str, size);
    secret->size = (uint8_t)size;
    return true;
}

bool auth_is_usable(BierIgp igp, AuthMode mode, const Secret *secret, GError **error)
{
    if (igp == BIER_IGP_OSPFV3 && mode.kind == AUTH_CLEARTEXT)
        return fail(error, "OSPFv3 has no cleartext authentication");
    if (igp == BIER_IGP_OSPFV2 && mode.key_id > UINT8_MAX)
        return fail(error, "OSPFv2's key ids end at 255");
    uint32_t longest = mode.kind == AUTH_CLEARTEXT ? OSPF_PASSWORD_SIZE : MD5_SIZE;
    return igp != BIER_IGP_OSPFV2 || mode.kind > AUTH_MD5 || mode.kind == AUTH_NONE || secret->size <= longest ||
           fail(error, "a key for OSPFv2's %s has at most %u bytes", auth_kind_names[mode.kind], longest);
}

/* ---- Digests ---- */

static uint32_t digest_size(AuthKind kind)
{
    return (uint32_t)g_checksum_type_get_length(hashes[kind]);
}

static AuthKind kind_of_digest(uint32_t size)
{
    for (AuthKind kind = AUTH_MD5; kind < AUTH_UNKNOWN; kind++) {
        if (digest_size(kind) == size)
            return kind;
    }
    return AUTH_UNKNOWN;
}

static void hash(AuthKind kind, const uint8_t *data, gsize size, uint8_t *out)
{
    g_autoptr(GChecksum) checksum = g_checksum_new(hashes[kind]);
    gsize room = LONGEST_DIGEST;
    g_checksum_update(checksum, data, (gssize)size);
    g_checksum_get_digest(checksum, out, &room);
}

/* Half of an HMAC-MD5 (RFC 2104) with a short block. */
static void hash_after_key(const uint8_t *key, gsize key_size, uint8_t pad, const uint8_t *data, gsize size,
                           uint8_t *out)
{
    g_autofree uint8_t *text = g_malloc(MD5_SIZE + size);
    for (gsize i = 0; i < MD5_SIZE; i++)
        text[i] = i < key_size ? key[i] ^ pad : pad;
    memcpy(text + MD5_SIZE, data, size);
    hash(AUTH_MD5, text, MD5_SIZE + size, out);
}

/* Replaces the bytes at `place`, which hold the pad, by the HMAC of the data. */
static void put_hmac(const Secret *secret, AuthMode mode, bool ospfv3, const uint8_t *data, gsize size, uint8_t *place)
{
    uint8_t key[SECRET_MAX_SIZE + 2];
    gsize key_size = secret->size;
    gsize room = digest_size(mode.kind);
    memcpy(key, secret->bytes, key_size);
    if (ospfv3) {
        bier_put16(key + key_size, mode.variant & VARIANT_SWAPPED ? 0x100 : 1);
        key_size += 2;
    }
    if (key_size > room && (mode.kind != AUTH_MD5 || ospfv3) && !(mode.variant & VARIANT_PLAIN_HMAC)) {
        hash(mode.kind, key, key_size, key);
        key_size = room;
    }
    if (mode.variant & VARIANT_SHORT_BLOCK && ospfv3 && mode.kind == AUTH_MD5 && key_size <= MD5_SIZE) {
        hash_after_key(key, key_size, 0x36, data, size, place);
        hash_after_key(key, key_size, 0x5C, place, MD5_SIZE, place);
        return;
    }
    g_autoptr(GHmac) hmac = g_hmac_new(hashes[mode.kind], key, key_size);
    g_hmac_update(hmac, data, (gssize)size);
    g_hmac_get_digest(hmac, place, &room);
}

static void put_pad(uint8_t *place, uint32_t size)
{
    for (uint32_t at = 0; at < size; at += 4)
        bier_put32(place + at, 0x878FE1F3);
}

static bool is_same(const uint8_t *a, const uint8_t *b, uint32_t size)
{
    uint8_t difference = 0;
    for (uint32_t i = 0; i < size; i++)
        difference |= a[i] ^ b[i];
    return difference == 0;
}

/* ---- IS-IS ---- */

static bool is_lsp(const uint8_t *pdu)
{
    uint8_t type = pdu[ISIS_TYPE_OFFSET] & 0x1F;
    return type == ISIS_L1_LSP || type == ISIS_L2_LSP;
}

uint32_t auth_isis_size(const Secret *secret, AuthMode mode)
{
    if (mode.kind <= AUTH_CLEARTEXT)
        return mode.kind == AUTH_NONE ? 0 : 3U + secret->size;
    return (mode.kind == AUTH_MD5 ? 3 : 5) + digest_size(mode.kind);
}

static void isis_digest(const Secret *secret, AuthMode mode, const uint8_t *pdu, uint32_t size, uint32_t place,
                        uint8_t *out)
{
    g_autofree uint8_t *copy = g_memdup2(pdu, size);
    if (is_lsp(pdu)) {
        bier_put16(copy + ISIS_LIFETIME_OFFSET, 0);
        bier_put16(copy + ISIS_CHECKSUM_OFFSET, 0);
    }
    if (mode.kind == AUTH_MD5)
        memset(copy + place, 0, MD5_SIZE);
    else
        put_pad(copy + place, digest_size(mode.kind));
    put_hmac(secret, mode, false, copy, size, out);
}

void auth_sign_isis(const Secret *secret, AuthMode mode, GByteArray *pdu)
{
    static const uint8_t zeros[LONGEST_DIGEST];
    if (mode.kind != AUTH_NONE) {
        guint start = tlv_begin(pdu, ISIS_TLV_AUTHENTICATION, false);
        tlv_append_number(pdu,
                          mode.kind == AUTH_CLEARTEXT ? ISIS_CLEARTEXT
                          : mode.kind == AUTH_MD5     ? ISIS_HMAC_MD5
                                                      : ISIS_GENERIC,
                          1);
        tlv_append_number(pdu, mode.key_id, mode.kind > AUTH_MD5 ? 2 : 0);
        if (mode.kind == AUTH_CLEARTEXT)
            g_byte_array_append(pdu, secret->bytes, secret->size);
        else
            g_byte_array_append(pdu, zeros, digest_size(mode.kind));
        tlv_end(pdu, start, false);
    }
    framing_isis_set_length(pdu);
    if (mode.kind > AUTH_CLEARTEXT)
        isis_digest(secret, mode, pdu->data, pdu->len, pdu->len - digest_size(mode.kind),
                    pdu->data + pdu->len - digest_size(mode.kind));
}

/* The offset of the value of the Authentication TLV, whose length is the byte before it; or 0. */
static uint32_t find_isis_tlv(const uint8_t *pdu, uint32_t size)
{
    for (uint32_t at = pdu[1]; at + 2 <= size && at + 2 + pdu[at + 1] <= size; at += 2U + pdu[at + 1]) {
        if (pdu[at] == ISIS_TLV_AUTHENTICATION && pdu[at + 1])
            return at + 2;
    }
    return 0;
}

bool auth_check_isis(const Secret *secret, const uint8_t *pdu, uint32_t size, AuthMode *mode)
{
    uint32_t at = find_isis_tlv(pdu, size);
    *mode = (AuthMode){AUTH_NONE, 0, 0};
    if (!at)
        return true;
    uint32_t length = pdu[at - 1];
    mode->kind = pdu[at] == ISIS_CLEARTEXT                            ? AUTH_CLEARTEXT
                 : pdu[at] == ISIS_HMAC_MD5 && length == 1 + MD5_SIZE ? AUTH_MD5
                                                                      : AUTH_UNKNOWN;
    if (pdu[at] == ISIS_GENERIC && length > 3 + MD5_SIZE)
        *mode = (AuthMode){kind_of_digest(length - 3), bier_get16(pdu + at + 1), 0};
    if (mode->kind == AUTH_UNKNOWN || !secret->size)
        return false;
    if (mode->kind == AUTH_CLEARTEXT)
        return length - 1 == secret->size && is_same(pdu + at + 1, secret->bytes, secret->size);
    uint32_t place = at + length - digest_size(mode->kind);
    for (; mode->variant <= VARIANT_PLAIN_HMAC; mode->variant++) {
        uint8_t digest[LONGEST_DIGEST];
        isis_digest(secret, *mode, pdu, size, place, digest);
        if (is_same(digest, pdu + place, digest_size(mode->kind)))
            return true;
    }
    return false;
}

/* ---- OSPF ---- */

/* The digest ends the `size` bytes. */
static void ospf_digest(const Secret *secret, AuthMode mode, const uint8_t *packet, uint32_t size,
                        const BierAddress *source, uint8_t *out)
{
    g_autofree uint8_t *copy = g_memdup2(packet, size);
    uint8_t *place = copy + size - digest_size(mode.kind);
    bool v3 = packet[0] == 3;
    if (!v3 && mode.kind == AUTH_MD5) {
        memcpy(memset(place, 0, MD5_SIZE), secret->bytes, MIN(secret->size, MD5_SIZE));
        hash(AUTH_MD5, copy, size, out);
        return;
    }
    put_pad(place, digest_size(mode.kind));
    if (v3)
        memcpy(place, source->bytes, sizeof source->bytes);
    put_hmac(secret, mode, v3, copy, size, out);
}

void auth_sign_ospf(const Secret *secret, AuthMode mode, uint64_t sequence, const Framer *framer, GByteArray *packet,
                    const Host *to)
{
    bool v3 = framer->igp == BIER_IGP_OSPFV3;
    if (!v3)
        bier_put16(packet->data + OSPF_TYPE_OFFSET, MIN(mode.kind, OSPF_CRYPTOGRAPHIC));
    framing_ospf_end(framer, packet, to);
    if (mode.kind == AUTH_CLEARTEXT && !v3)
        memcpy(packet->data + OSPF_DATA_OFFSET, secret->bytes, MIN(secret->size, OSPF_PASSWORD_SIZE));
    if (mode.kind <= AUTH_CLEARTEXT)
        return;
    uint32_t size = digest_size(mode.kind);
    bier_put16(packet->data + OSPF_CHECKSUM_OFFSET, 0);
    if (v3) {
        tlv_append_number(packet, (uint64_t)(TRAILER_HMAC << 16 | (TRAILER_HEADER_SIZE + size)) << 32 | mode.key_id, 8);
        tlv_append_number(packet, sequence, 8);
    } else {
        bier_put32(packet->data + OSPF_DATA_OFFSET, (uint32_t)(uint8_t)mode.key_id << 8 | size);
        bier_put32(packet->data + OSPF_DATA_OFFSET + 4, (uint32_t)sequence);
    }
    g_byte_array_set_size(packet, packet->len + size);
    ospf_digest(secret, mode, packet->data, packet->len, &framer->host.address, packet->data + packet->len - size);
}

/* Returns the end of the digest, or 0 if there is none. */
static uint32_t read_trailer(const uint8_t *packet, uint32_t size, AuthMode *mode, uint64_t *sequence)
{
    uint32_t at = bier_get16(packet + 2);
    uint32_t options_at = OSPFV3_HEADER_SIZE + (packet[1] == OSPF_HELLO ? 5 : 1);
    if (packet[1] <= OSPF_DESCRIPTION && options_at + 3 <= at && bier_get24(packet + options_at) & OSPFV3_OPTION_L &&
        at + 4 <= size)
        at += 4U * bier_get16(packet + at + 2); /* link-local signalling comes first */
    if (at + TRAILER_HEADER_SIZE > size)
        return 0;
    uint32_t length = bier_get16(packet + at + 2);
    bool valid = bier_get16(packet + at) == TRAILER_HMAC && length > TRAILER_HEADER_SIZE && at + length <= size;
    *mode =
        (AuthMode){valid ? kind_of_digest(length - TRAILER_HEADER_SIZE) : AUTH_UNKNOWN, bier_get16(packet + at + 6), 0};
    *sequence = bier_get64(packet + at + 8);
    return at + length;
}

static uint32_t read_v2_fields(const uint8_t *packet, uint32_t size, AuthMode *mode, uint64_t *sequence)
{
    const uint8_t *data = packet + OSPF_DATA_OFFSET;
    uint32_t type = bier_get16(packet + OSPF_TYPE_OFFSET);
    uint32_t end = (uint32_t)bier_get16(packet + 2) + data[3];
    mode->kind = type == 0 ? AUTH_NONE : type == OSPF_SIMPLE ? AUTH_CLEARTEXT : AUTH_UNKNOWN;
    if (type == OSPF_CRYPTOGRAPHIC && end <= size) {
        *mode = (AuthMode){kind_of_digest(data[3]), data[2], 0};
        *sequence = bier_get32(data + 4);
    }
    return end;
}

bool auth_check_ospf(const Secret *secret, const uint8_t *packet, uint32_t size, const BierAddress *source,
                     AuthMode *mode, uint64_t *sequence)
{
    *mode = (AuthMode){AUTH_NONE, 0, 0};
    *sequence = 0;
    uint32_t end = (packet[0] == 3 ? read_trailer : read_v2_fields)(packet, size, mode, sequence);
    if (mode->kind == AUTH_NONE || mode->kind == AUTH_UNKNOWN || !secret->size)
        return mode->kind == AUTH_NONE;
    uint8_t digest[LONGEST_DIGEST] = {0};
    if (mode->kind == AUTH_CLEARTEXT)
        return is_same(memcpy(digest, secret->bytes, MIN(secret->size, OSPF_PASSWORD_SIZE)), packet + OSPF_DATA_OFFSET,
                       OSPF_PASSWORD_SIZE);
    for (; mode->variant < VARIANT_COUNT; mode->variant++) {
        ospf_digest(secret, *mode, packet, end, source, digest);
        if (is_same(digest, packet + end - digest_size(mode->kind), digest_size(mode->kind)))
            return true;
    }
    return false;
}

void auth_conceal(uint8_t *frame, uint32_t size)
{
    const BierCodePoints cp = bier_code_points(BIER_PROFILE_DRAFT);
    BierFrame view;
    bier_frame_parse(BIER_LINK_ETHERNET, bier_cursor(frame, size, size), &cp, &view);
    if (view.kind != BIER_FRAME_ISIS && (view.kind != BIER_FRAME_OSPF || view.fragment.offset))
        return;
    uint8_t *p = frame + view.igp.pos;
    size = bier_cursor_visible(&view.igp);
    if (view.kind == BIER_FRAME_OSPF) {
        if (size >= OSPFV2_HEADER_SIZE && p[0] == 2 && bier_get16(p + OSPF_TYPE_OFFSET) == OSPF_SIMPLE)
            memset(p + OSPF_DATA_OFFSET, 'x', OSPF_PASSWORD_SIZE);
        return;
    }
    uint32_t at = size >= ISIS_PSNP_HEADER_SIZE ? find_isis_tlv(p, size) : 0;
    if (!at || p[at] != ISIS_CLEARTEXT)
        return;
    memset(p + at + 1, 'x', p[at - 1] - 1U);
    uint32_t length = bier_get16(p + 8);
    if (is_lsp(p) && length >= ISIS_LSP_HEADER_SIZE && length <= size)
        bier_fletcher_set(p + ISIS_LSP_ID_OFFSET, length - ISIS_LSP_ID_OFFSET,
                          ISIS_CHECKSUM_OFFSET - ISIS_LSP_ID_OFFSET);
}
