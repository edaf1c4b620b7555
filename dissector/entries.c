#include "dissector/entries.h"

#include "dissector/settings.h"

typedef struct {
    const char *table;
    uint32_t pattern;
    dissector_handle_t builtin;
} Taken;

static wmem_array_t *taken;
static int parent;

/* Runs when a capture is opened or dissected anew, which is after each change by Decode As. A user who names the
 * built-in for its own number has not asked to be rid of BIER, and the hook calls that built-in anyway. */
static void reclaim(void)
{
    for (guint i = 0; i < wmem_array_get_count(taken); i++) {
        const Taken *entry = wmem_array_index(taken, i);
        if (dissector_get_uint_handle(find_dissector_table(entry->table), entry->pattern) == entry->builtin)
            dissector_reset_uint(entry->table, entry->pattern);
    }
}

void entries_register(void)
{
    parent = proto_register_protocol("BIER plugin hooks", "BIER hooks", "bier_hook");
    proto_set_cant_toggle(parent);
    taken = wmem_array_new(wmem_epan_scope(), sizeof(Taken));
    register_init_routine(reclaim);
}

dissector_handle_t entries_new_hook(const char *title, const char *name, dissector_t dissect)
{
    return create_dissector_handle(dissect,
                                   proto_register_protocol_in_name_only(title, title, name, parent, FT_PROTOCOL));
}

dissector_handle_t entries_take(const char *table, uint32_t pattern, dissector_handle_t hook)
{
    Taken entry = {table, pattern, dissector_get_uint_handle(find_dissector_table(table), pattern)};
    if (entry.builtin)
        wmem_array_append_one(taken, entry);
    dissector_add_uint(table, pattern, hook);
    return entry.builtin;
}

dissector_handle_t entries_renew(Lease *lease, BierCodePoint code_point, dissector_handle_t ours)
{
    if (lease->held && lease->owner)
        dissector_add_uint(lease->table, lease->pattern, lease->owner);
    else if (lease->held)
        dissector_delete_uint(lease->table, lease->pattern, ours);
    lease->pattern = settings.cp.value[code_point];
    lease->held = lease->pattern != bier_code_point_info[code_point].draft;
    lease->owner = lease->held ? dissector_get_uint_handle(find_dissector_table(lease->table), lease->pattern) : NULL;
    if (lease->held)
        dissector_add_uint(lease->table, lease->pattern, ours);
    return lease->owner;
}
