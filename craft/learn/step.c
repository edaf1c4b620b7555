#include "craft/learn/step.h"

BierIgpReader step_open(const Step *step)
{
    gsize size;
    const uint8_t *bytes = g_bytes_get_data(step->packet, &size);
    BierCursor packet = bier_cursor(bytes, (uint32_t)size, step->length);
    BierIgpReader reader;
    if (step->isis)
        bier_isis_open(&reader, packet);
    else
        bier_ospf_open(&reader, packet, &(BierAddress){0});
    return reader;
}
