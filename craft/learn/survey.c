#include "craft/learn/survey.h"

#include <inttypes.h>

#include "core/base/text.h"
#include "core/checksum.h"
#include "core/igp/hello.h"
#include "core/igp/numbers.h"
#include "craft/learn/completion.h"

enum {
    FIRST_DISCOVERY = 133,
    NEIGHBOUR_ADVERTISEMENT = 136,
};

/* Compared as bytes. */
typedef struct {
    Mention mention;
    uint64_t capture;
} MentionKey;

static void step_clear(gpointer step)
{
    g_bytes_unref(((Step *)step)->packet);
}

static void violation_clear(gpointer violation)
{
    g_free(((BgpViolation *)violation)->text);
}

Survey *survey_new(const BierCodePoints *cp)
{
    Survey *survey = g_new(Survey, 1);
    *survey = (Survey){.scan = igp_scan_new(cp),
                       .names = g_ptr_array_new_with_free_func(g_free),
                       .steps = g_array_new(FALSE, FALSE, sizeof(Step)),
                       .contacts.item_size = sizeof(Contact),
                       .voices.item_size = sizeof(Voice),
                       .mentionings = g_array_new(FALSE, FALSE, sizeof(Mentioning)),
                       .mentioned.item_size = sizeof(MentionKey),
                       .link_locals = g_hash_table_new_full(bier_address_hash, bier_address_equal, g_free, g_free),
                       .sessions = g_ptr_array_new_with_free_func((GDestroyNotify)bier_bgp_free),
                       .clues = bier_clues_new(),
                       .made_up = g_hash_table_new_full(hash_uint64, g_int64_equal, g_free, NULL),
                       .bgp_violations = g_array_new(FALSE, FALSE, sizeof(BgpViolation))};
    g_array_set_clear_func(survey->steps, step_clear);
    g_array_set_clear_func(survey->bgp_violations, violation_clear);
    return survey;
}

void survey_free(Survey *survey)
{
    g_ptr_array_unref(survey->sessions);
    g_array_unref(survey->bgp_violations);
    bier_clues_free(survey->clues);
    g_hash_table_unref(survey->made_up);
    igp_scan_free(survey->scan);
    g_ptr_array_unref(survey->names);
    g_array_unref(survey->steps);
    pool_clear(&survey->contacts);
    pool_clear(&survey->voices);
    g_array_unref(survey->mentionings);
    pool_clear(&survey->mentioned);
    g_hash_table_unref(survey->link_locals);
    for (BierIgp igp = 0; igp < BIER_IGP_COUNT; igp++)
        g_free(survey->hiding[igp]);
    g_free(survey);
}

uint32_t survey_add_capture(Survey *survey, const char *name)
{
    g_ptr_array_add(survey->sessions, bier_bgp_new());
    g_ptr_array_add(survey->names, g_strdup(name));
    return survey->names->len - 1;
}

bool survey_has_cut_steps(const Survey *survey)
{
    for (guint number = 1; number <= survey->steps->len; number++) {
        if (step_is_cut(survey_step(survey, number)))
            return true;
    }
    return false;
}

char *survey_step_name(const Survey *survey, const Step *step)
{
    bool several = survey->names->len > 1;
    return g_strdup_printf("%s %" PRIu64 "%s%s", step->origin == STEP_CAPTURED ? "frame" : "line", step->frame,
                           several ? " of " : "", several ? (const char *)survey->names->pdata[step->capture] : "");
}

const char *survey_router_text(const Survey *survey, BierIgp igp, uint64_t router)
{
    const char *name = g_hash_table_lookup(survey->made_up, &router);
    g_autofree char *text = text_printable(name ? name : bier_igp_router_text(igp, router).text);
    return g_intern_string(text);
}

/* An LSP's checksum covers its sequence number. */
bool survey_step_may_be(const Step *step, const Mention *mention)
{
    gsize size;
    const uint8_t *lsp = g_bytes_get_data(step->packet, &size);
    if (step->origin == STEP_REBUILT || size < ISIS_LSP_HEADER_SIZE)
        return step->origin == STEP_REBUILT;
    size = CLAMP(bier_get16(lsp + bier_isis_length_offset(ISIS_L2_LSP)), (gsize)ISIS_LSP_HEADER_SIZE, size);
    g_autofree uint8_t *bytes = g_memdup2(lsp, size);
    bier_put32(bytes + ISIS_SEQUENCE_OFFSET, mention->sequence);
    bier_put16(bytes + ISIS_CHECKSUM_OFFSET, (uint16_t)mention->checksum);
    return bier_fletcher_is_valid(bytes + ISIS_LSP_ID_OFFSET, size - ISIS_LSP_ID_OFFSET);
}

