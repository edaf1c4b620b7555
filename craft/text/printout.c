#include "craft/text/printout.h"

#include "core/bitstring.h"
#include "core/data/header.h"

static void lsp_clear(gpointer data)
{
    PrintedLsp *lsp = data;
    g_array_unref(lsp->links);
    g_array_unref(lsp->biers);
    g_array_unref(lsp->addresses);
}

static void unit_clear(gpointer unit)
{
    g_bytes_unref(((PrintedUnit *)unit)->packet);
}

Printout *printout_new(const char *name)
{
    Printout *p = g_new(Printout, 1);
    *p = (Printout){.name = name,
                    .lsps = g_array_new(FALSE, FALSE, sizeof(PrintedLsp)),
                    .bfrs = g_array_new(FALSE, FALSE, sizeof(PrintedBfr)),
                    .units = g_array_new(FALSE, FALSE, sizeof(PrintedUnit)),
                    .systems = g_hash_table_new_full(NULL, NULL, NULL, g_free),
                    .notes = notes_new()};
    g_array_set_clear_func(p->lsps, lsp_clear);
    g_array_set_clear_func(p->units, unit_clear);
    return p;
}

void printout_free(Printout *p)
{
    g_array_unref(p->lsps);
    g_array_unref(p->bfrs);
    g_array_unref(p->units);
    g_hash_table_unref(p->systems);
    g_ptr_array_unref(p->notes);
    g_free(p);
}

bool printout_parse_system(const char *text, uint64_t *system)
{
    BierMac id;
    bool valid = strlen(text) == sizeof "0000.0000.0001" - 1 && bier_mac_parse(text, &id);
    *system = valid ? bier_get48(id.bytes) : 0;
    return valid;
}

bool printout_add_range(PrintedBier *bier, bool mpls, uint32_t bsl, uint32_t max_si, uint32_t first)
{
    if (!bier_bsl_is_valid(bsl) || bier->range_count == PRINTOUT_MAX_RANGES)
        return false;
    bier->ranges[bier->range_count++] =
        (PrintedRange){first, bier_code_of_bsl((uint16_t)bsl, false), (uint8_t)max_si, mpls};
    return true;
}
