#include "craft/tables/planes.h"

#include "craft/tables/events.h"

static void plane_clear(gpointer data)
{
    Plane *plane = data;
    epochs_free(plane->epochs);
    g_array_unref(plane->withdrawals);
    g_free(plane->wanted);
}

static void note_encaps(const Recording *r, LearnOptions *learning)
{
    unsigned encaps = 0;
    for (uint32_t id = 1; id <= r->headers.count; id++) {
        const Headers *h = headers_at(r, id);
        if (h->kind == SEEN_BIER && !h->candidate && h->encap != BIER_ENCAP_MPLS)
            encaps |= 1U << h->encap;
    }
    learn_note_encaps(learning, encaps);
}

static bool has_table_for(const Plane *plane, const BierFrame *view)
{
    const Epoch *epoch = plane_usual(plane);
    const Router *receiver = view->packet.has_header ? domain_receiver(epoch->domain, view) : NULL;
    BierSet set;
    return receiver && router_resolve(epoch->topology, receiver, view->packet.encap, view->packet.header.bift_id, &set);
}

/* What no plane has a table for is the first one's. */
static guint plane_of(const GArray *planes, const Recording *r, uint32_t id)
{
    BierFrame view;
    recording_parse(r, id, &view);
    for (guint i = 0; i < planes->len && planes->len > 1; i++) {
        if (has_table_for(&g_array_index(planes, Plane, i), &view))
            return i;
    }
    return 0;
}

static void share_frames(const GArray *planes, const Recording *r)
{
    for (uint32_t id = 1; id <= r->headers.count; id++) {
        bool shared = headers_at(r, id)->kind != SEEN_BIER;
        guint own = shared ? 0 : plane_of(planes, r, id);
        for (guint i = 0; i < planes->len; i++)
            g_array_index(planes, Plane, i).wanted[id] = shared || i == own;
    }
}

GArray *planes_find(const Recording *recording, const History *history, const Advertised *advertised,
                    const Topology *given, LearnOptions learning, GArray *events, Notes *notes, GError **error)
{
    BierIgp igps[BIER_IGP_COUNT] = {0};
    guint count = given || learning.igp != LEARN_ANY ? 1 : MAX(advertised_igps(advertised, igps), 1);
    g_autoptr(GArray) planes = g_array_new(FALSE, FALSE, sizeof(Plane));
    g_array_set_clear_func(planes, plane_clear);
    if (!given)
        note_encaps(recording, &learning);
    for (guint i = 0; i < count; i++) {
        learning.igp = count > 1 ? (int)igps[i] : learning.igp;
        Epochs *epochs = epochs_new(recording, history, given, learning, notes, error);
        if (!epochs)
            return NULL;
        Plane plane = {epochs, g_new0(bool, recording->headers.count + 1),
                       g_array_new(FALSE, FALSE, sizeof(Withdrawal))};
        events_find(epochs, events, plane.withdrawals);
        g_array_append_val(planes, plane);
    }
    share_frames(planes, recording);
    return g_steal_pointer(&planes);
}
