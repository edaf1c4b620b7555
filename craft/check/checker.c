#include "craft/check/checker.h"

#include "core/data/echo.h"
#include "core/inlining.h"

static void count_and_report(void *context, const CheckFinding *finding)
{
    Checker *c = context;
    c->levels[finding->level]++;
    c->report(c->context, finding);
}

void checker_start(Checker *c)
{
    c->domain = c->topology ? domain_new(c->topology) : NULL;
    c->clues = bier_clues_new();
    c->scan = igp_scan_new(&c->cp);
    c->signalling = (Signalling){.lsdb = c->scan->db, .cp = &c->cp, .report = count_and_report, .context = c};
    signalling_start(&c->signalling);
}

void checker_finish(Checker *c, Notes *notes)
{
    signalling_finish(&c->signalling, notes);
    c->adverts += c->signalling.routes;
}

void checker_clear(Checker *c)
{
    g_clear_pointer(&c->domain, domain_free);
    signalling_clear(&c->signalling);
    bier_clues_free(c->clues);
    igp_scan_free(c->scan);
}

static void report(Checker *c, const Frame *frame, BierRule rule, BierLevel level, const char *message,
                   const char *source)
{
    count_and_report(
        c, &(CheckFinding){.frame = frame->number, .rule = rule, .level = level, .message = message, .source = source});
}

static void report_advert(Checker *c, const Frame *frame, const BierAdvert *advert, BierRuleSet findings)
{
    BIER_FOR_EACH_RULE (rule, findings) {
        const BierLsKey *key = &advert->ls->key;
        g_autofree char *message = g_strdup_printf("%s: %s of %s, sub-domain %u; receivers: %s",
                                                   bier_rules[rule].message, bier_prefix_text(&advert->prefix).text,
                                                   bier_igp_router_text((BierIgp)key->igp, key->origin).text,
                                                   advert->sd, bier_rules[rule].receiver);
        report(c, frame, rule, bier_rules[rule].level, message, bier_igp_rule_source((BierIgp)key->igp, rule));
    }
}

static void check_igp(Checker *c, const Frame *frame, BierIgpReader *reader)
{
    BierLs *ls = &c->scan->scratch;
    bier_clues_add_igp(c->clues, *reader, &c->cp);
    while (bier_igp_next(reader, &c->cp, ls)) {
        c->cut += ls->cut;
        for (guint i = 0; i < ls->adverts->len; i++, c->adverts++) {
            const BierAdvert *advert = bier_ls_advert(ls, i);
            c->dialect |= advert->dialect;
            for (guint j = 0; j < advert->range_count; j++)
                report_advert(c, frame, advert, bier_advert_range(advert, j)->findings);
            report_advert(c, frame, advert, bier_lsdb_findings(c->scan->db, advert, frame->number));
        }
    }
}

/* Returns the findings on a frame that is no BIER packet; a packet gets its own added. */
static BierRuleSet apply_topology(Checker *c, BierFrame *view, BierResolution *resolution)
{
    const Router *receiver = c->receiver ? c->receiver : domain_receiver(c->domain, view);
    c->unplaced += !receiver && view->kind == BIER_FRAME_DATA;
    if (!receiver)
        return 0;
    Decision decision;
    forwarder_decide(domain_forwarder(c->domain, receiver), view, NULL, &decision);
    if (decision.bift)
        *resolution = (BierResolution){.by = BIER_RESOLVED_BY_TOPOLOGY, .set = decision.bift->set};
    return decision.findings;
}

static BierResolution apply_advertisements(const Checker *c, const Frame *frame, BierFrame *view)
{
    const uint8_t *mac = bier_frame_receiver_mac(view);
    BierResolution resolution = bier_lsdb_resolve(c->scan->db, &view->packet, mac, frame->number, c->cp.vpp);
    if (resolution.by != BIER_RESOLVED_BY_RECEIVER && signalling_has_bier(&c->signalling)) {
        bier_bgp_advance(c->signalling.bgp, frame->time.seconds);
        BierBgpMeaning meaning = bier_bgp_resolve(c->signalling.explainer, &view->packet, mac);
        bier_bgp_apply(&meaning, &view->packet, &resolution);
    }
    if (resolution.by == BIER_RESOLVED_BY_RECEIVER)
        view->kind = BIER_FRAME_DATA;
    return resolution;
}

BIER_OUT_OF_LINE static void explain_vpn(Checker *c, const Frame *frame, const BierFrame *view,
                                         BierResolution resolution)
{
    const BierPacket *packet = &view->packet;
    bool known = bier_is_resolved(&resolution) || (packet->has_header && packet->encap != BIER_ENCAP_MPLS &&
                                                   bier_default_set(&packet->header, c->cp.vpp, &resolution.set));
    signalling_packet(&c->signalling, frame, view, known ? &resolution.set : NULL);
}

