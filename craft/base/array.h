/* Access to a GArray that may be empty. */
#pragma once

#include <glib.h>

/* The items of a GArray, or NULL if it never had any. &g_array_index(array, type, 0) is undefined for such an array. */
#define ARRAY_ITEMS(array, type) ((type *)(void *)(array)->data)
