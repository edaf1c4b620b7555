/* The plugin's preferences. */
#pragma once

#include "core/address.h"
#include "core/data/header.h"
#include "dissector/compat.h"

typedef struct {
    BierCodePoints cp;
    CompatBool lenient;
    CompatBool recognise_mpls;
    GArray *end_bier;        /* BierPrefix; empty if the user lists none */
    GArray *allowed_sources; /* BierPrefix; empty allows any */
} Settings;

extern Settings settings;

/* `changed` is called after each change of a preference. */
void settings_register(void (*changed)(void));

/* Takes back what one capture has added to `cp`. */
void settings_forget_inferred(void);

bool settings_list_has(const GArray *prefixes, const uint8_t *ipv6);

/* Looks a BIFT-id or label up in the user's table. */
bool settings_resolve(BierEncap encap, uint32_t id, BierSet *set);
