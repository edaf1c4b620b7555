#include "craft/forward/bift_report.h"

#include "craft/base/idset.h"
#include "craft/io/json.h"

static const Router *bfer_of(const Forwarder *f, const Bift *bift, uint32_t bit)
{
    return topology_bfr(f->topology, bift->set.sd, bier_set_base(bift->set) + bit);
}

/* Bits of nobody, and with no static entry, are no rows. */
static bool has_row(const Forwarder *f, const Bift *bift, uint32_t bit)
{
    return bift_row(bift, bit)[0] > 0 || bfer_of(f, bift, bit);
}

static const Carriage *usual_carriage(const Forwarder *f, const Adjacency *adjacency)
{
    return &adjacency->carriage[f->router->policy.encaps.at[0]];
}

static void write_heading(const Forwarder *f, const Bift *bift, Output *out)
{
    const Encaps *encaps = &f->router->policy.encaps;
    output_printf(out, "BIFT of %s: sub-domain %u, BSL %u, SI %u", f->router->label, bift->set.sd, bift->set.bsl,
                  bift->set.si);
    for (uint8_t i = 0; i < encaps->count; i++) {
        uint32_t id;
        if (router_bift_id(f->topology, f->router, (BierEncap)encaps->at[i], bift->set, &id))
            output_printf(out, "; %s id %u", bier_encap_names[encaps->at[i]], id);
    }
    output_printf(out, "\n  %6s  %-12s %-12s %-24s %s\n", "BFR-id", "BFER", "BFR-NBR", "F-BM", "Sent as");
}

static void write_table(const Forwarder *f, const Bift *bift, Output *out)
{
    g_autoptr(GPtrArray) hops = g_ptr_array_new_with_free_func(g_free);
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Adjacency *a = &bift->adjacencies[i];
        bool tunnel = a->neighbour.hops > 1;
        const Carriage *carriage = usual_carriage(f, a);
        g_autofree char *form = carriage->popping
                                    ? g_strdup("popped")
                                    : g_strdup_printf("%s id %u", bier_encap_names[carriage->encap], carriage->bift_id);
        g_ptr_array_add(hops, g_strdup_printf("%-12s %-24s %s%s%s", a->neighbour.router->label,
                                              bier_bits_text(a->fbm, bift->size, bier_set_base(bift->set)).text, form,
                                              tunnel ? ", tunnelled through " : "",
                                              tunnel ? a->neighbour.peer->router->label : ""));
    }
    write_heading(f, bift, out);
    for (uint32_t bit = 1; bit <= bift->set.bsl; bit++) {
        const uint32_t *row = bift_row(bift, bit);
        const Router *bfer = bfer_of(f, bift, bit);
        const char *none = bit == bift->own_bit ? "(local)" : "(unreachable)";
        for (uint32_t i = 0; has_row(f, bift, bit) && i < MAX(row[0], 1); i++)
            output_printf(out, "  %6u  %-12s %s\n", bier_set_base(bift->set) + bit, bfer ? bfer->label : "-",
                          row[0] ? (const char *)hops->pdata[row[1 + i]] : none);
    }
}

void bift_write_text(Forwarder *f, Output *out)
{
    const GPtrArray *bifts = bifts_all(f->bifts);
    for (guint i = 0; i < bifts->len; i++) {
        output_write(out, "\n", i > 0);
        write_table(f, bifts->pdata[i], out);
    }
}

static json_t *neighbours_json(const Forwarder *f, const Bift *bift)
{
    json_t *neighbours = json_array();
    for (uint32_t i = 0; i < bift->adjacency_count; i++) {
        const Adjacency *a = &bift->adjacencies[i];
        json_array_append_new(neighbours, json_pack("{s:s, s:o, s:s, s:i, s:s*, s:o*}", "name",
                                                    a->neighbour.router->name, "f-bm", json_bfr_ids(a->fbm, bift->set),
                                                    "encap", bier_encap_names[usual_carriage(f, a)->encap], "bift-id",
                                                    (int)usual_carriage(f, a)->bift_id, "through",
                                                    a->neighbour.hops > 1 ? a->neighbour.peer->router->name : NULL,
                                                    "popped", usual_carriage(f, a)->popping ? json_true() : NULL));
    }
    return neighbours;
}

static json_t *table_json(const Forwarder *f, const Bift *bift)
{
    json_t *ids = json_object();
    for (int encap = 0; encap < BIER_ENCAP_COUNT; encap++) {
        uint32_t id;
        if (router_has_encap(f->router, (BierEncap)encap) &&
            router_bift_id(f->topology, f->router, (BierEncap)encap, bift->set, &id))
            json_object_set_new(ids, bier_encap_names[encap], json_integer(id));
    }
    json_t *entries = json_array();
    for (uint32_t bit = 1; bit <= bift->set.bsl; bit++) {
        if (!has_row(f, bift, bit))
            continue;
        const uint32_t *row = bift_row(bift, bit);
        const Router *bfer = bfer_of(f, bift, bit);
        json_t *via = json_array();
        for (uint32_t i = 1; i <= row[0]; i++)
            json_array_append_new(via, json_string(bift->adjacencies[row[i]].neighbour.router->name));
        json_array_append_new(entries,
                              json_pack("{s:i, s:s?, s:b, s:o}", "bfr-id", (int)(bier_set_base(bift->set) + bit),
                                        "bfer", bfer ? bfer->name : NULL, "local", bit == bift->own_bit, "via", via));
    }
    return json_pack("{s:i, s:i, s:i, s:o, s:o, s:o}", "sub-domain", bift->set.sd, "bsl", bift->set.bsl, "si",
                     bift->set.si, "bift-ids", ids, "entries", entries, "neighbours", neighbours_json(f, bift));
}

/* A table to a line, so that only one is in memory as JSON at a time. */
void bift_write_json(Forwarder *f, Output *out)
{
    const GPtrArray *bifts = bifts_all(f->bifts);
    output_printf(out, "{\"router\": ");
    json_write(out, json_string(f->router->name));
    output_printf(out, ", \"tables\": [\n");
    for (guint i = 0; i < bifts->len; i++) {
        json_write(out, table_json(f, bifts->pdata[i]));
        output_printf(out, "%s\n", i + 1 < bifts->len ? "," : "");
    }
    output_printf(out, "]}\n");
}
