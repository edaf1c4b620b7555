/* Mirror ports as one capture. Nothing is ever sent on them.
 *
 * The capture ends at SIGINT or SIGTERM. At each interval the process forks, and the capture ends for the child only,
 * with that interval as its `since`. So the child reports and exits, while the parent misses no frame. */
#pragma once

#include "craft/io/reader.h"

/* `filter` may be NULL. */
Reader *mirror_open(const char *const *interfaces, const char *filter, uint64_t interval_nanoseconds, GError **error);
