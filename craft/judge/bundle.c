#include "craft/judge/bundle.h"

#include "core/bitstring.h"

enum { MOST_FLOWS = 2048, FEWEST_PACKETS = 3 };

/* Copies that are absent one after the other. */
typedef struct {
    uint64_t count;
    Interval when;
    bool excused;
} Run;

typedef struct {
    Traits traits; /* of its first packet */
    uint64_t seen, absent_between;
    Interval span;     /* of those that were seen */
    Run before, after; /* if none was, all are before */
} BundleFlow;

static BundleFlow *flow_at(const Bundle *b, guint index)
{
    return &g_array_index(b->flows, BundleFlow, index);
}

static void flow_clear(gpointer flow)
{
    g_free((gpointer)((BundleFlow *)flow)->traits.bits);
}

void bundle_clear(Bundle *bundle)
{
    pool_clear(&bundle->keys);
    g_clear_pointer(&bundle->flows, g_array_unref);
}

static uint64_t key_of(const Traits *traits)
{
    return (uint64_t)traits->entropy << 32 | traits->set;
}

void bundle_count(Bundle *b, const Traits *traits, bool seen)
{
    if (b->overflowed)
        return;
    if (!b->flows) {
        b->keys.item_size = sizeof(uint64_t);
        b->flows = g_array_new(FALSE, FALSE, sizeof(BundleFlow));
        g_array_set_clear_func(b->flows, flow_clear);
    }
    uint64_t key = key_of(traits);
    uint32_t id = pool_add(&b->keys, &key);
    if (id > b->flows->len) {
        BundleFlow flow = {.traits = *traits, .span = INTERVAL_NEVER};
        flow.traits.bits = g_memdup2(traits->bits, traits->bits_size);
        g_array_append_val(b->flows, flow);
    }
    b->overflowed = id > MOST_FLOWS;
    BundleFlow *flow = flow_at(b, id - 1);
    if (seen) {
        flow->seen++;
        flow->span = interval_hull(flow->span, interval_at(traits->time));
        flow->absent_between += flow->after.count;
        flow->after.count = 0;
        return;
    }
    Run *run = flow->seen ? &flow->after : &flow->before;
    run->when = (Interval){run->count++ ? run->when.from : traits->time, traits->time};
}

/* Whether nothing but its entropy sets it apart from a flow that was seen. */
static bool has_seen_twin(const Bundle *b, const Traits *absent)
{
    for (guint i = 0; i < b->flows->len; i++) {
        const BundleFlow *flow = flow_at(b, i);
        if (flow->seen && flow->traits.set == absent->set && flow->traits.size >= absent->size &&
            bier_bits_within(absent->bits, flow->traits.bits, absent->bits_size))
            return true;
    }
    return false;
}

bool bundle_lacks_flows(const Bundle *b)
{
    for (guint i = 0; b->flows && !b->overflowed && !b->patchy && i < b->flows->len; i++) {
        bool seen = false;
        for (guint j = 0; j < b->flows->len && !seen; j++)
            seen = flow_at(b, j)->seen && flow_at(b, j)->traits.entropy == flow_at(b, i)->traits.entropy;
        if (!seen)
            return true;
    }
    return false;
}

static const char *excuse_whole_flows(const Bundle *b)
{
    if (b->lone_member)
        return "whole flows are absent from a link that is a bundle, of which one member is captured. Capture the others";
    for (guint i = 0; !b->patchy && i < b->flows->len; i++) {
        const BundleFlow *flow = flow_at(b, i);
        if (!flow->seen && flow->before.count >= FEWEST_PACKETS && has_seen_twin(b, &flow->traits))
            return "whole flows are absent from a link that has others which differ only in their entropy. If it is a bundle, capture all its members";
    }
    return NULL;
}

/* Returns its count if another member may have been captured meanwhile, and otherwise 0. */
static uint64_t weigh_edge(const Bundle *b, const BundleFlow *flow, Run *run)
{
    for (guint i = 0; flow->seen && run->count && !run->excused && i < b->flows->len; i++)
        run->excused =
            flow_at(b, i)->traits.entropy != flow->traits.entropy && intervals_overlap(flow_at(b, i)->span, run->when);
    return run->excused ? run->count : 0;
}

uint64_t bundle_close(Bundle *b)
{
    if (!b->flows || b->overflowed)
        return 0;
    uint64_t whole = 0;
    uint64_t at_edges = 0;
    for (guint i = 0; i < b->flows->len; i++) {
        BundleFlow *flow = flow_at(b, i);
        b->patchy |= flow->absent_between >= FEWEST_PACKETS && 8 * flow->absent_between > flow->seen;
        whole += flow->seen ? 0 : flow->before.count;
        at_edges += weigh_edge(b, flow, &flow->before) + weigh_edge(b, flow, &flow->after);
    }
    b->whole_excuse = whole ? excuse_whole_flows(b) : NULL;
    if (b->ragged && !b->patchy && at_edges >= FEWEST_PACKETS)
        b->edge_excuse =
            "some flows start late or end early on a link, in a capture that seems merged from several. If it is a bundle, capture all its members for the same time";
    return (b->whole_excuse ? whole : 0) + (b->edge_excuse ? at_edges : 0);
}

const char *bundle_excuse(const Bundle *b, const Traits *traits)
{
    uint64_t key = key_of(traits);
    uint32_t id = b->whole_excuse || b->edge_excuse ? pool_find(&b->keys, &key) : 0;
    const BundleFlow *flow = id ? flow_at(b, id - 1) : NULL;
    if (!flow || !flow->seen)
        return flow ? b->whole_excuse : NULL;
    const Run *run = traits->time < flow->span.from ? &flow->before : &flow->after;
    return run->excused && interval_has(run->when, traits->time) ? b->edge_excuse : NULL;
}
