#include "dissector/found.h"

#include "dissector/data.h"
#include "dissector/fields.h"
#include "dissector/payload.h"

static dissector_handle_t whole_handle, header_handle;
static protocol_t *protocol;

bool found_is_wanted(void)
{
    return proto_is_protocol_enabled(protocol);
}

int found_draw(Found *found, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    proto_tree *bier = data_draw(&found->view, pinfo, tree);
    payload_dissect(&found->view, pinfo, tree, bier, found->ip);
    return MAX((int)tvb_captured_length(tvb), 1);
}

static int dissect_whole(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    return found_draw(data, tvb, pinfo, tree);
}

static int dissect_header(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    data_draw(data, pinfo, tree);
    return (int)tvb_captured_length(tvb);
}

int found_dissect(Found *found, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    return call_dissector_only(whole_handle, tvb, pinfo, tree, found);
}

void found_dissect_header(View *view, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    call_dissector_only(header_handle, tvb, pinfo, tree, view);
}

void found_handoff(void)
{
    protocol = find_protocol_by_id(proto_bier);
    whole_handle = create_dissector_handle(dissect_whole, proto_bier);
    header_handle = create_dissector_handle(dissect_header, proto_bier);
}
