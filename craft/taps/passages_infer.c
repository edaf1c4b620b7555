/* A frame names its receiver by its End.BIER address or label. Its sender is the router that had the packet one hop
 * earlier, or else the receiver's only neighbour toward the BFIR. */
#include "craft/taps/passages_infer.h"

typedef struct {
    const Passages *passages;
    const Taps *taps;
    const Topology *topology;
    Domain *domain;
    Passage *by_lane;
    uint32_t *typical; /* by lane: its commonest Headers */
} Inference;

static void find_receivers(const Inference *f)
{
    const Recording *r = f->taps->recording;
    for (uint32_t id = 1; id <= r->headers.count; id++) {
        uint32_t lane = f->taps->lane_of[id];
        uint32_t best = f->typical[lane];
        if (headers_at(r, id)->kind != SEEN_BIER || (best && specimen_at(r, best)->count >= specimen_at(r, id)->count))
            continue;
        BierFrame view;
        recording_parse(r, id, &view);
        const Router *receiver = domain_receiver(f->domain, &view);
        if (receiver) {
            f->by_lane[lane].receiver = receiver;
            f->typical[lane] = id;
        }
    }
}

/* The router at the far end of the lane's link. */
static const Router *next_router(const Inference *f, uint32_t lane)
{
    const Passage *passage = &f->by_lane[lane];
    const Router *by_mac = domain_mac_holder(f->domain, lane_at(&f->taps->lanes, lane)->key.destination.bytes);
    return passage->to ? passage->to->router : by_mac ? by_mac : passage->receiver;
}

/* The topology may lack the link on which it was heard. */
static const Router *sender_by_hellos(const Inference *f, const LaneKey *key)
{
    for (uint32_t id = 1; id <= lanes_count(&f->taps->lanes); id++) {
        const LaneKey *hello = &lane_at(&f->taps->lanes, id)->key;
        if (hello->kind == LANE_HELLO && mac_is_set(key->source.bytes) &&
            bier_mac_is(&hello->source, key->source.bytes))
            return passages_router_with_id(f->passages, hello->router);
    }
    return NULL;
}

/* A router with a link of its own for this address can only have been sent it by the other end. */
static const Router *sender_by_port(const Router *to, const LaneKey *key)
{
    const End *found = NULL;
    for (uint32_t i = 0; i < to->ends.count; i++) {
        const End *end = to->ends.at[i];
        if (!bier_mac_is(&end->mac, key->destination.bytes))
            continue;
        if (found)
            return NULL;
        found = end;
    }
    return found && found->link->ends.count == 2 ? end_opposite(found)->router : NULL;
}

/* Whom the frames between the same two addresses are for, the other way. */
static const Router *sender_by_return(const Inference *f, const LaneKey *key, const Router *to)
{
    for (uint32_t id = 1; id <= lanes_count(&f->taps->lanes); id++) {
        const LaneKey *back = &lane_at(&f->taps->lanes, id)->key;
        if (back->kind != LANE_BIER || back->vlan != key->vlan || !bier_mac_is(&key->source, back->destination.bytes) ||
            !bier_mac_is(&key->destination, back->source.bytes))
            continue;
        const Router *other = next_router(f, id);
        if (other && other != to && paths_link(other, to, &(Neighbour){0}))
            return other;
    }
    return NULL;
}

static const Router *sender_by_journeys(const Inference *f, uint32_t lane, const Router *to)
{
    const Router *best = NULL;
    uint32_t best_packets = 0;
    for (guint i = 0; i < f->taps->lags->len; i++) {
        const Lag *lag = lag_at(f->taps, i);
        const Router *earlier = lag->downstream == lane && lag->steps == 1 ? next_router(f, lag->upstream) : NULL;
        if (earlier && lag->packets > best_packets && paths_link(earlier, to, &(Neighbour){0})) {
            best = earlier;
            best_packets = lag->packets;
        }
    }
    return best;
}

static bool is_seen_receiving(const Inference *f, const Router *router)
{
    for (uint32_t lane = 1; lane <= lanes_count(&f->taps->lanes); lane++) {
        if (f->by_lane[lane].receiver == router)
            return true;
    }
    return false;
}

static bool is_any_router(const Router *router G_GNUC_UNUSED, const void *context G_GNUC_UNUSED)
{
    return true;
}

