/* Runs the manual's walk-throughs. */
#pragma once

/* The `sh` blocks under a heading of docs/walk-throughs.md, in a copy of the samples, must print each line of its
 * `text` blocks and no error. */
void assert_walk_through(const char *heading);
