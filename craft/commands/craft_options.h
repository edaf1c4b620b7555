/* From the options of `craft` to recipes and payloads. */
#pragma once

#include "craft/build/series.h"
#include "craft/cli/common.h"

/* A flag for each field of a recipe. */
void craft_add_field_options(GArray *options);

/* Fills in the series, but for its delivery. `topology` may be NULL. */
bool craft_plan(Args *args, const Topology *topology, Series *series, GError **error);

/* Free it with g_free(). `sizes` gets those of --size. */
PayloadMaker *craft_payloads(Args *args, Sweep *sizes);
