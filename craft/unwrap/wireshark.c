/* The dissectors of Ethernet, IP, MPLS and IS-IS are replaced by functions that hand their bytes to us. Wireshark is
 * then started on the wrapper, and so does only the part that core/ does not know. */
#include "craft/unwrap/wireshark.h"

#include "core/wireshark/handles.h"
#include "craft/unwrap/epan.h"

enum {
    ENTRY_ENCAP = WTAP_ENCAP_USER15,
    FRAMES_IN_A_SESSION = 200000, /* dissectors keep something of most frames */
    NLPID_ISIS = 0x83,
};

static struct {
    epan_t *session;
    epan_dissect_t *dissection;
    WiretapRecord record;
    uint32_t frames;
    dissector_t ethernet, ipv4, ipv6, mpls; /* Wireshark's own */
    dissector_handle_t by_ethertype;
    uint16_t bier_ethertype;
    int frame_protocol, data_protocol;

    const Wrapped *wrapped;
    uint32_t found;
} state;

static const uint8_t *mac_of(const address *link_address)
{
    return link_address->type == AT_ETHER ? link_address->data : NULL;
}

static int hand_over(uint16_t type, uint32_t fcs_size, tvbuff_t *tvb, packet_info *pinfo)
{
    uint32_t length = epan.tvb_reported_length(tvb);
    length -= length >= fcs_size ? fcs_size : 0;
    uint32_t captured = MIN(MIN(epan.tvb_captured_length(tvb), length), FRAME_MAX_SIZE / 2);
    bool sampled =
        epan.proto_is_frame_protocol(pinfo->layers, "sflow") || epan.proto_is_frame_protocol(pinfo->layers, "cflow");
    if (captured == 0)
        return 0;
    Content content = {.type = type,
                       .at = bier_cursor(epan.tvb_get_ptr(tvb, 0, (int)captured), captured, length),
                       .source = mac_of(&pinfo->dl_src),
                       .destination = mac_of(&pinfo->dl_dst),
                       .sampled = sampled};
    state.found++;
    state.wrapped->found(state.wrapped->context, &content);
    return (int)epan.tvb_captured_length(tvb);
}

#define CATCHER(name, type, fcs_size)                                                                                  \
    static int name(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree _U_, void *data _U_)                           \
    {                                                                                                                  \
        return hand_over(type, fcs_size, tvb, pinfo);                                                                  \
    }
CATCHER(catch_ethernet, BIER_ETHERTYPE_BRIDGED, 0)
CATCHER(catch_ethernet_with_fcs, BIER_ETHERTYPE_BRIDGED, BIER_FCS_SIZE)
CATCHER(catch_ipv6, BIER_ETHERTYPE_IPV6, 0)
CATCHER(catch_mpls, BIER_ETHERTYPE_MPLS, 0)
CATCHER(catch_isis, BIER_ETHERTYPE_OSI, 0)
CATCHER(catch_by_ethertype, (uint16_t)pinfo->match_uint, 0)

static int catch_ip(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree _U_, void *data _U_)
{
    bool ipv6 = epan.tvb_captured_length(tvb) > 0 && *epan.tvb_get_ptr(tvb, 0, 1) >> 4 == 6;
    return hand_over(ipv6 ? BIER_ETHERTYPE_IPV6 : BIER_ETHERTYPE_IPV4, 0, tvb, pinfo);
}

/* Some dissectors find IP by a heuristic, which calls the dissector without its handle. */
static HeuristicResult catch_ip_by_its_looks(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    uint32_t captured = epan.tvb_captured_length(tvb);
    BierCursor at = bier_cursor(epan.tvb_get_ptr(tvb, 0, (int)captured), captured, epan.tvb_reported_length(tvb));
    return bier_payload_find_ip(bier_payload_sniff(&at), &at) && catch_ip(tvb, pinfo, tree, data);
}

static void replace_heuristic(const char *table _U_, struct heur_dtbl_entry *entry, gpointer unused _U_)
{
    int protocol = entry->protocol ? epan.proto_get_id(entry->protocol) : -1;
    if (protocol == epan.proto_get_id_by_filter_name("ip") || protocol == epan.proto_get_id_by_filter_name("ipv6"))
        entry->dissector = catch_ip_by_its_looks;
}

static void replace_heuristics(const char *table, struct heur_dissector_list *list _U_, gpointer unused _U_)
{
    epan.heur_dissector_table_foreach(table, replace_heuristic, NULL);
}

static int enter(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    uint16_t type = state.wrapped->type;
    if (state.wrapped->link)
        return 0;
    dissector_t dissect = type == BIER_ETHERTYPE_IPV4   ? state.ipv4
                          : type == BIER_ETHERTYPE_IPV6 ? state.ipv6
                          : type == BIER_ETHERTYPE_MPLS ? state.mpls
                                                        : state.ethernet;
    return dissect(tvb, pinfo, tree, NULL);
}

static dissector_handle_t entry_of(const char *table, uint32_t pattern)
{
    return epan.dissector_get_uint_handle(epan.find_dissector_table(table), pattern);
}

static dissector_t replace(dissector_handle_t handle, dissector_t catcher)
{
    return (dissector_t)bier_handle_redirect(handle, epan.create_dissector_handle(catcher, -1), (BierFunction)catcher);
}

