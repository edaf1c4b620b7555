/* Reads captures into a recording. */
#include <inttypes.h>

#include "craft/taps/fingerprint.h"
#include "craft/taps/record.h"

enum { MOST_HEADERS = 1 << 18 };

static void forget_frames(Recording *r)
{
    g_clear_pointer(&r->spool, spool_free);
    lanes_clear(&r->lanes);
    pool_clear(&r->headers);
    pool_clear(&r->tunnels);
    pool_clear(&r->channels);
    pool_clear(&r->ids);
    bitstrings_clear(&r->bits);
    g_array_set_size(r->specimens, 0);
    for (guint i = 0; i < r->captures->list->len; i++)
        g_clear_pointer(&r->extents[i].drops, g_array_unref);
}

void recording_free(Recording *r)
{
    forget_frames(r);
    for (guint i = 0; i < r->captures->list->len; i++)
        g_array_unref(r->extents[i].sliced_at);
    g_array_unref(r->specimens);
    g_clear_pointer(&r->survey, survey_free);
    g_free(r->extents);
    g_free(r);
}

/* What one reading of all captures found. */
typedef struct {
    Survey *survey; /* to fill, or NULL */
    Notes *notes;
    GError *damage;
    uint32_t least_visible; /* of any cut payload */
    bool found_slicing;
} Reading;

static void note_slicing(const Recorder *recorder, Extent *extent, Reading *reading)
{
    for (guint i = 0; i < recorder->slicings->len; i++) {
        uint32_t length =
            slicing_length(&g_array_index(recorder->slicings, Slicing, i), recorder->kind != CAPTURE_BOTH);
        if (!length)
            continue;
        g_array_set_size(extent->sliced_at, MAX(extent->sliced_at->len, i + 1));
        g_array_index(extent->sliced_at, uint32_t, i) = length;
        reading->found_slicing = true;
    }
}

/* False if it cannot be opened. */
static bool read_capture(Recorder *recorder, Reading *reading, GError **error)
{
    Recording *r = recorder->recording;
    const Capture *capture = capture_at(r->captures, recorder->capture);
    g_autoptr(Reader) opened = NULL;
    Reader *reader = captures_start_reading(r->captures, recorder->capture, &opened, error);
    if (!reader)
        return false;
    reader_unwrap(reader, UNWRAP_EVIDENCE, r->cp);
    reader_read_ahead(reader);
    recorder->kind = capture->kind;
    recorder->hides = false;
    g_array_set_size(recorder->slicings, 0);
    Extent *extent = &r->extents[recorder->capture];
    *extent = (Extent){.span = INTERVAL_NEVER, .sliced_at = extent->sliced_at};
    bool any_open = false;
    for (Frame frame; reader_next(reader, &frame);) {
        Moment now = moment_of(frame.time);
        if (extent->span.from <= extent->span.until)
            extent->longest_pause = MAX(extent->longest_pause, now - extent->span.until);
        extent->span = interval_hull(extent->span, interval_at(now));
        extent->sampled |= frame.sampled;
        any_open |= frame.state != FRAME_UNOPENED && frame.state != FRAME_ROUTED;
        recorder->hides |= frame.state == FRAME_ODD && capture->kind != CAPTURE_DELIVERED;
        record_frame(recorder, &frame);
        if (r->headers.count > MOST_HEADERS && capture->kind == CAPTURE_BOTH)
            return fail(error,
                        "%s: frame %" PRIu64
                        ": more than %d frames differ in addresses, labels or other header fields, "
                        "which is more than can be kept. Choose fewer with --filter",
                        capture->name, frame.number, MOST_HEADERS);
    }
    /* A delivered payload need not be opened, unless the whole capture is of such frames: then they are a mirror's. */
    bool closed =
        capture->kind == CAPTURE_DELIVERED && !any_open && !reader_opened_all(reader) && !recorder->has_esp_payloads;
    g_autoptr(GPtrArray) unsaid = notes_new();
    Notes *notes = reading->notes && (recorder->hides || closed) ? reading->notes : unsaid;
    extent->damaged |= !reader_finish(reader, notes, &reading->damage) || closed;
    extent->drops = reader_drops(reader) ? g_array_ref(reader_drops(reader)) : NULL;
    r->live |= capture->live;
    r->since = reader_since(reader) ? reader_since(reader) : r->since;
    if (!extent->sliced_at->len && !capture->live)
        note_slicing(recorder, extent, reading);
    return spool_check(r->spool, error);
}

/* A tunnel that has hellos in it is a link. Its headers are then no more a copy's than Ethernet's are. */
static void absorb_link_tunnels(const Recording *r)
{
    g_autoptr(GHashTable) ends = g_hash_table_new(bier_address_hash, bier_address_equal);
    for (uint32_t id = 1; id <= lanes_count(&r->lanes); id++) {
        LaneKey *key = &lane_at(&r->lanes, id)->key;
        if (key->kind == LANE_HELLO && key->tunnel_end.size)
            g_hash_table_add(ends, &key->tunnel_end);
    }
    for (uint32_t id = 1; id <= r->headers.count; id++) {
        Headers *h = (Headers *)headers_at(r, id); /* nothing is looked up in the pool from here on */
        const Tunnelling *tunnel = tunnel_of(r, h);
        if (tunnel && !tunnel->label_count && !tunnel->nested && h->encap != BIER_ENCAP_UDP &&
            g_hash_table_contains(ends, &tunnel->destination))
            h->tunnel = 0;
    }
}

