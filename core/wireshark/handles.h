/* Wireshark has no call that changes the function behind a dissector handle, and keeps the handle's layout to itself.
 * Yet that is the only way to stand before a dissector that others call by its handle. So the function's place is
 * found by looking for a known function in a handle made for it. */
#pragma once

#include <stddef.h>
#include <string.h>

typedef void (*BierFunction)(void);

/* Makes `handle` call `function`, for which `sample` is a handle. Returns the function that it called before, or NULL
 * if nothing was changed. */
static inline BierFunction bier_handle_redirect(void *handle, const void *sample, BierFunction function)
{
    const size_t fewest_members = 6;
    for (size_t at = 0; handle && at < fewest_members * sizeof function; at += sizeof function) {
        BierFunction found;
        memcpy(&found, (const char *)sample + at, sizeof found);
        if (found == function) {
            memcpy(&found, (char *)handle + at, sizeof found);
            memcpy((char *)handle + at, &function, sizeof function);
            return found;
        }
    }
    return NULL;
}
