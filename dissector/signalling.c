#include "dissector/signalling.h"

#include <epan/proto_data.h>

#include "dissector/fields.h"
#include "dissector/settings.h"

typedef enum { KEPT_UPDATES, KEPT_MEANING, KEPT_VPN } Kept;

typedef struct {
    uint32_t since;
    BierAddress prefix;
} Holder;

static struct {
    BierBgp *bgp;
    BierExplainer *explainer;
    GPtrArray *updates, *notes; /* references, for the frames that show them */
    GHashTable *holders;        /* arrays of Holder, by sub-domain and BFR-id */
    uint32_t first_frame;       /* with BIER; 0 for none */
} state;

static void open_capture(void)
{
    state.bgp = bier_bgp_new();
    state.explainer = bier_explainer_new(state.bgp);
    state.updates = g_ptr_array_new_with_free_func((GDestroyNotify)bier_update_unref);
    state.notes = g_ptr_array_new_with_free_func(g_rc_box_release);
    state.holders = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_array_unref);
    state.first_frame = 0;
}

static void close_capture(void)
{
    g_clear_pointer(&state.explainer, bier_explainer_free);
    g_clear_pointer(&state.bgp, bier_bgp_free);
    g_clear_pointer(&state.updates, g_ptr_array_unref);
    g_clear_pointer(&state.notes, g_ptr_array_unref);
    g_clear_pointer(&state.holders, g_hash_table_unref);
    state.first_frame = 0;
}

void signalling_register(void)
{
    register_init_routine(open_capture);
    register_cleanup_routine(close_capture);
}

/* A frame may have several segments or packets, at different offsets. */
static void *recall(packet_info *pinfo, Kept what, uint32_t offset)
{
    return p_get_proto_data(wmem_file_scope(), pinfo, proto_bier_bgp, offset << 2 | what);
}

static void *remember(packet_info *pinfo, Kept what, uint32_t offset, void *data)
{
    p_add_proto_data(wmem_file_scope(), pinfo, proto_bier_bgp, offset << 2 | what, data);
    return data;
}

static void note_holders(const BierUpdate *update)
{
    for (guint i = 0; update->bier.tlvs && i < update->bier.tlvs->len; i++) {
        const BierBgpTlv *tlv = bier_bgp_tlv(&update->bier, i);
        const BierAddress *prefix = bier_bgp_bfr(state.bgp, tlv->sd, tlv->bfr_id);
        gpointer key = GUINT_TO_POINTER(bier_rib_bfr_key(tlv->sd, tlv->bfr_id));
        GArray *holders = g_hash_table_lookup(state.holders, key);
        if (!prefix ||
            (holders && bier_address_equal(&g_array_index(holders, Holder, holders->len - 1).prefix, prefix)))
            continue;
        if (!holders)
            g_hash_table_insert(state.holders, key, holders = g_array_new(FALSE, FALSE, sizeof(Holder)));
        g_array_append_vals(holders, &(Holder){(uint32_t)update->frame, *prefix}, 1);
    }
}

static void on_update(void *context, BierUpdate *update, int64_t offset)
{
    wmem_array_t **list = context;
    if (!*list)
        *list = wmem_array_new(wmem_file_scope(), sizeof(Signalled));
    wmem_array_append(*list, &(Signalled){update, offset}, 1);
    g_ptr_array_add(state.updates, bier_update_ref(update));
    state.first_frame = state.first_frame ? state.first_frame : (uint32_t)update->frame;
    note_holders(update);
}

wmem_array_t *signalling_segment(packet_info *pinfo, const BierTcp *tcp, const uint8_t *mac, const BierLsdb *lsdb)
{
    if (!state.bgp || PINFO_FD_VISITED(pinfo))
        return state.first_frame ? recall(pinfo, KEPT_UPDATES, tcp->at.pos) : NULL;
    wmem_array_t *list = NULL;
    bier_bgp_add(state.bgp, &(BierBgpInput){.tcp = *tcp,
                                            .mac = mac,
                                            .frame = pinfo->num,
                                            .seconds = pinfo->abs_ts.secs,
                                            .cp = &settings.cp,
                                            .lsdb = lsdb,
                                            .on_update = on_update,
                                            .context = &list});
    return list ? remember(pinfo, KEPT_UPDATES, tcp->at.pos, list) : NULL;
}

bool signalling_has_bier(const packet_info *pinfo)
{
    return state.first_frame && state.first_frame <= pinfo->num;
}

BierBgpMeaning signalling_resolve(packet_info *pinfo, const BierPacket *packet, const uint8_t *mac)
{
    const BierBgpMeaning *kept = recall(pinfo, KEPT_MEANING, packet->at.pos);
    if (kept || PINFO_FD_VISITED(pinfo))
        return kept ? *kept : (BierBgpMeaning){0};
    bier_bgp_advance(state.bgp, pinfo->abs_ts.secs);
    BierBgpMeaning meaning = bier_bgp_resolve(state.explainer, packet, mac);
    if (meaning.by || meaning.unknown)
        remember(pinfo, KEPT_MEANING, packet->at.pos, wmem_memdup(wmem_file_scope(), &meaning, sizeof meaning));
    return meaning;
}

static void on_note(void *context, BierVpnNote *note)
{
    VpnAnswer *answer = context;
    if (!answer->notes)
        answer->notes = wmem_array_new(wmem_file_scope(), sizeof(gpointer));
    wmem_array_append(answer->notes, &note, 1);
    g_ptr_array_add(state.notes, g_rc_box_acquire(note));
}

const VpnAnswer *signalling_find_vpn(packet_info *pinfo, const BierCopy *copy)
{
    const VpnAnswer *kept = recall(pinfo, KEPT_VPN, copy->packet->at.pos);
    if (kept || PINFO_FD_VISITED(pinfo))
        return kept;
    bier_bgp_advance(state.bgp, pinfo->abs_ts.secs);
    VpnAnswer answer = {.notes = NULL};
    answer.vpn = bier_bgp_find_vpn(state.explainer, copy, on_note, &answer);
    if (!answer.vpn.frame)
        return NULL;
    return remember(pinfo, KEPT_VPN, copy->packet->at.pos, wmem_memdup(wmem_file_scope(), &answer, sizeof answer));
}

const char *signalling_bfr_name(packet_info *pinfo, uint8_t sd, uint32_t bfr_id)
{
    const GArray *holders =
        state.first_frame ? g_hash_table_lookup(state.holders, GUINT_TO_POINTER(bier_rib_bfr_key(sd, bfr_id))) : NULL;
    for (guint i = holders ? holders->len : 0; i-- > 0;) {
        const Holder *holder = &g_array_index(holders, Holder, i);
        if (holder->since <= pinfo->num)
            return wmem_strdup(pinfo->pool, bier_address_text(&holder->prefix).text);
    }
    return NULL;
}
