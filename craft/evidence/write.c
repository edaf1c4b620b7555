#include "craft/evidence/evidence.h"

#include "craft/advertise/framing.h"

#define DOUBLE_WITHIN (10 * MILLISECOND)

/* ---- Journeys ---- */

typedef struct {
    const Evidence *evidence;
    const Recording *recording;
} Gathering;

static Exhibit *add_frame(const Gathering *g, const Seen *seen)
{
    return evidence_add(g->evidence, headers_at(g->recording, seen->headers)->point.capture, seen->frame);
}

static void add_doubles(const Gathering *g, const Window *w, uint32_t number)
{
    const Seen *seen = window_frame(w, number);
    while (number > 1 && window_frame(w, number - 1)->time >= seen->time - DOUBLE_WITHIN)
        number--;
    for (; number <= w->frames->len && window_frame(w, number)->time <= seen->time + DOUBLE_WITHIN; number++) {
        const Seen *other = window_frame(w, number);
        if (window_trace(w, number)->doubled && other->key == seen->key && other->bits == seen->bits &&
            other->entropy == seen->entropy)
            add_frame(g, other);
    }
}

static void add_journey(const Gathering *g, const Window *w, uint32_t number)
{
    for (guint steps = 0; window_trace(w, number)->parent && steps <= UINT8_MAX; steps++)
        number = window_trace(w, number)->parent;
    g_autoptr(GArray) queue = g_array_new(FALSE, FALSE, sizeof number);
    g_array_append_val(queue, number);
    for (guint i = 0; i < queue->len; i++) {
        number = g_array_index(queue, uint32_t, i);
        Trace *trace = window_trace(w, number);
        for (uint32_t at = trace->followed ? 0 : trace->child; at; at = window_trace(w, at)->sibling)
            g_array_append_val(queue, at);
        trace->followed = true;
        add_frame(g, window_frame(w, number));
        add_doubles(g, w, number);
    }
}

/* Each link's first and last packet show for how long it was captured. */
static void gather_slice(void *context, const Window *w, Roster *roster G_GNUC_UNUSED, const Plane *plane)
{
    const Gathering *g = context;
    for (uint32_t number = 1; number <= w->frames->len; number++) {
        const Seen *seen = window_frame(w, number);
        const Exhibit *exhibit =
            evidence_find(g->evidence, headers_at(g->recording, seen->headers)->point.capture, seen->frame);
        Interval span = lane_span(taps_lane(w->taps, seen->headers));
        bool outermost = seen->bits && (seen->time == span.from || seen->time == span.until);
        if (plane->wanted[seen->headers] && seen->time >= w->from && !window_trace(w, number)->doubled &&
            (outermost || (exhibit && exhibit->with_journey)))
            add_journey(g, w, number);
    }
}

/* ---- The IGP ---- */

static void add_advertisements(const Evidence *e, const Survey *survey)
{
    const gsize after_lifetime = 12; /* in an LSP */
    Pool known = {.item_size = sizeof(uint64_t)};
    for (guint number = 1; number <= survey->steps->len; number++) {
        const Step *step = survey_step(survey, number);
        gsize size;
        const uint8_t *bytes = g_bytes_get_data(step->packet, &size);
        gsize skipped = step->isis ? MIN(size, after_lifetime) : 0;
        uint64_t hash = hash_bytes(bytes + skipped, size - skipped, 0);
        if (step->origin == STEP_CAPTURED && (step->changed || !pool_find(&known, &hash)))
            evidence_add(e, step->capture, step->frame);
        pool_add(&known, &hash);
    }
    pool_clear(&known);
}

/* ---- Reading and writing ---- */

typedef struct {
    const Evidence *evidence;
    const Inquiry *inquiry;
} Reading;

/* The first and the last frame of each sender's hellos or other chatter show that its link was captured and up. */
static bool is_outermost(const Reading *r, uint32_t capture, const Frame *frame, const BierFrame *view, Moment time)
{
    const Lanes *lanes = &r->inquiry->taps->lanes;
    LaneKey key;
    lanes_key_of_other(r->inquiry->taps->series[capture], frame, view, &key);
    uint32_t id = view->kind == BIER_FRAME_DATA || key.kind == LANE_IGP ? 0 : pool_find(&lanes->keys, &key);
    if (!id)
        return false;
    Interval span = lane_span(lane_at(lanes, id));
    return ABS(time - span.from) <= 1 || ABS(time - span.until) <= 1;
}

