/* Frames sampled by IPFIX (RFC 7011, 7133) or NetFlow 9 (RFC 3954). Wireshark finds them only on their usual ports, and
 * hands a clipped one on as if it had been sent so short. */
#pragma once

#include <glib.h>

#include "core/data/payload.h"
#include "craft/unwrap/wireshark.h"

enum { IPFIX_MAX_TEMPLATES = 4096 };

typedef struct Ipfix Ipfix;

Ipfix *ipfix_new(void);
void ipfix_free(Ipfix *ipfix);

/* Whether a UDP payload is a message: its sets must fill it exactly. */
bool ipfix_is_message(BierCursor at);

/* `sized` is false where the record does not say how long the frame was. */
typedef void OnSample(void *context, const Content *content, bool sized);

/* For what is a message. `exporter` tells senders apart. False if some records could not be read, as their template has
 * not come. */
bool ipfix_open(Ipfix *ipfix, uint64_t exporter, BierCursor at, OnSample *on_sample, void *context);
