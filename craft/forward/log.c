#include "craft/forward/log.h"

#include "core/inlining.h"

static json_t *copies_of(const Decision *d, bool lost)
{
    json_t *copies = json_array();
    for (uint32_t i = 0; d->bift && i < d->copy_count; i++) {
        const Copy *copy = &d->copies[i];
        if ((copy->lost != REASON_NONE) != lost)
            continue;
        const Neighbour *to = &copy->adjacency->neighbour;
        json_array_append_new(
            copies,
            json_pack("{s:s, s:s*, s:s, s:i, s:o, s:s*, s:o*}", "to", to->router->name, "through",
                      to->hops > 1 ? to->peer->router->name : NULL, "encap", bier_encap_names[copy->carriage->encap],
                      "bift-id", (int)copy->carriage->bift_id, "bfr-ids", json_bfr_ids(copy->bits, d->bift->set),
                      "reason", reason_names[copy->lost], "popped", copy->carriage->popping ? json_true() : NULL));
    }
    return copies;
}

static void set_if_any(json_t *entry, const char *key, json_t *array)
{
    if (json_array_size(array))
        json_object_set(entry, key, array);
    json_decref(array);
}

static json_t *icmp_of(Icmp icmp)
{
    return json_pack("{s:i, s:i, s:o}", "type", icmp.type, "code", icmp.code, "value", json_count(icmp.value));
}

BIER_OUT_OF_LINE json_t *log_entry(const Frame *frame, const BierFrame *view, const Decision *d, bool icmp_sent)
{
    json_t *entry =
        json_pack("{s:o, s:s, s:s*, s:s*, s:s*}", "frame", json_count(frame->number), "outcome",
                  outcome_names[d->outcome], "rule", bier_rule_ids[d->rule], "reason", reason_names[d->reason], "encap",
                  view->kind == BIER_FRAME_DATA ? bier_encap_names[view->packet.encap] : NULL);
    if (d->bift)
        json_object_update_new(entry, json_pack("{s:i, s:i, s:i}", "sub-domain", d->bift->set.sd, "bsl",
                                                d->bift->set.bsl, "si", d->bift->set.si));
    json_object_set_new(entry, "copies", copies_of(d, false));
    json_object_set_new(entry, "delivered", json_boolean(d->deliver));
    if (d->vrf)
        json_object_set_new(entry, "vrf", json_string(d->vrf->name));
    set_if_any(entry, "unsent", copies_of(d, true));
    if (d->unreachable && d->bift)
        json_object_set_new(entry, "unreachable", json_bfr_ids(d->unreachable, d->bift->set));
    set_if_any(entry, "findings", json_rules(d->findings));
    if (d->icmp.type)
        json_object_set_new(entry, icmp_sent ? "icmp-sent" : "icmp-suppressed", icmp_of(d->icmp));
    if (d->received.type) {
        json_t *received = icmp_of(d->received);
        json_object_set_new(received, "from", json_string(bier_ipv6_text(view->packet.ip.header.source).text));
        json_object_set_new(entry, "icmp-received", received);
    }
    return entry;
}
