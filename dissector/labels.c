#include "dissector/labels.h"

#include <epan/exceptions.h>

#include "dissector/entries.h"
#include "dissector/fields.h"
#include "dissector/found.h"
#include "dissector/internals.h"
#include "dissector/nesting.h"

enum { NIBBLE_COUNT = 16, PPP_MPLS_UPSTREAM = 0x283 };

static dissector_table_t labels, nibbles, builtins_by_nibble;
static dissector_handle_t label_handle, nibble_hook, open_label_hook;
static dissector_t builtin_mpls;

/* The label that hook_mpls() has bound, for the packet that the MPLS dissector is about to hand over. */
static struct {
    bool bound;
    uint32_t label;
} binding;

static void release_label(void)
{
    if (binding.bound)
        dissector_reset_uint("mpls.label", binding.label);
    binding.bound = false;
}

/* The MPLS dissector has consumed the bottom label, which is the header's first word. */
static bool step_back_to_label(tvbuff_t *tvb, BierCursor *at)
{
    *at = view_cursor(tvb);
    if (at->pos < BIER_LABEL_SIZE)
        return false;
    at->pos -= BIER_LABEL_SIZE;
    return true;
}

static bool follows_upstream_type(const BierCursor *label)
{
    uint16_t before = label->pos >= 2 ? bier_get16(label->data + label->pos - 2) : 0;
    return before == BIER_ETHERTYPE_MPLS_UPSTREAM || before == PPP_MPLS_UPSTREAM;
}

static int dissect_labelled(Found *found, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    BierPacket *packet = &found->view.packet;
    if (packet->has_header && packet->header.nibble != BIER_MPLS_NIBBLE)
        packet->findings |= BIER_FINDING(MPLS_NIBBLE);
    /* The end of a label above may have the same two bytes. */
    BierFrame frame;
    if (follows_upstream_type(&packet->at)) {
        bool known = view_parse_frame(found->view.tvb, pinfo, &frame) && frame.kind == BIER_FRAME_DATA &&
                     frame.packet.at.pos == packet->at.pos;
        packet->findings |= (known ? frame.packet.findings : ~(BierRuleSet)0) & BIER_FINDING(MPLS_ETHERTYPE);
    }
    /* The MPLS dissector may call us without adding us to frame.protocols. */
    bool listed = GPOINTER_TO_INT(wmem_list_frame_data(wmem_list_tail(pinfo->layers))) == proto_bier;
    return listed ? found_draw(found, tvb, pinfo, tree) : found_dissect(found, tvb, pinfo, tree);
}

/* For a label that Decode As or hook_mpls() has bound. The first binds it wherever it stands, also in a payload. */
static int dissect_label(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    Found found = {.ip = NULL};
    BierCursor at;
    if (!step_back_to_label(tvb, &at) || (!binding.bound && nesting_depth(pinfo, tvb, at.pos) > 0))
        return 0;
    release_label();
    view_parse(&found.view, tvb, at, BIER_ENCAP_MPLS, pinfo);
    return dissect_labelled(&found, tvb, pinfo, tree);
}

/* `at` stands on the bottom label. */
static bool find_bottom_label(tvbuff_t *tvb, BierCursor at, packet_info *pinfo, View *view)
{
    if (!found_is_wanted() || nesting_is_payload_label(pinfo, tvb, at.pos))
        return false;
    view_parse(view, tvb, at, BIER_ENCAP_MPLS, pinfo);
    return view_is_bier(view);
}

/* A BIER label whose S bit is clear, which the MPLS dissector reads past. `at` stands on the top label. */
static bool find_open_label(tvbuff_t *tvb, BierCursor at, packet_info *pinfo, View *view)
{
    if (!found_is_wanted() || nesting_is_payload_label(pinfo, tvb, at.pos) || !bier_skip_to_open_label(&at))
        return false;
    view_parse(view, tvb, at, BIER_ENCAP_MPLS, pinfo);
    return view->packet.has_header && view_is_bier(view);
}

