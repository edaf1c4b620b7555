/* A decision as a line of `forward --log`. docs/commands.md lists the keys. */
#pragma once

#include "core/forward/forwarder.h"
#include "craft/io/frame.h"
#include "craft/io/json.h"

json_t *log_entry(const Frame *frame, const BierFrame *view, const Decision *decision, bool icmp_sent);
