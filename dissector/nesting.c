#include "dissector/nesting.h"

#include <epan/proto_data.h>

#include "core/numbers.h"
#include "dissector/fields.h"

enum { LAST_PAYLOAD_KEY };

typedef struct {
    tvbuff_t *source;
    uint32_t start, end;
    guint depth, count;
    bool labelled;
} Entered;

static bool is_layer(wmem_list_frame_t *layer, const char *prefix)
{
    return layer &&
           g_str_has_prefix(proto_get_protocol_filter_name(GPOINTER_TO_INT(wmem_list_frame_data(layer))), prefix);
}

bool nesting_is_quoted(const packet_info *pinfo)
{
    if (!pinfo->flags.in_error_pkt)
        return false;
    /* The list holds the layers of earlier samples too. Each begins with Ethernet, and a quote never does. */
    bool in_sample = true;
    for (wmem_list_frame_t *layer = wmem_list_head(pinfo->layers); layer; layer = wmem_list_frame_next(layer)) {
        if (is_layer(layer, "icmp") && is_layer(wmem_list_frame_next(layer), "ip"))
            in_sample = false;
        else if (is_layer(layer, "eth") && is_layer(wmem_list_frame_next(layer), "ethertype"))
            in_sample = true;
    }
    return !in_sample ||
           !(proto_is_frame_protocol(pinfo->layers, "sflow") || proto_is_frame_protocol(pinfo->layers, "cflow"));
}

static const Entered *last_entered(packet_info *pinfo)
{
    return p_get_proto_data(pinfo->pool, pinfo, proto_bier, LAST_PAYLOAD_KEY);
}

guint nesting_depth(packet_info *pinfo, tvbuff_t *tvb, uint32_t offset)
{
    const Entered *last = last_entered(pinfo);
    /* Another source was reassembled from the payload. Bytes behind it are the next sample. */
    return last && (last->source != tvb_get_ds_tvb(tvb) || offset < last->end) ? last->depth : 0;
}

bool nesting_is_payload_label(packet_info *pinfo, tvbuff_t *tvb, uint32_t offset)
{
    const Entered *last = last_entered(pinfo);
    if (!last || !last->labelled || last->source != tvb_get_ds_tvb(tvb) || offset >= last->end)
        return false;
    uint32_t label = last->start;
    while (label < offset && !(*tvb_get_ptr(last->source, (int)label + 2, 1) & 1))
        label += BIER_LABEL_SIZE;
    return label == offset;
}

guint nesting_count(packet_info *pinfo)
{
    const Entered *last = last_entered(pinfo);
    return last ? last->count : 0;
}

void nesting_enter(packet_info *pinfo, tvbuff_t *tvb, uint32_t start, uint32_t end, bool labelled)
{
    Entered entered = {.source = tvb_get_ds_tvb(tvb),
                       .start = start,
                       .end = end,
                       .depth = nesting_depth(pinfo, tvb, start) + 1,
                       .count = nesting_count(pinfo) + 1,
                       .labelled = labelled};
    p_add_proto_data(pinfo->pool, pinfo, proto_bier, LAST_PAYLOAD_KEY,
                     wmem_memdup(pinfo->pool, &entered, sizeof entered));
}