/* It is only a guess, so it is not made where it would pair the lane with inputs that the journeys did not. */
static const Router *sender_toward_bfir(const Inference *f, uint32_t lane, const Router *to)
{
    const Headers *h = f->typical[lane] ? headers_at(f->taps->recording, f->typical[lane]) : NULL;
    BierSet set;
    if (!h || !router_resolve(f->topology, to, (BierEncap)h->encap, h->header.bift_id, &set))
        return NULL;
    const Router *bfir = topology_bfr(f->topology, set.sd, h->header.bfir_id);
    if (!bfir || bfir == to)
        return NULL;
    Paths *paths = paths_compute(f->topology, to, topology_sub_domain(f->topology, set.sd)->mt, is_any_router, NULL);
    const Choices *choices = paths_to(paths, bfir);
    const Router *sender =
        choices->count == 1 ? g_array_index(paths->neighbours, Neighbour, choices->at[0]).router : NULL;
    paths_free(paths);
    return sender && sender->bier && (sender == bfir || !is_seen_receiving(f, sender)) ? sender : NULL;
}

/* Without hellos, what was learned is the address of just one of its links. */
static bool has_sure_mac(const Inference *f, const End *end)
{
    bool sure = !f->passages->names;
    for (uint32_t id = 1; id <= lanes_count(&f->taps->lanes) && !sure; id++) {
        const LaneKey *key = &lane_at(&f->taps->lanes, id)->key;
        sure = key->kind == LANE_HELLO && bier_mac_is(&key->source, end->mac.bytes);
    }
    return sure && end->mac_given;
}

static void infer_lane(const Inference *f, uint32_t lane)
{
    const LaneKey *key = &lane_at(&f->taps->lanes, lane)->key;
    const Router *to = next_router(f, lane);
    if (!to || !mac_is_set(key->destination.bytes))
        return;
    const End *known_end = f->by_lane[lane].from;
    const Router *known = known_end ? known_end->router : domain_mac_holder(f->domain, key->source.bytes);
    const Router *from = known ? known : sender_by_hellos(f, key);
    from = from ? from : sender_by_port(to, key);
    from = from ? from : sender_by_return(f, key, to);
    from = from ? from : sender_by_journeys(f, lane, to);
    from = from ? from : sender_toward_bfir(f, lane, to);
    Neighbour way;
    if (!from || !paths_link(from, to, &way) || (known_end && known_end != way.local))
        return;
    /* Between two known addresses, a frame with a third is misaddressed. */
    if (!known || !has_sure_mac(f, way.peer))
        f->by_lane[lane] = (Passage){way.local, way.peer, true, f->by_lane[lane].receiver};
}

/* Other frames between the same addresses are on the same link. */
static void infer_company(const Inference *f, uint32_t lane)
{
    const Lanes *lanes = &f->taps->lanes;
    const LaneKey *key = &lane_at(lanes, lane)->key;
    Passage found = {0};
    for (uint32_t id = 1; id <= lanes_count(lanes) && mac_is_set(key->source.bytes); id++) {
        const Lane *other = lane_at(lanes, id);
        const Passage *known = &f->by_lane[id];
        bool along = bier_mac_is(&key->source, other->key.source.bytes);
        if (other->key.kind != LANE_BIER || !known->inferred || !known->from || other->key.vlan != key->vlan ||
            (mac_is_set(key->destination.bytes) ? !lanes_share_ends(other, lane_at(lanes, lane))
                                                : !along && !bier_mac_is(&key->source, other->key.destination.bytes)))
            continue;
        if (found.from && found.from->link != known->from->link)
            return;
        found = (Passage){along ? known->from : known->to, along ? known->to : known->from, true, NULL};
    }
    found.receiver = f->by_lane[lane].receiver;
    f->by_lane[lane] = found;
}

void passages_infer(const Passages *passages)
{
    const Taps *taps = passages->taps;
    Passage *by_lane = passages->by_lane;
    uint32_t count = lanes_count(&taps->lanes);
    g_autofree uint32_t *typical = g_new0(uint32_t, count + 1);
    const Inference inference = {.passages = passages,
                                 .taps = taps,
                                 .topology = passages->topology,
                                 .domain = passages->domain,
                                 .by_lane = by_lane,
                                 .typical = typical};
    find_receivers(&inference);
    bool any = false;
    for (uint32_t id = 1; id <= count; id++) {
        if (!by_lane[id].to && lane_at(&taps->lanes, id)->key.kind == LANE_BIER)
            infer_lane(&inference, id);
        any |= by_lane[id].inferred;
    }
    for (uint32_t id = 1; any && id <= count; id++) {
        if (!by_lane[id].from)
            infer_company(&inference, id);
    }
}