BIER_OUT_OF_LINE static void report_echo(Checker *c, const Frame *frame, const BierEcho *echo)
{
    c->echoes++;
    for (BierRule rule = BIER_FIRST_ECHO_RULE; rule < BIER_RULE_COUNT; rule++) {
        const char *how = echo->findings[rule - BIER_FIRST_ECHO_RULE];
        g_autofree char *message = how ? g_strdup_printf("%s: %s", bier_rules[rule].message, how) : NULL;
        if (message)
            report(c, frame, rule, bier_rules[rule].level, message, bier_rules[rule].source);
    }
}

/* In a BIER packet's payload; or, as a reply by UDP, outside of one. */
static void check_echo(Checker *c, const Frame *frame, const BierFrame *view)
{
    BierEcho echo;
    if (view->kind == BIER_FRAME_DATA
            ? bier_echo_find(&view->packet, &echo)
            : bier_echo_parse_ip(bier_payload_of_ethertype(view->link.ethertype), view->link.at, &echo))
        report_echo(c, frame, &echo);
}

static void check_packet(Checker *c, const Frame *frame, BierFrame *view, bool outermost)
{
    const BierPacket *packet = &view->packet;
    BierRuleSet findings = 0;
    BierResolution resolution = {0};
    if (c->domain && outermost)
        findings = apply_topology(c, view, &resolution);
    else if (view->kind != BIER_FRAME_IPV6 &&
             (bier_lsdb_has_bier(c->scan->db) || signalling_has_bier(&c->signalling)) &&
             (outermost || packet->encap != BIER_ENCAP_MPLS)) /* a label further in is another network's */
        resolution = apply_advertisements(c, frame, view);
    if (view->kind == BIER_FRAME_DATA) {
        findings |= packet->findings;
        c->packets++;
        bier_clues_add_packet(c->clues, packet);
        c->cut += packet->cut;
        const char *dialect = findings ? NULL : bier_packet_dialect(packet);
        c->misread = dialect ? dialect : c->misread;
        c->misreadings += dialect != NULL;
    }
    BIER_FOR_EACH_RULE (rule, findings)
        report(c, frame, rule, bier_packet_level(packet, rule), bier_packet_message(packet, rule).text,
               bier_rules[rule].source);
    if (view->kind == BIER_FRAME_DATA && outermost && signalling_has_bier(&c->signalling))
        explain_vpn(c, frame, view, resolution);
}

static void find_open_label(const Checker *c, const Frame *frame, BierFrame *view)
{
    BierFrame open;
    BierSet set;
    if (!bier_frame_with_open_label(view, &c->cp, &open))
        return;
    const Router *receiver = c->receiver || !c->domain ? c->receiver : domain_receiver(c->domain, &open);
    if (!c->domain)
        apply_advertisements(c, frame, &open);
    if (open.kind == BIER_FRAME_DATA ||
        (receiver && router_resolve(c->topology, receiver, BIER_ENCAP_MPLS, open.packet.header.bift_id, &set)))
        *view = open;
}

void checker_frame(Checker *c, const Frame *frame)
{
    BierFrame view;
    BierIgpReader reader;
    c->frames += frame->number != c->last_frame;
    c->last_frame = frame->number;
    frame_parse(frame, &c->cp, &view);
    if (view.kind != BIER_FRAME_DATA)
        find_open_label(c, frame, &view);
    if (view.kind == BIER_FRAME_OTHER || view.kind == BIER_FRAME_IPV6)
        check_echo(c, frame, &view);
    for (int depth = 0; view.kind == BIER_FRAME_DATA || view.kind == BIER_FRAME_CANDIDATE ||
                        (view.kind == BIER_FRAME_IPV6 && depth == 0);
         depth++) {
        if (depth == BIER_MAX_NESTING) {
            view.kind = view.kind == BIER_FRAME_DATA ? BIER_FRAME_TOO_DEEP : BIER_FRAME_OTHER;
            break;
        }
        check_packet(c, frame, &view, depth == 0);
        if (view.kind != BIER_FRAME_DATA)
            break;
        check_echo(c, frame, &view);
        bier_frame_descend(&view, &c->cp);
        if (view.kind == BIER_FRAME_CUT)
            return;
    }
    c->cut += view.kind == BIER_FRAME_CUT;
    if (view.kind == BIER_FRAME_TOO_DEEP && c->too_deep++ == 0)
        c->first_too_deep = frame->number;
    if (view.tcp.addresses)
        signalling_segment(&c->signalling, frame, &view);
    if (igp_scan_frame(c->scan, frame, &view, &reader))
        check_igp(c, frame, &reader);
}
