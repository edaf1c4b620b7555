#include "craft/check/signalling.h"

#include <inttypes.h>

#include "core/base/text.h"

enum { LISTED_VPNS = 12 };

static gint by_bytes(gconstpointer a, gconstpointer b, gpointer unused G_GNUC_UNUSED)
{
    return memcmp(a, b, BGP_RD_SIZE);
}

void signalling_start(Signalling *s)
{
    s->bgp = bier_bgp_new();
    s->explainer = bier_explainer_new(s->bgp);
    s->vpns = g_tree_new_full(by_bytes, NULL, g_free, g_free);
}

void signalling_clear(Signalling *s)
{
    g_queue_clear_full(&s->waiting, g_rc_box_release);
    g_tree_unref(s->vpns);
    bier_explainer_free(s->explainer);
    bier_bgp_free(s->bgp);
}

static void report(const Signalling *s, uint64_t frame, BierRule rule, const char *text)
{
    const BierRuleInfo *info = &bier_rules[rule];
    g_autofree char *message = g_strdup_printf("%s; receivers: %s", text, info->receiver);
    s->report(s->context,
              &(CheckFinding){
                  .frame = frame, .rule = rule, .level = info->level, .message = message, .source = info->source});
}

static void on_update(void *context, BierUpdate *update, int64_t offset G_GNUC_UNUSED)
{
    Signalling *s = context;
    s->routes += MAX(update->routes->len, 1);
    for (guint i = 0; i < update->findings->len; i++) {
        const BierBgpFinding *finding = &g_array_index(update->findings, BierBgpFinding, i);
        g_autofree char *message = bier_update_message(update, finding);
        report(s, update->frame, finding->rule, message);
    }
}

void signalling_segment(Signalling *s, const Frame *frame, const BierFrame *view)
{
    bier_bgp_add(s->bgp, &(BierBgpInput){.tcp = view->tcp,
                                         .mac = bier_bgp_frame_mac(view),
                                         .frame = frame->number,
                                         .seconds = frame->time.seconds,
                                         .cp = s->cp,
                                         .lsdb = s->lsdb,
                                         .on_update = on_update,
                                         .context = s});
}

static void on_note(void *context, BierVpnNote *note)
{
    Signalling *s = context;
    if (note->provisional)
        g_queue_push_tail(&s->waiting, g_rc_box_acquire(note));
    else
        report(s, note->frame, note->rule, note->text);
}

static void settle_first(Signalling *s)
{
    BierVpnNote *note = g_queue_pop_head(&s->waiting);
    if (!note->taken_back)
        report(s, note->frame, note->rule, note->text);
    g_rc_box_release(note);
}

void signalling_packet(Signalling *s, const Frame *frame, const BierFrame *view, const BierSet *set)
{
    const BierPacket *packet = &view->packet;
    BierCopy copy = {
        .packet = packet,
        .set = set,
        .destination = view->link.destination,
        .relayed = set && s->lsdb &&
                   bier_lsdb_is_another(s->lsdb, view->link.source, set->sd, packet->header.bfir_id, frame->number),
        .frame = frame->number,
        .time = time_nanoseconds(frame->time)};
    while (s->waiting.head &&
           (int64_t)(copy.time - ((BierVpnNote *)s->waiting.head->data)->time) > (int64_t)BIER_NOTE_PATIENCE)
        settle_first(s);
    bier_bgp_advance(s->bgp, frame->time.seconds);
    BierVpn vpn = bier_bgp_find_vpn(s->explainer, &copy, on_note, s);
    uint64_t *count = vpn.frame ? g_tree_lookup(s->vpns, vpn.rd) : NULL;
    if (vpn.frame && !count)
        g_tree_insert(s->vpns, g_memdup2(vpn.rd, sizeof vpn.rd), count = g_new0(uint64_t, 1));
    if (count)
        ++*count;
}

void signalling_finish(Signalling *s, Notes *notes)
{
    while (s->waiting.head)
        settle_first(s);
    if (!notes)
        return;
    g_autoptr(GString) list = g_string_new(NULL);
    GTreeNode *node = g_tree_node_first(s->vpns);
    for (int i = 0; node && i < LISTED_VPNS; i++, node = g_tree_node_next(node))
        g_string_append_printf(list, "%s%" PRIu64 " in %s", i ? ", " : "", *(uint64_t *)g_tree_node_value(node),
                               bier_rd_text(g_tree_node_key(node)).text);
    if (node)
        g_string_append_printf(list, ", and %d more VPNs", g_tree_nnodes(s->vpns) - LISTED_VPNS);
    if (list->len)
        notes_add(notes, "packets by VPN: %s", list->str);
    uint32_t incomplete = bier_bgp_incomplete(s->bgp);
    if (incomplete)
        notes_add(notes, "some messages of %u BGP stream%s could not be read: the capture lacks or cuts segments",
                  incomplete, text_plural(incomplete));
}
