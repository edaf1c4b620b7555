/* Authentication: cleartext, HMAC-MD5 in IS-IS (RFC 5304), keyed MD5 in OSPFv2 (RFC 2328 D.4.3), and HMAC-SHA in
 * all three (RFC 5310, 5709, 7166). */
#pragma once

#include "core/base/error.h"
#include "craft/advertise/framing.h"

typedef enum {
    AUTH_NONE,
    AUTH_CLEARTEXT,
    AUTH_MD5,
    AUTH_SHA1,
    AUTH_SHA256,
    AUTH_SHA384,
    AUTH_SHA512,
    AUTH_UNKNOWN,
} AuthKind;

/* NULL-terminated, indexed by AuthKind. */
extern const char *const auth_kind_names[];

static inline const char *auth_kind_text(AuthKind kind)
{
    return kind == AUTH_UNKNOWN ? "an unknown kind" : auth_kind_names[kind];
}

typedef struct {
    AuthKind kind;
    uint16_t key_id;
    uint8_t variant; /* of the ways in which routers prepare a key; 0 is the RFCs' */
} AuthMode;

enum { SECRET_MAX_SIZE = 254 };

typedef struct {
    uint8_t bytes[SECRET_MAX_SIZE];
    uint8_t size; /* 0 for none */
} Secret;

/* The file's first line. No message holds any of it. */
bool auth_read_secret(const char *path, Secret *secret, GError **error);

/* Fails for a kind that the IGP lacks, or a key that it has no room for. */
bool auth_is_usable(BierIgp igp, AuthMode mode, const Secret *secret, GError **error);

uint32_t auth_isis_size(const Secret *secret, AuthMode mode);

/* Appends the TLV, and sets the PDU's length. An LSP still needs its checksum. */
void auth_sign_isis(const Secret *secret, AuthMode mode, GByteArray *pdu);

/* In place of framing_ospf_end(). */
void auth_sign_ospf(const Secret *secret, AuthMode mode, uint64_t sequence, const Framer *framer, GByteArray *packet,
                    const Host *to);

/* Each sets `mode` to what the packet has, and is false if that is not made with the secret. The length of the
 * IS-IS PDU must be `size`. */
bool auth_check_isis(const Secret *secret, const uint8_t *pdu, uint32_t size, AuthMode *mode);
bool auth_check_ospf(const Secret *secret, const uint8_t *packet, uint32_t size, const BierAddress *source,
                     AuthMode *mode, uint64_t *sequence);

/* Overwrites a cleartext password in a frame that is to be saved. */
void auth_conceal(uint8_t *frame, uint32_t size);
