/* The options of the commands that join an IGP. */
#pragma once

#include "craft/cli/args.h"
#include "craft/speaker/speaker.h"

#define OPTIONS_AUTH                                                                                                   \
    {"key-file", 0, "FILE", "With --igp: the file whose first line is the IGP's key"},                                 \
        {"auth", 0, "KIND", "cleartext, md5, hmac-sha-1, hmac-sha-256, hmac-sha-384 or hmac-sha-512"},                 \
    {                                                                                                                  \
        "key-id", 0, "N", "The key's id (default 1)"                                                                   \
    }

/* --igp, --level and the authentication; and unless it `follows` the device, --area. */
bool args_speaker(Args *args, bool follows, SpeakerOptions *options, GError **error);
