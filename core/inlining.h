/* The path of one packet runs through many small functions. Compiled as one, it takes about a quarter less time. */
#pragma once

/* Inlines all that a function calls, down to those marked BIER_OUT_OF_LINE. */
#define BIER_PACKET_PATH __attribute__((flatten))

/* For what is large, and seldom called from such a path. */
#define BIER_OUT_OF_LINE __attribute__((noinline))