static void catch_ethertype(uint16_t type)
{
    static const char *const tables[] = {"ethertype", "gre.proto", "chdlc.protocol"};
    for (size_t i = 0; i < G_N_ELEMENTS(tables); i++)
        epan.dissector_add_uint(tables[i], type, state.by_ethertype);
}

static bool place_catchers(void)
{
    state.frame_protocol = epan.proto_get_id_by_filter_name("frame");
    state.data_protocol = epan.proto_get_id_by_filter_name("data");
    state.ethernet = replace(epan.find_dissector("eth_withoutfcs"), catch_ethernet);
    state.ipv4 = replace(entry_of("ethertype", BIER_ETHERTYPE_IPV4), catch_ip);
    state.ipv6 = replace(epan.find_dissector("ipv6"), catch_ipv6);
    state.mpls = replace(epan.find_dissector("mpls"), catch_mpls);
    replace(epan.find_dissector("eth_maybefcs"), catch_ethernet);
    replace(epan.find_dissector("eth_withfcs"), catch_ethernet_with_fcs);
    replace(entry_of("wtap_encap", WTAP_ENCAP_ETHERNET), catch_ethernet);
    replace(epan.find_dissector("ip"), catch_ip);
    replace(entry_of("osinl.incl", NLPID_ISIS), catch_isis);
    epan.dissector_all_heur_tables_foreach_table(replace_heuristics, NULL, NULL);
    state.by_ethertype = epan.create_dissector_handle(catch_by_ethertype, state.frame_protocol);
    static const uint16_t types[] = {BIER_ETHERTYPE_BIER, BIER_ETHERTYPE_MPLS_UPSTREAM, BIER_ETHERTYPE_VLAN,
                                     BIER_ETHERTYPE_QINQ, BIER_ETHERTYPE_OLD_QINQ};
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++)
        catch_ethertype(types[i]);
    epan.dissector_add_uint("wtap_encap", ENTRY_ENCAP, epan.create_dissector_handle(enter, state.frame_protocol));
    record_init(&state.record);
    return state.ethernet && state.ipv4 && state.ipv6 && state.mpls;
}

static const char *missing;

static bool start(void)
{
    static bool tried;
    if (!tried && !(missing = epan_load()) && !place_catchers())
        missing = "this release of libwireshark cannot be made to hand frames over";
    tried = true;
    return !missing;
}

const char *wireshark_why_missing(void)
{
    return missing;
}

static void renew_session(void)
{
    static const struct packet_provider_funcs nothing;
    if (state.session) {
        epan.epan_dissect_free(state.dissection);
        epan.epan_free(state.session);
    }
    state.session = epan.epan_new(NULL, &nothing);
    /* Some dissectors go no further without a tree. */
    state.dissection = epan.epan_dissect_new(state.session, TRUE, FALSE);
    state.frames = 0;
}

static void fill_record(const Wrapped *w)
{
    uint32_t captured = bier_cursor_visible(&w->at);
    record_start_frame(&state.record, w->link ? w->link->encap : ENTRY_ENCAP);
    wtap_packet_header *header = &state.record.head.rec_header.packet_header;
    header->caplen = captured;
    header->len = bier_cursor_left(&w->at);
    if (w->link && w->link->pseudo_header)
        memcpy(&header->pseudo_header, w->link->pseudo_header, sizeof header->pseudo_header);
    if (captured)
        ws_buffer_append(record_buffer(&state.record), (uint8_t *)w->at.data + w->at.pos, captured);
}

static bool is_stumped(const Wrapped *w)
{
    if (bier_cursor_is_cut(&w->at))
        return true;
    /* No dissector leaves a layer for an empty frame. */
    wmem_list_frame_t *layer = wmem_list_tail(state.dissection->pi.layers);
    if (!layer)
        return bier_cursor_left(&w->at) > 0;
    int last = GPOINTER_TO_INT(wmem_list_frame_data(layer));
    return last == state.data_protocol || last == state.frame_protocol ||
           last == epan.proto_get_id_by_filter_name("user_dlt");
}

WiresharkResult wireshark_open(const Wrapped *wrapped)
{
    if (wrapped->link && wrapped->link->encap == WTAP_ENCAP_UNKNOWN)
        return WIRESHARK_STUMPED;
    epan_overlook_leaks(true);
    if (!start()) {
        epan_overlook_leaks(false);
        return WIRESHARK_MISSING;
    }
    if (!state.session || state.frames == FRAMES_IN_A_SESSION)
        renew_session();
    if (state.bier_ethertype != wrapped->bier_ethertype)
        catch_ethertype(state.bier_ethertype = wrapped->bier_ethertype);
    state.wrapped = wrapped;
    state.found = 0;
    fill_record(wrapped);
    frame_data frame;
    epan.frame_data_init(&frame, ++state.frames, &state.record.head, 0, 0);
    epan_dissect_record(state.dissection, &state.record, &frame);
    bool stumped = state.found == 0 && is_stumped(wrapped);
    epan.epan_dissect_reset(state.dissection);
    epan.frame_data_destroy(&frame);
    epan_overlook_leaks(false);
    return stumped ? WIRESHARK_STUMPED : WIRESHARK_OPENED;
}