/* Since 4.4. It has every nibble, since a known label is BIER's whatever follows it. */
static int hook_nibble(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    uint32_t nibble = pinfo->match_uint;
    Found found = {.ip = NULL};
    BierCursor at;
    if (step_back_to_label(tvb, &at) && find_bottom_label(tvb, at, pinfo, &found.view))
        return dissect_labelled(&found, tvb, pinfo, tree);
    /* As the MPLS dissector calls them: without a place among the frame's protocols. */
    return compat_try_uint(builtins_by_nibble, nibble, tvb, pinfo, tree, false, data);
}

/* Since 4.4, a post-dissector. */
static int hook_open_label(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    BierFrame frame;
    Found found = {.ip = NULL};
    if (!nibbles || nesting_count(pinfo) > 0 || !proto_is_frame_protocol(pinfo->layers, "mpls") ||
        !view_parse_frame(tvb, pinfo, &frame))
        return 0;
    bool located = frame.kind == BIER_FRAME_DATA && frame.packet.encap == BIER_ENCAP_MPLS;
    if ((located || frame.link.ethertype == BIER_ETHERTYPE_MPLS) &&
        find_open_label(tvb, located ? frame.packet.at : frame.link.at, pinfo, &found.view))
        found_dissect(&found, tvb, pinfo, tree);
    return 0;
}

/* Before 4.4. Binds the bottom label to us for this one packet, so that the built-in draws the label stack. */
static int hook_mpls(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    Found found = {.ip = NULL};
    BierCursor at = view_cursor(tvb);
    bool is_bier = bier_skip_to_bottom_label(&at) && find_bottom_label(tvb, at, pinfo, &found.view);
    if (!is_bier && find_open_label(tvb, view_cursor(tvb), pinfo, &found.view))
        return found_dissect(&found, tvb, pinfo, tree);
    const uint32_t label = is_bier ? bier_get32(at.data + at.pos) >> 12 : 0;
    if (!is_bier || dissector_get_uint_handle(labels, label))
        return builtin_mpls(tvb, pinfo, tree, data);

    binding.bound = true;
    binding.label = label;
    volatile int length = 0;
    dissector_change_uint("mpls.label", label, label_handle);
    TRY
    {
        length = builtin_mpls(tvb, pinfo, tree, data);
    }
    FINALLY
    {
        release_label();
    }
    ENDTRY;
    return length;
}

static void note_builtin_binding(const char *table _U_, ftenum_t type _U_, void *label, void *entry, void *list)
{
    if (dtbl_entry_get_handle(entry) == find_dissector("bier.mpls"))
        *(GSList **)list = g_slist_prepend(*(GSList **)list, label);
}

/* Since 4.4, Decode As offers Wireshark's own decoder under our name. The labels that get it become ours. */
static void adopt_bindings(void)
{
    GSList *bound = NULL;
    if (find_dissector("bier.mpls"))
        dissector_table_foreach("mpls.label", note_builtin_binding, (void *)&bound);
    for (GSList *one = bound; one; one = one->next)
        dissector_change_uint("mpls.label", GPOINTER_TO_UINT(one->data), label_handle);
    g_slist_free(bound);
}

void labels_register(void)
{
    nibble_hook = entries_new_hook("MPLS payload, with BIER", "bier_hook.nibble", hook_nibble);
    open_label_hook = entries_new_hook("BIER labels without the S bit", "bier_hook.open_label", hook_open_label);
    builtins_by_nibble =
        register_dissector_table("bier_hook.pfn", "MPLS payloads other than BIER", proto_bier, FT_UINT8, BASE_DEC);
    register_postdissector(open_label_hook);
    register_init_routine(adopt_bindings);
}

void labels_handoff(void)
{
    labels = find_dissector_table("mpls.label");
    nibbles = find_dissector_table("mpls.pfn");
    label_handle = register_dissector("bier.label", dissect_label, proto_bier);
    if (!find_dissector("bier.mpls"))
        dissector_add_for_decode_as("mpls.label", label_handle);
    for (uint32_t nibble = 0; nibbles && nibble < NIBBLE_COUNT; nibble++) {
        dissector_handle_t builtin = entries_take("mpls.pfn", nibble, nibble_hook);
        if (builtin && nibble != BIER_MPLS_NIBBLE) /* Wireshark's own BIER decoder would claim pseudowires */
            dissector_add_uint("bier_hook.pfn", nibble, builtin);
    }
    if (!nibbles)
        builtin_mpls = internals_redirect_mpls(hook_mpls);
}
