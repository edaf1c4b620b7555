/* The options of the commands that join an IGP. */
#pragma once

#include "craft/cli/args.h"
#include "craft/speaker/speaker.h"

#define OPTIONS_SPEAKER                                                                                                \
    {"key-file", 0, "FILE", "With --igp: the file whose first line is the IGP's key"},                                 \
        {"lsp-key-file", 0, "FILE", "The key of IS-IS's LSPs, if that is not the key of its hellos"},                  \
        {"instance", 0, "N", "The OSPFv3 instance (default 0; for suite, the device's)"},                              \
        {"auth", 0, "KIND", "cleartext, md5, hmac-sha-1, hmac-sha-256, hmac-sha-384 or hmac-sha-512"},                 \
    {                                                                                                                  \
        "key-id", 0, "N", "The key's id (default 1)"                                                                   \
    }

/* --igp, --level, --instance and the authentication; and unless it `follows` the device, --area and --hello-interval.
 */
bool args_speaker(Args *args, bool follows, SpeakerOptions *options, GError **error);
