/* Reads the text files that people edit. "-" is standard input. */
#pragma once

#include "core/base/document.h"
#include "core/topology/topology.h"

GBytes *document_read(const char *path, GError **error);
Topology *topology_load(const char *path, GError **error);
