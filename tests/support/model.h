/* Captures from tests/model/iptv_model.py. */
#pragma once

#include "tests/support/run.h"

/* Writes a scenario's captures and truth.json into the folder "model", and returns the arguments that read them. */
const char *model_run(const char *scenario, guint seed);
