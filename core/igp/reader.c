/* Hands a packet to the parser of its IGP. */
#include "core/igp/private.h"

bool bier_igp_next(BierIgpReader *reader, const BierCodePoints *cp, BierLs *ls)
{
    if (reader->remaining == 0)
        return false;
    reader->remaining--;
    *ls = (BierLs){
        .key = {.igp = (uint16_t)reader->igp, .instance = reader->instance},
        .routes = g_array_set_size(ls->routes, 0),
        .overloaded = g_array_set_size(ls->overloaded, 0),
        .adjacencies = g_array_set_size(ls->adjacencies, 0),
        .adverts = g_array_set_size(ls->adverts, 0),
        .ranges = g_array_set_size(ls->ranges, 0),
    };
    if (reader->igp == BIER_IGP_ISIS ? bier_isis_next(reader, cp, ls) : bier_ospf_next(reader, cp, ls))
        return true;
    reader->remaining = 0;
    return false;
}