static bool read_captures(Recording *r, RecordOptions options, Reading *reading, GError **error)
{
    forget_frames(r);
    r->spool = spool_new();
    r->lanes = lanes_new();
    g_autoptr(GArray) slicings = g_array_new(FALSE, TRUE, sizeof(Slicing));
    g_autofree Recorder *recorder = g_new(Recorder, 1);
    *recorder = (Recorder){.recording = r,
                           .options = options,
                           .survey = reading->survey,
                           .slicings = slicings,
                           .least_visible = FINGERPRINT_WHOLE};
    bool ok = true;
    for (; ok && recorder->capture < r->captures->list->len; recorder->capture++)
        ok = read_capture(recorder, reading, error);
    counters_clear(&recorder->counters);
    if (!ok)
        return false;
    absorb_link_tunnels(r);
    reading->least_visible = recorder->least_visible;
    return true;
}

static bool read_again(Recording *r, RecordOptions options, Survey *survey, uint32_t *least_visible, GError **error)
{
    Reading reading = {.survey = survey};
    bool ok = read_captures(r, options, &reading, error);
    g_clear_error(&reading.damage);
    *least_visible = reading.least_visible;
    return ok;
}

/* Keys must cover the same bytes in every frame, and only the last frame tells how many that can be. */
static bool agree_on_keys(Recording *r, RecordOptions options, uint32_t least_visible, GError **error)
{
    if (least_visible >= r->key_limit || r->live)
        return true;
    r->key_limit = least_visible;
    return read_again(r, options, NULL, &least_visible, error);
}

static Survey *renew_survey(Recording *r)
{
    g_clear_pointer(&r->survey, survey_free);
    r->survey = survey_new(r->cp);
    for (guint i = 0; i < r->captures->list->len; i++)
        survey_add_capture(r->survey, capture_at(r->captures, i)->name);
    return r->survey;
}

static void specimen_clear(gpointer specimen)
{
    g_free((gpointer)((Specimen *)specimen)->frame.data);
}

Recording *recording_make(const Captures *captures, const BierCodePoints *cp, RecordOptions options, Notes *notes,
                          GError **damage, GError **error)
{
    g_autoptr(Recording) r = g_new(Recording, 1);
    *r = (Recording){.captures = captures,
                     .cp = cp,
                     .headers.item_size = sizeof(Headers),
                     .tunnels.item_size = sizeof(Tunnelling),
                     .channels.item_size = sizeof(Channel),
                     .specimens = g_array_new(FALSE, FALSE, sizeof(Specimen)),
                     .extents = g_new0(Extent, captures->list->len),
                     .since = -MOMENT_MAX,
                     .has_popped = options.with_popped,
                     .key_limit = FINGERPRINT_WHOLE,
                     .ids.item_size = sizeof(SeenId)};
    g_array_set_clear_func(r->specimens, specimen_clear);
    for (guint i = 0; i < captures->list->len; i++)
        r->extents[i].sliced_at = g_array_new(FALSE, TRUE, sizeof(uint32_t));
    Reading first = {.survey = renew_survey(r), .notes = notes};
    bool ok = read_captures(r, options, &first, error);
    if (first.damage)
        error_set(damage, "%s", first.damage->message);
    g_clear_error(&first.damage);
    if (!ok || (first.found_slicing && !read_again(r, options, renew_survey(r), &first.least_visible, error)) ||
        !agree_on_keys(r, options, first.least_visible, error))
        return NULL;
    if (r->key_limit != FINGERPRINT_WHOLE)
        notes_add(
            notes,
            "a snap length cut some payloads, so they are paired by their first %u bytes, and later changes may go unseen",
            r->key_limit);
    return g_steal_pointer(&r);
}

bool recording_revise(Recording *r, RecordOptions options, GError **error)
{
    for (uint32_t i = 1; i <= r->ids.count && !r->live; i++) {
        const SeenId *seen = pool_item(&r->ids, i);
        Bsls lengths = options.lengths(options.context, (BierEncap)seen->encap, seen->id);
        uint32_t least_visible;
        if (lengths && (seen->candidate || !(lengths & seen->bsl)))
            return read_again(r, options, NULL, &least_visible, error) &&
                   agree_on_keys(r, options, least_visible, error);
    }
    return true;
}

void recording_follow_profile(const Recording *r)
{
    const BierRuleSet varying = BIER_G_BIER_WAIVERS | BIER_FINDING(V6_TTL_NONZERO) | BIER_FINDING(HDR_TTL_EXPIRED) |
                                BIER_FINDING(V6_NOT_FIRST_HEADER);
    for (uint32_t id = 1; id <= r->headers.count; id++) {
        Headers *h = (Headers *)headers_at(r, id);
        BierFrame view;
        if (h->kind != SEEN_BIER || h->encap != BIER_ENCAP_V6)
            continue;
        frame_parse(&specimen_at(r, id)->frame, r->cp, &view);
        if (view.kind != BIER_FRAME_DATA)
            continue;
        h->findings = (h->findings & ~varying) | (view.packet.findings & varying);
        h->two_counters = view.packet.two_counters;
    }
}

void recording_parse(const Recording *r, uint32_t id, BierFrame *view)
{
    const Headers *h = headers_at(r, id);
    frame_parse(&specimen_at(r, id)->frame, r->cp, view);
    if (h->kind != SEEN_BIER)
        return;
    BierFrame open;
    if (h->findings & BIER_FINDING(MPLS_S_CLEAR) && bier_frame_with_open_label(view, r->cp, &open))
        *view = open;
    if (view->kind != BIER_FRAME_DATA && view->kind != BIER_FRAME_CANDIDATE)
        return;
    /* The specimen lacks the end of the payload, by which the rest was told. */
    view->kind = h->candidate ? BIER_FRAME_CANDIDATE : BIER_FRAME_DATA;
    if (view->packet.bsl != h->bsl)
        bier_packet_reread(&view->packet, h->bsl);
    view->packet.findings = h->findings;
}
