#include "tests/support/stories.h"

guint tell(Packets *packets, const Story *story, uint32_t port)
{
    Direction direction = {1, 2, port, 179, 1000};
    for (char **item = keep(g_strsplit(story->frames, ";", -1), (GDestroyNotify)g_strfreev); **item; item++) {
        if (**item == '=')
            packets_add_hex(packets, *item + 1);
        else
            add_segment(packets, &direction, FLAGS_DATA, bgp_message(2, *item));
    }
    add_segment(packets, &direction, FLAGS_RESET, "");
    return packets->len - 1;
}
