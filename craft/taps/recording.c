/* Reads captures into a recording. */
#include <inttypes.h>

#include "craft/taps/fingerprint.h"
#include "craft/taps/record.h"

enum { MAX_FRAMES = 160000000 };

static void forget_frames(Recording *r)
{
    g_clear_pointer(&r->seen, g_free);
    r->count = 0;
    r->frames = 0;
    pool_clear(&r->headers);
    pool_clear(&r->tunnels);
    pool_clear(&r->ids);
    bitstrings_clear(&r->bits);
    g_array_set_size(r->specimens, 0);
}

void recording_free(Recording *r)
{
    forget_frames(r);
    g_array_unref(r->specimens);
    survey_free(r->survey);
    g_free(r->extents);
    g_free(r);
}

/* False if it cannot be opened. */
static bool read_capture(Recorder *recorder, Notes *notes, GError **damage, GError **error)
{
    Recording *r = recorder->recording;
    const Capture *capture = capture_at(r->captures, recorder->capture);
    g_autoptr(Reader) opened = capture->spooled ? NULL : reader_open(capture->name, r->captures->filter, error);
    Reader *reader = opened ? opened : capture->spooled;
    if (!opened && !(reader && reader_rewind(reader, error)))
        return false;
    reader_unwrap(reader, UNWRAP_EVIDENCE, r->cp);
    recorder->kind = capture->kind;
    Extent *extent = &r->extents[recorder->capture];
    *extent = (Extent){.first = MOMENT_MAX, .last = -MOMENT_MAX};
    recorder->hides = false;
    bool any_open = false;
    for (Frame frame; reader_next(reader, &frame);) {
        if (r->frames++ == 0)
            r->origin = frame.time;
        Moment now = recording_moment(r, frame.time);
        extent->first = MIN(extent->first, now);
        extent->last = MAX(extent->last, now);
        extent->partial |= frame.sampled;
        any_open |= frame.state != FRAME_UNOPENED && frame.state != FRAME_ROUTED;
        recorder->hides |= frame.state == FRAME_ODD && capture->kind != CAPTURE_DELIVERED;
        record_frame(recorder, &frame);
        if (r->count > MAX_FRAMES)
            return fail(error, "%s: frame %" PRIu64 ": past the limit of %d frames to judge", capture->name,
                        frame.number, MAX_FRAMES);
    }
    /* A delivered payload need not be opened, unless the whole capture is of such frames: then they are a mirror's. */
    bool closed =
        capture->kind == CAPTURE_DELIVERED && !any_open && !reader_opened_all(reader) && !recorder->has_esp_payloads;
    g_autoptr(GPtrArray) unsaid = notes_new();
    extent->partial |= !reader_finish(reader, recorder->hides || closed ? notes : unsaid, damage) || closed;
    return true;
}

/* Returns how much of its payload the shortest cut frame has; or after an error, -1. */
static int64_t read_captures(Recording *r, RecordOptions options, Survey *survey, Notes *notes, GError **damage,
                             GError **error)
{
    forget_frames(r);
    g_autofree Recorder *recorder = g_new(Recorder, 1);
    *recorder = (Recorder){.recording = r, .options = options, .survey = survey, .least_visible = FINGERPRINT_WHOLE};
    for (; recorder->capture < r->captures->list->len; recorder->capture++) {
        if (!read_capture(recorder, notes, damage, error))
            return -1;
    }
    return recorder->least_visible;
}

/* Keys must cover the same bytes in every frame, and only the last frame tells how many that can be. */
static bool read_to_agreement(Recording *r, RecordOptions options, Survey *survey, Notes *notes, GError **damage,
                              GError **error)
{
    g_autoptr(GPtrArray) repeated = notes_new();
    int64_t visible = read_captures(r, options, survey, notes ? notes : repeated, damage, error);
    if (visible < 0 || visible >= r->key_limit)
        return visible >= 0;
    r->key_limit = (uint32_t)visible;
    return read_captures(r, options, NULL, repeated, NULL, error) >= 0;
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
                     .survey = survey_new(cp),
                     .headers.item_size = sizeof(Headers),
                     .tunnels.item_size = sizeof(Tunnelling),
                     .specimens = g_array_new(FALSE, FALSE, sizeof(Specimen)),
                     .extents = g_new0(Extent, captures->list->len),
                     .has_popped = options.with_popped,
                     .key_limit = FINGERPRINT_WHOLE,
                     .ids.item_size = sizeof(SeenId)};
    g_array_set_clear_func(r->specimens, specimen_clear);
    for (guint i = 0; i < captures->list->len; i++)
        survey_add_capture(r->survey, capture_at(captures, i)->name);
    if (!read_to_agreement(r, options, r->survey, notes, damage, error))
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
    for (uint32_t i = 1; i <= r->ids.count; i++) {
        const SeenId *seen = pool_item(&r->ids, i);
        Bsls lengths = options.lengths(options.context, (BierEncap)seen->encap, seen->id);
        if (lengths && (seen->candidate || !(lengths & seen->bsl)))
            return read_to_agreement(r, options, NULL, NULL, NULL, error);
    }
    return true;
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
