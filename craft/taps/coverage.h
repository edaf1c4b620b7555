/* Which links the captures show, in which direction, and when. Nobody tells us, so only a frame that was captured
 * on a link is evidence for it. */
#pragma once

#include "craft/taps/passages.h"
#include "craft/taps/watch.h"

typedef struct Coverage Coverage;

Coverage *coverage_find(const Passages *passages);
void coverage_free(Coverage *coverage);

/* Of the frames from one end of a link to another. Free it. */
Watch *coverage_watch(const Coverage *coverage, const End *from, const End *to);

/* The one router that is on all links of a point or else of its capture, which was evidently taken there; or NULL. */
const Router *coverage_host_of(const Coverage *coverage, Point point);

/* The time of its last frame on any link. Nothing shows that it was up after that. */
Moment coverage_last_heard(const Coverage *coverage, const Router *router);

/* Whether any link at all is known to be captured. */
bool coverage_has_links(const Coverage *coverage);
