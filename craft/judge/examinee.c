#include "craft/judge/examinee.h"

/* A neighbour whose BIER advertisement was not captured looks like a router without BIER. */
static const char *doubt_about_neighbours(const Observation *o)
{
    for (const Place *place = o->places; place < o->places + o->place_count; place++) {
        const Headers *h = place->role == ROLE_COPY ? headers_at(o->recording, place->headers) : NULL;
        const Router *to = h ? domain_mac_holder(o->site->domain, h->destination_mac) : NULL;
        if (to && !to->bier && !h->tunnel && (!is_in_ipv6(h) || bier_ipv6_is_link_local(h->destination)))
            return text_lasting("%s is sent BIER packets, but the captures have no usable BIER advertisement of it",
                                to->name);
    }
    return NULL;
}

Examinee *examinee_new(Observation *observation, Site *site, Setting setting)
{
    Examinee *examinee = g_new(Examinee, 1);
    *examinee = (Examinee){.name = g_intern_string(observation->site->router->name),
                           .setting = setting,
                           .observation = observation,
                           .expectations = expectations_new(observation),
                           .glimpsed = !observation->scope.named &&
                                       observation->captured_neighbours + observation->deliveries->captured < 2,
                           .doubt = setting.trust->learned ? doubt_about_neighbours(observation) : setting.trust->stale,
                           .site = site,
                           .doubts = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_array_unref),
                           .ports = g_hash_table_new_full(NULL, NULL, NULL, g_free)};
    return examinee;
}

void examinee_free(Examinee *examinee)
{
    g_clear_pointer(&examinee->pairing, pairing_free);
    expectations_free(examinee->expectations);
    observation_free(examinee->observation);
    g_clear_pointer(&examinee->site, site_free);
    g_clear_pointer(&examinee->ways, g_ptr_array_unref);
    g_clear_pointer(&examinee->ecmp_paths, g_array_unref);
    pool_clear(&examinee->ecmp_flows);
    g_hash_table_unref(examinee->doubts);
    g_hash_table_unref(examinee->ports);
    g_free(examinee);
}

Port *examinee_port(const Examinee *examinee, const Router *neighbour)
{
    Port *port = g_hash_table_lookup(examinee->ports, neighbour);
    if (port)
        return port;
    const Observation *o = examinee->observation;
    Ledger *ledger = examinee->setting.ledger;
    const char *name = neighbour ? g_intern_string(neighbour->name) : NULL;
    const Neighbour *way = site_neighbour(o->site, neighbour);
    const Watch *out = way ? observation_watch(o, way) : neighbour ? NULL : o->deliveries;
    const Watch *in = neighbour && o->sources[neighbour->index] ? o->sources[neighbour->index] : o->arrivals;
    port = g_new(Port, 1);
    *port = (Port){.out = ledger_way(ledger, WAY_SENT, examinee->name, name, out),
                   .in = ledger_way(ledger, WAY_SENT, name, examinee->name, in),
                   .far = ledger_way(ledger, WAY_RECEIVED, name, examinee->name, in)};
    g_hash_table_insert(examinee->ports, (gpointer)neighbour, port);
    return port;
}

static const GArray *doubts_of(const Examinee *examinee, const Table *table)
{
    GArray *doubts = g_hash_table_lookup(examinee->doubts, table);
    if (!doubts) {
        doubts = entries_find_doubts(examinee->setting.epochs, examinee->setting.epoch,
                                     examinee->observation->site->router, table->bift->set);
        g_hash_table_insert(examinee->doubts, (gpointer)table, doubts);
    }
    return doubts;
}

void examinee_weigh(const Examinee *examinee, const Table *table, const uint8_t *bits, Moment time, Standing *s)
{
    s->level = examinee->doubt ? DOUBT_INCOMPLETE : DOUBT_NONE;
    s->why = examinee->doubt;
    s->why_changing = NULL;
    const GArray *doubts = examinee->setting.epochs && table ? doubts_of(examinee, table) : NULL;
    for (guint i = 0; doubts && i < doubts->len; i++) {
        const Doubt *doubt = &g_array_index(doubts, Doubt, i);
        uint32_t size = table->bift->size;
        uint8_t common[BIER_MAX_BITSTRING];
        if (!interval_has(doubt->when, time))
            continue;
        bier_bits_and(common, bits, doubt->bits ? doubt->bits : bits, size);
        if (!bier_bits_any(common, size))
            continue;
        if (doubt->level == DOUBT_CHANGING) {
            bier_bits_or(s->changing, s->why_changing ? s->changing : common, common, size);
            s->why_changing = doubt->why;
        } else if (doubt->level > s->level) {
            s->level = doubt->level;
            s->why = doubt->why;
        }
    }
}

/* An old database that sends other traffic to a neighbour, as the router does, is believed about that neighbour. */
bool examinee_is_sure_of_way(const Examinee *examinee, DoubtLevel level, const Neighbour *to, Moment time)
{
    const Observation *o = examinee->observation;
    if (level == DOUBT_NONE || !observation_is_by_link(o))
        return true;
    return level != DOUBT_OUTDATED && !interval_has(o->unknown_links, time) &&
           (observation_shows_all_ports(o, time) || (level == DOUBT_AGED && observation_watch(o, to)->carries_bier));
}

bool examinee_is_down(const Examinee *examinee, Moment time)
{
    const Observation *o = examinee->observation;
    guint silent = 0;
    for (guint i = 0; i < o->site->peers->len; i++) {
        const Watch *port = o->ports[((const End *)o->site->peers->pdata[i])->router->index];
        Sight sight = port ? watch_sight(port, interval_after(time, o->delay.due)) : SIGHT_NONE;
        if (sight == SIGHT_CLEAR || sight_is_lossy(sight))
            return false;
        silent += sight == SIGHT_SILENT || sight == SIGHT_DOWN;
    }
    return silent > 1;
}