static void note_contact(Survey *survey, Point point, const Frame *frame, const BierFrame *view)
{
    const BierLink *link = &view->link;
    Contact contact;
    memset(&contact, 0, sizeof contact);
    contact.point = point;
    contact.vlan = link->vlan;
    contact.bier = view->kind == BIER_FRAME_DATA;
    contact.direction = (uint8_t)direction_of(frame, link);
    memcpy(contact.source.bytes, link->source, BIER_MAC_SIZE);
    if (link->destination && !(link->destination[0] & 1))
        memcpy(contact.destination.bytes, link->destination, BIER_MAC_SIZE);
    pool_add(&survey->contacts, &contact);
}

static void note_discovery(const Survey *survey, const BierFrame *view)
{
    const BierIpv6 *ip = &view->packet.ip;
    const uint8_t *p =
        ip->end == BIER_CHAIN_COMPLETE && ip->upper == BIER_IP_ICMPV6 ? bier_cursor_peek(&ip->rest, 24) : NULL;
    if (!p || p[0] < FIRST_DISCOVERY || p[0] > NEIGHBOUR_ADVERTISEMENT || ip->header.hop_limit != UINT8_MAX)
        return;
    bool by_target = p[0] == NEIGHBOUR_ADVERTISEMENT && !bier_ipv6_is_link_local(ip->header.source);
    BierAddress address = bier_address(by_target ? p + 8 : ip->header.source, 16);
    BierAddress mac = bier_address(view->link.source, BIER_MAC_SIZE);
    if (bier_ipv6_is_link_local(address.bytes))
        g_hash_table_insert(survey->link_locals, g_memdup2(&mac, sizeof mac), g_memdup2(&address, sizeof address));
}

static void note_voice(Survey *survey, Point point, const BierFrame *view, const BierIgpReader *reader,
                       BierCursor packet)
{
    Voice voice;
    memset(&voice, 0, sizeof voice);
    voice.router = reader->sender.router;
    voice.igp = reader->igp;
    voice.area = reader->area;
    voice.point = point;
    voice.vlan = view->link.vlan;
    voice.link_local = reader->sender.link_local;
    if (view->link.source)
        memcpy(voice.mac.bytes, view->link.source, BIER_MAC_SIZE);
    BierHello hello = {0};
    if ((reader->igp == BIER_IGP_ISIS ? bier_isis_hello : bier_ospf_hello)(packet, &hello)) {
        voice.hello = true;
        voice.ipv4 = hello.ipv4;
        voice.lan = hello.lan;
        voice.designated.router = hello.designated.router;
        voice.designated.circuit = hello.designated.circuit;
        voice.circuit = hello.circuit;
        voice.far_circuit = hello.far_circuit;
        voice.has_neighbour = bier_hello_neighbour(&hello, &voice.neighbour);
    }
    pool_add(&survey->voices, &voice);
}

static void note_mentions(Survey *survey, Mentioning seen, BierCursor packet)
{
    BierIsisEntries entries = bier_isis_entries(packet);
    for (BierIsisEntry entry; bier_isis_next_entry(&entries, &entry);) {
        seen.mention = (Mention){entry.key, entry.sequence, entry.checksum};
        uint32_t id = pool_add(&survey->mentioned, &(MentionKey){seen.mention, seen.capture});
        if (id > survey->mentionings->len)
            g_array_append_val(survey->mentionings, seen);
        g_array_index(survey->mentionings, Mentioning, id - 1).last = seen.last;
        g_array_index(survey->mentionings, Mentioning, id - 1).lifetime = entry.lifetime;
    }
}

/* RFC 4552. Nothing else goes to ff02::5 and ff02::6. */
static bool is_ospf_in_esp(const BierFrame *view)
{
    static const uint8_t group[15] = {0xFF, 0x02};
    const BierIpv6 *ip = &view->packet.ip;
    return view->kind == BIER_FRAME_IPV6 && ip->header.next_header == BIER_IP_ESP &&
           memcmp(ip->header.destination, group, sizeof group) == 0 &&
           (ip->header.destination[15] == 5 || ip->header.destination[15] == 6);
}

typedef struct {
    Survey *survey;
    uint32_t capture;
} Listening;

static void note_update(void *context, BierUpdate *update, int64_t offset G_GNUC_UNUSED)
{
    const Listening *l = context;
    for (guint i = 0; i < update->findings->len; i++) {
        const BierBgpFinding *finding = &g_array_index(update->findings, BierBgpFinding, i);
        if (bier_rules[finding->rule].level == BIER_LEVEL_NOTE)
            continue;
        BgpViolation violation = {l->capture, update->frame, finding->rule, bier_update_detail(update, finding)};
        g_array_append_val(l->survey->bgp_violations, violation);
    }
}

