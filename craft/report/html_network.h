/* The picture of an audited network, with each router's result. */
#pragma once

#include "craft/report/digest.h"

void html_write_network(const Digest *digest);