static bool read_exhibits(const Reading *r, uint32_t capture, GError **error)
{
    g_autoptr(Reader) opened = NULL;
    Reader *reader = captures_start_reading(r->evidence->captures, capture, &opened, error);
    if (!reader)
        return false;
    reader_unwrap(reader, UNWRAP_EVIDENCE, r->inquiry->recording->cp);
    for (Frame frame; reader_next(reader, &frame);) {
        BierFrame view;
        frame_parse(&frame, r->inquiry->recording->cp, &view);
        BierMac source = {{0}};
        if (view.link.source)
            memcpy(source.bytes, view.link.source, BIER_MAC_SIZE);
        Exhibit *exhibit = evidence_find(r->evidence, capture, frame.number);
        if ((!exhibit && view.kind == BIER_FRAME_DATA) || frame.link == BIER_LINK_UNSUPPORTED ||
            frame.state == FRAME_WRAPPER)
            continue;
        Moment time = taps_correct(r->inquiry->taps, point_of(capture, &frame, &view.link), &source, frame.time);
        exhibit = !exhibit && is_outermost(r, capture, &frame, &view, time)
                      ? evidence_add(r->evidence, capture, frame.number)
                      : exhibit;
        if (!exhibit)
            continue;
        g_free((gpointer)exhibit->frame.data);
        exhibit->time = time;
        exhibit->frame = frame;
        exhibit->frame.data = g_memdup2(frame.data, frame.captured);
        exhibit->frame.interface = g_intern_string(frame.interface);
    }
    return true;
}

static gint by_time(gconstpointer first, gconstpointer second)
{
    const Exhibit *a = first;
    const Exhibit *b = second;
    return a->time != b->time ? moment_compare(&a->time, &b->time) : (a->id > b->id) - (a->id < b->id);
}

static void write_exhibit(const Taps *taps, const Exhibit *exhibit, Pool *interfaces, Writer *writer)
{
    const Frame *frame = &exhibit->frame;
    uint32_t series = taps->series[exhibit->id >> 32];
    uint32_t known = interfaces->count;
    const uint32_t key[] = {series, frame->interface_number, frame->link};
    uint32_t id = pool_add(interfaces, key);
    g_autofree char *file = g_path_get_basename(capture_at(taps->recording->captures, series)->name);
    g_autofree char *name = text_printable(frame->interface ? frame->interface : file);
    if (id > known)
        writer_add_interface_of(writer, name, frame->link);
    Moment time = MAX(exhibit->time, 0);
    Record record = {.time = {time / SECOND, (uint32_t)(time % SECOND * 1000), false},
                     .captured = frame->captured,
                     .length = frame->length,
                     .interface = id - 1,
                     .comment = exhibit->comment->str};
    memcpy(writer_add(writer, &record), frame->data, frame->captured);
}

typedef struct {
    Writer *writer;
    Record record;
} Printing;

static void write_printed_frame(void *context, const uint8_t *frame, uint32_t size)
{
    Printing *p = context;
    p->record.captured = p->record.length = size;
    memcpy(writer_add(p->writer, &p->record), frame, size);
}

/* A database that a router printed goes first, as if it had been captured on a link of its own an hour before. */
static void write_printed(const Survey *survey, Moment start, Pool *interfaces, Writer *writer)
{
    const int64_t hour = 3600;
    Printing printing = {writer,
                         {.time.seconds = MAX(start / SECOND - hour, 0), .comment = "Made from a router's printout"}};
    for (guint number = 1; number <= survey->steps->len; number++) {
        const Step *step = survey_step(survey, number);
        if (step->origin == STEP_CAPTURED)
            continue;
        if (interfaces->count == 0 && pool_add(interfaces, (uint32_t[]){UINT32_MAX, 0, 0}))
            writer_add_interface_of(writer, "printout", BIER_LINK_ETHERNET);
        g_autoptr(GByteArray) packet = g_bytes_unref_to_array(g_bytes_ref(step->packet));
        Framer framer = {.igp = step_open(step).igp, .mtu = UINT16_MAX, .sink = {write_printed_frame, &printing}};
        Host group = framing_ospf_group(framer.igp, false);
        framer.host.address.size = group.address.size;
        if (step->isis)
            framing_isis(&framer, &framing_isis_groups[0], packet->data, packet->len);
        else
            framing_ospf(&framer, &group, packet);
    }
}

bool evidence_write(const Evidence *evidence, const Inquiry *inquiry, Writer *writer, GError **error)
{
    Gathering gathering = {evidence, inquiry->recording};
    if (!inquiry_follow(inquiry, (Onlooker){gather_slice, &gathering}, error))
        return false;
    add_advertisements(evidence, inquiry->recording->survey);
    for (guint capture = 0; capture < evidence->captures->list->len; capture++) {
        if (!read_exhibits(&(Reading){evidence, inquiry}, capture, error))
            return false;
    }
    g_autoptr(GList) exhibits = g_list_sort(g_hash_table_get_values(evidence->exhibits), by_time);
    Pool interfaces = {.item_size = 3 * sizeof(uint32_t)};
    write_printed(inquiry->recording->survey, stretches_hull(inquiry->history->traffic).from, &interfaces, writer);
    for (const GList *at = exhibits; at; at = at->next) {
        if (((const Exhibit *)at->data)->frame.data)
            write_exhibit(inquiry->taps, at->data, &interfaces, writer);
    }
    pool_clear(&interfaces);
    return true;
}
