/* The sentences that the text and the page both have. Free each. */
#pragma once

#include "craft/report/digest.h"

#define READ_IN_A_DIALECT "Read in a dialect, which routers of the default profile would misread"
#define DELIVERIES_UNSEEN "Deliveries to hosts are not judged where no capture shows the hosts' port"

Grade phrases_run_grade(const Digest *digest);

/* "23 of 34 cases fail, for 3 causes". */
char *phrase_outcome(const Digest *digest);

/* "34 cases judged: 11 pass, 0 warn, 23 fail". */
char *phrase_tally(const Tally *tally, const char *unit);

/* " to C and E", " at B", or "". */
char *phrase_places(const Cause *cause);

/* Sentences that last, on what else would explain the cause; and on whom it harmed. */
GPtrArray *phrase_remarks(const Cause *cause);

/* "2 frames of the input: 3, 5", with at most so many names. */
char *phrase_members(const Members *members, const char *unit, guint most);

/* "wrong-ttl, bits-lost": the faults found at a router; "" without any. */
char *phrase_faults_at(const Digest *digest, const char *router);

/* "; 4 of its 10 inputs (40%) were judged in full, and ..."; "" unless it is partial. */
char *phrase_shortfall(const Section *section);

/* "A, D: not judged: no link was captured", for all routers without a result; or NULL. */
char *phrase_passed_over(const Digest *digest);

/* NULL unless the device followed changes of the network. */
char *phrase_followed(const Digest *digest);

/* The sections with a result and a name, the worst first. */
GPtrArray *phrases_routers_by_verdict(const Digest *digest);
