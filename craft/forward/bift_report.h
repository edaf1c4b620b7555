/* A router's tables, for people and as JSON. */
#pragma once

#include "core/forward/forwarder.h"
#include "craft/io/output.h"

void bift_write_text(Forwarder *forwarder, Output *out);
void bift_write_json(Forwarder *forwarder, Output *out);
