/* An LSP or LSA that a snap length cut is whole from that moment, if the same instance was captured whole at any
 * other. So a file of the IGP serves sliced traffic, whichever was taken first. */
#pragma once

#include "craft/learn/step.h"

/* Takes each such LSP or LSA out of its step, and appends a step with the same time, which names the frame that has
 * it whole. */
void completion_apply(GArray *steps, IgpScan *scan);
