#include "craft/judge/bundle.h"

#include "core/bitstring.h"

enum { MOST_FLOWS = 2048, FEWEST_PACKETS = 3 };

typedef struct {
    Traits traits; /* of its first packet */
    uint64_t seen, absent;
} BundleFlow;

static const BundleFlow *flow_at(const Bundle *b, guint index)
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

void bundle_count(Bundle *b, const Traits *traits, bool seen)
{
    if (b->ruled_out)
        return;
    if (!b->flows) {
        b->keys.item_size = sizeof(uint64_t);
        b->flows = g_array_new(FALSE, FALSE, sizeof(BundleFlow));
        g_array_set_clear_func(b->flows, flow_clear);
    }
    uint64_t key = (uint64_t)traits->entropy << 32 | traits->set;
    uint32_t id = pool_add(&b->keys, &key);
    if (id > b->flows->len) {
        BundleFlow flow = {.traits = *traits};
        flow.traits.bits = g_memdup2(traits->bits, traits->bits_size);
        g_array_append_val(b->flows, flow);
    }
    BundleFlow *flow = &g_array_index(b->flows, BundleFlow, id - 1);
    ++*(seen ? &flow->seen : &flow->absent);
    b->ruled_out = id > MOST_FLOWS || (flow->seen && flow->absent >= FEWEST_PACKETS && 8 * flow->absent > flow->seen);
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
    for (guint i = 0; b->flows && !b->ruled_out && i < b->flows->len; i++) {
        bool seen = false;
        for (guint j = 0; j < b->flows->len && !seen; j++)
            seen = flow_at(b, j)->seen && flow_at(b, j)->traits.entropy == flow_at(b, i)->traits.entropy;
        if (!seen)
            return true;
    }
    return false;
}

const char *bundle_excuse(const Bundle *b)
{
    bool any = false;
    bool by_entropy = false;
    for (guint i = 0; b->flows && !b->ruled_out && i < b->flows->len; i++) {
        const BundleFlow *flow = flow_at(b, i);
        if (flow->seen)
            continue;
        any = true;
        by_entropy = by_entropy || (flow->absent >= FEWEST_PACKETS && has_seen_twin(b, &flow->traits));
    }
    if (any && b->lone_member)
        return "whole flows are absent from a link that is a bundle, of which one member is captured. Capture the others";
    return by_entropy
               ? "whole flows are absent from a link that has others which differ only in their entropy. If it is a bundle, capture all its members"
               : NULL;
}