char *survey_describe_rest(const Survey *survey)
{
    guint prefixes = 0;
    uint64_t updates = 0;
    bool freertr = false;
    for (guint i = 0; i < survey->sessions->len; i++) {
        const BierBgp *bgp = survey->sessions->pdata[i];
        prefixes = MAX(prefixes, g_hash_table_size(bgp->prefixes));
        updates += bgp->updates;
        freertr |= bgp->has_freertr;
    }
    if (!updates)
        return survey->has_packets ? g_strdup("it holds BIER packets, but no LSP or LSA of IS-IS or OSPF") : NULL;
    g_autofree char *routes =
        prefixes ? g_strdup_printf("the BIER attribute%s for %u BFR-prefix%s", freertr ? ", in freeRtr's layout," : "",
                                   prefixes, prefixes == 1 ? "" : "es")
                 : g_strdup("the routes of BIER tunnels");
    return g_strdup_printf(
        "it holds %sBGP with %s, but no LSP or LSA of IS-IS or OSPF. BGP tells neither the links nor their metrics",
        survey->has_packets ? "BIER packets, and " : "", routes);
}

void survey_packet(Survey *survey, const BierPacket *packet)
{
    survey->has_packets = true;
    bier_clues_add_packet(survey->clues, packet);
}

void survey_gather_clues(const Survey *survey)
{
    for (guint number = 1; number <= survey->steps->len; number++)
        bier_clues_add_igp(survey->clues, step_open(survey_step(survey, number)), &survey->scan->cp);
}

void survey_infer(Survey *survey, BierSettled settled, bool overruled, Notes *notes)
{
    BierCodePoints cp = survey->scan->cp;
    survey_gather_clues(survey);
    g_autofree char *found = bier_clues_infer(survey->clues, settled, &cp);
    if (found)
        notes_add(notes, "%s: %s",
                  overruled
                      ? "the captures are in a dialect that the topology does not name, so they are not read in it"
                      : "the captures are read in the dialect that they show",
                  found);
    if (!overruled)
        survey->scan->cp = cp;
}

void survey_frame(Survey *survey, uint32_t capture, const Frame *frame, const BierFrame *view)
{
    Point point = point_of(capture, frame, &view->link);
    if (view->link.source)
        note_contact(survey, point, frame, view);
    if (view->link.source && view->kind == BIER_FRAME_IPV6)
        note_discovery(survey, view);
    if (view->kind == BIER_FRAME_DATA)
        survey_packet(survey, &view->packet);
    if (view->tcp.addresses)
        bier_bgp_add(survey->sessions->pdata[capture], &(BierBgpInput){.tcp = view->tcp,
                                                                       .frame = frame->number,
                                                                       .seconds = frame->time.seconds,
                                                                       .cp = &survey->scan->cp,
                                                                       .on_update = note_update,
                                                                       .context = &(Listening){survey, capture}});
    survey->ospf_in_esp += is_ospf_in_esp(view);
    BierIgpReader reader;
    BierCursor packet;
    if (!igp_scan_open(survey->scan, frame, view, &packet, &reader))
        return;
    /* Through a tunnel, the frame's sender is another than the packet's. */
    if (reader.sender.known && !view->tunnelled)
        note_voice(survey, point, view, &reader, packet);
    BierMac source = {0};
    if (view->link.source)
        memcpy(source.bytes, view->link.source, BIER_MAC_SIZE);
    if (view->kind == BIER_FRAME_ISIS)
        note_mentions(
            survey,
            (Mentioning){
                .capture = capture, .point = point, .source = source, .first = frame->time, .last = frame->time},
            packet);
    if (reader.remaining) {
        Step step = {.capture = capture,
                     .frame = frame->number,
                     .point = point,
                     .source = source,
                     .time = frame->time,
                     .seconds = frame->time.seconds,
                     .packet = g_bytes_new(packet.data + packet.pos, bier_cursor_visible(&packet)),
                     .length = bier_cursor_left(&packet),
                     .isis = view->kind == BIER_FRAME_ISIS};
        g_array_append_val(survey->steps, step);
    }
}

static gint by_time(gconstpointer a, gconstpointer b)
{
    return time_compare(((const Step *)a)->time, ((const Step *)b)->time);
}

void survey_sort(Survey *survey)
{
    g_array_sort(survey->steps, by_time); /* which is stable */
}

void survey_finish(Survey *survey, OnStep *on_step, void *context)
{
    IgpScan *scan = survey->scan;
    for (BierIgp igp = BIER_IGP_OSPFV2; igp <= BIER_IGP_OSPFV3; igp++) {
        const Step *hiding = completion_find_hidden(survey->steps, scan, igp);
        survey->hiding[igp] = hiding ? survey_step_name(survey, hiding) : NULL;
    }
    completion_apply(survey->steps, scan);
    survey_sort(survey);
    for (guint i = 0; i < survey->steps->len; i++) {
        Step *step = &g_array_index(survey->steps, Step, i);
        BierIgpReader reader = step_open(step);
        step->changed = bier_lsdb_add(scan->db, reader, NULL, i + 1, step->seconds, &scan->cp, &scan->scratch);
        if (on_step)
            on_step(context, i + 1, reader);
    }
}
