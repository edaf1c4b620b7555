/* An LSP or LSA that a snap length cut is whole from that moment, if the same instance was captured whole at any
 * other. So a file of the IGP serves sliced traffic, whichever was taken first. */
#pragma once

#include "craft/learn/step.h"

/* Takes each such LSP or LSA out of its step, and appends a step with the same time, which names the frame that has
 * it whole. */
void completion_apply(GArray *steps, IgpScan *scan);

/* The first OSPF update of that version in which the snap length hides whole LSAs, so that nothing tells whose they
 * were; or NULL. It does not count if an update as long was captured whole, as then a capture of whole frames is there.
 */
const Step *completion_find_hidden(const GArray *steps, IgpScan *scan, BierIgp igp);
