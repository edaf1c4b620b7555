#include "craft/unwrap/unwrap.h"

#include <inttypes.h>

#include "core/data/writing.h"
#include "craft/base/pool.h"
#include "craft/frames/slicing.h"
#include "craft/unwrap/ipfix.h"
#include "craft/unwrap/suspect.h"
#include "craft/unwrap/wireshark.h"

enum {
    LONGEST_LINK_HEADER = BIER_ETHERNET_SIZE + 2 * BIER_VLAN_TAG_SIZE + 3,
    LISTED_KINDS = 8,
    MOST_SHIMS = 4096,
    CISCO_HDLC_UNICAST = 0x0F00,
};

typedef struct {
    const char *name; /* interned, or a literal */
    uint64_t count;
} Failure;

struct Unwrapper {
    UnwrapMode mode;
    BierCodePoints cp;
    Reassembly *reassembly;
    Ipfix *ipfix;
    GHashTable *shims; /* their lengths plus 1, by Suspect.route */
    GQueue waiting;    /* Frame, each with its bytes behind it */
    Frame *current;
    const Frame *taken; /* the file's frame that is being opened, unless its link type is foreign */
    Failure failures[LISTED_KINDS + 1];
    uint64_t strangers;
    bool lacks_wireshark;
};

/* What Wireshark finds in one frame. It cannot be called again until it has returned. */
typedef struct {
    const Frame *outer;
    BierVlan vlan;
    GQueue frames;
    const BierCodePoints *cp;
} Finds;

static bool take(Unwrapper *u, const Frame *frame, int depth);

static Frame *frame_new(const Frame *like, uint32_t room, uint8_t **bytes)
{
    Frame *frame = g_malloc(sizeof *frame + room);
    *frame = *like;
    frame->data = *bytes = (uint8_t *)(frame + 1);
    return frame;
}

static void give(Unwrapper *u, const Frame *frame, FrameState state)
{
    uint8_t *bytes;
    Frame *copy = frame_new(frame, frame->captured, &bytes);
    if (frame->captured)
        memcpy(bytes, frame->data, frame->captured);
    copy->state = u->mode == UNWRAP_EVIDENCE ? (uint8_t)state : FRAME_PLAIN;
    g_queue_push_tail(&u->waiting, copy);
}

static void count_failure(Unwrapper *u, const char *name)
{
    Failure *failure = u->failures;
    while (failure < u->failures + LISTED_KINDS && failure->name && !g_str_equal(failure->name, name))
        failure++;
    failure->name = failure < u->failures + LISTED_KINDS ? name : "other kinds";
    failure->count++;
}

static bool give_up(Unwrapper *u, const Frame *frame, const char *name)
{
    count_failure(u, name);
    give(u, frame, FRAME_UNOPENED);
    return true;
}

static void on_lost(void *context, const Frame *frame)
{
    Unwrapper *u = context;
    Suspect s;
    if (suspect_frame(frame, &u->cp, &s) != SUSPECT_FRAGMENT || !suspect_is_tunnel(&s.fragment, &u->cp))
        return;
    count_failure(u, "IP packets that lack a fragment");
    if (u->mode == UNWRAP_EVIDENCE)
        give(u, frame, FRAME_LOST);
}

Unwrapper *unwrapper_new(UnwrapMode mode, const BierCodePoints *cp)
{
    Unwrapper *u = g_new(Unwrapper, 1);
    *u = (Unwrapper){.mode = mode,
                     .cp = *cp,
                     .ipfix = ipfix_new(),
                     .shims = g_hash_table_new_full(hash_uint64, g_int64_equal, g_free, NULL)};
    return u;
}

void unwrapper_end(Unwrapper *u)
{
    g_clear_pointer(&u->reassembly, reassembly_free);
}

void unwrapper_free(Unwrapper *u)
{
    unwrapper_end(u);
    g_queue_clear_full(&u->waiting, g_free);
    ipfix_free(u->ipfix);
    g_hash_table_unref(u->shims);
    g_free(u->current);
    g_free(u);
}

/* Cisco HDLC names any protocol, and claims no addresses and no direction. */
static uint8_t *put_link_header(uint8_t *out, const Content *c, BierVlan vlan, BierLinkType *link)
{
    bool osi = c->type == BIER_ETHERTYPE_OSI;
    *link =
        c->type == BIER_ETHERTYPE_BRIDGED || (c->source && c->destination) ? BIER_LINK_ETHERNET : BIER_LINK_CISCO_HDLC;
    if (c->type == BIER_ETHERTYPE_BRIDGED)
        return out;
    if (*link == BIER_LINK_CISCO_HDLC) {
        out = put_word(out, (uint32_t)CISCO_HDLC_UNICAST << 16 | c->type);
        return osi ? (uint8_t *)memset(out, 0, 1) + 1 : out;
    }
    uint32_t llc_length = bier_cursor_left(&c->at) + 3;
    uint32_t type = !osi ? c->type : llc_length <= BIER_MAX_802_3_LENGTH ? llc_length : BIER_ETHERTYPE_JUMBO_LLC;
    out = put_tagged_ethernet(out, c->destination, c->source, vlan, type);
    return osi ? mempcpy(out, "\xFE\xFE\x03", 3) : out;
}

static Frame *frame_of(const Frame *outer, const Content *content, BierVlan vlan)
{
    uint8_t *bytes;
    uint32_t visible = bier_cursor_visible(&content->at);
    Frame *frame = frame_new(outer, LONGEST_LINK_HEADER + visible, &bytes);
    uint32_t header = (uint32_t)(put_link_header(bytes, content, vlan, &frame->link) - bytes);
    if (visible)
        memcpy(bytes + header, content->at.data + content->at.pos, visible);
    frame->captured = header + visible;
    frame->length = header + MIN(bier_cursor_left(&content->at), (uint32_t)INT32_MAX);
    frame->sampled |= content->sampled;
    frame->fragment_size = 0;
    return frame;
}

static void on_found(void *context, const Content *content)
{
    Finds *finds = context;
    g_queue_push_tail(&finds->frames, frame_of(finds->outer, content, finds->vlan));
}

/* Returns whether there were any. */
static bool take_finds(Unwrapper *u, Finds *finds, bool in_link_header, bool keeps_direction, int depth)
{
    bool any = finds->frames.length > 0;
    if (any && !in_link_header && u->mode == UNWRAP_EVIDENCE)
        give(u, finds->outer, FRAME_WRAPPER);
    for (Frame *inner; (inner = g_queue_pop_head(&finds->frames)); g_free(inner)) {
        if (!keeps_direction) /* the mirror's direction is not the frame's */
            inner->direction = BIER_DIRECTION_UNKNOWN;
        if (!take(u, inner, depth + 1))
            give(u, inner, FRAME_PLAIN);
    }
    return any;
}

static WiresharkResult open_with_wireshark(Unwrapper *u, const Frame *frame, Wrapped wrapped, BierVlan vlan, int depth,
                                           bool *found)
{
    Finds finds = {.outer = frame, .vlan = vlan};
    wrapped.bier_ethertype = (uint16_t)u->cp.value[BIER_CP_ETHERTYPE];
    wrapped.found = on_found;
    wrapped.context = &finds;
    WiresharkResult result = wireshark_open(&wrapped);
    u->lacks_wireshark |= result == WIRESHARK_MISSING;
    *found = take_finds(u, &finds, wrapped.link != NULL, wrapped.link || wrapped.type == BIER_ETHERTYPE_BRIDGED, depth);
    return result;
}

static void on_sample(void *context, const Content *content, bool sized)
{
    Finds *finds = context;
    on_found(finds, content);
    if (!sized)
        slicing_presume_cut(finds->frames.tail->data, finds->cp);
}

static bool take_ipfix(Unwrapper *u, const Frame *frame, const Suspect *s, int depth)
{
    Finds finds = {.outer = frame, .cp = &u->cp};
    bool all = ipfix_open(u->ipfix, s->route, s->datagram, on_sample, &finds);
    bool any = take_finds(u, &finds, false, false, depth);
    if (!all)
        count_failure(u, suspect_name(s));
    if (!all && !any)
        give(u, frame, FRAME_ODD); /* a sample is no copy that could be missed */
    return any || !all;
}

/* Once a frame with BIER or an IGP has shown a shim's length, that holds for the other datagrams of its route. */
static bool take_shim(Unwrapper *u, const Frame *frame, const Suspect *s, int depth)
{
    if (!s->datagram.data)
        return false;
    int known = GPOINTER_TO_INT(g_hash_table_lookup(u->shims, &s->route)) - 1;
    int shim = s->shim >= 0 ? s->shim : s->kind == SUSPECT_SHIM ? MAX(known, 0) : known;
    Content content = {.type = BIER_ETHERTYPE_BRIDGED, .at = s->datagram};
    if (shim < 0 || !bier_cursor_skip(&content.at, (uint32_t)shim) ||
        bier_cursor_left(&content.at) < BIER_ETHERNET_SIZE)
        return false;
    if (known < 0 && s->shim >= 0 && g_hash_table_size(u->shims) < MOST_SHIMS)
        g_hash_table_insert(u->shims, g_memdup2(&s->route, sizeof s->route), GINT_TO_POINTER(shim + 1));
    Finds finds = {.outer = frame};
    on_found(&finds, &content);
    return take_finds(u, &finds, false, false, depth);
}

/* A copy of the suspect's IP packet, addressed to the port on which Wireshark expects its content; or NULL. */
static uint8_t *readdress(const Suspect *s, BierCursor *at)
{
    uint32_t port_at = s->datagram.pos - BIER_UDP_SIZE + 2;
    if (!s->datagram.data || bier_get16(at->data + port_at) == s->usual_port)
        return NULL;
    uint8_t *bytes = g_memdup2(at->data, at->captured);
    bier_put16(bytes + port_at, s->usual_port);
    at->data = bytes;
    return bytes;
}

static bool is_routed(const Frame *frame)
{
    BierLink link;
    bier_link_parse(frame->link, frame_cursor(frame), &link);
    return link.ethertype == BIER_ETHERTYPE_MPLS_UPSTREAM ||
           bier_payload_of_ethertype(link.ethertype) != BIER_PAYLOAD_UNKNOWN;
}

static bool take_wrapper(Unwrapper *u, const Frame *frame, const Suspect *s, int depth)
{
    static const uint8_t nobody[BIER_MAC_SIZE];
    Wrapped wrapped = {.type = s->type ? s->type : BIER_ETHERTYPE_BRIDGED, .at = s->at};
    g_autofree uint8_t *readdressed G_GNUC_UNUSED = readdress(s, &wrapped.at);
    g_autofree Frame *untagged = NULL;
    if (!s->type && s->link.ethertype) {
        Content content = {.type = s->link.ethertype,
                           .at = s->at,
                           .source = s->link.source ? s->link.source : nobody,
                           .destination = s->link.destination ? s->link.destination : nobody,
                           .sampled = false};
        untagged = frame_of(frame, &content, 0);
        wrapped.at = frame_cursor(untagged);
    } else if (!s->type && s->link.destination) {
        wrapped.at.pos = (uint32_t)(s->link.destination - s->at.data);
    }
    bool found;
    WiresharkResult result = open_with_wireshark(u, frame, wrapped, untagged ? s->link.vlan : 0, depth, &found);
    if (found || take_shim(u, frame, s, depth))
        return true;
    if (result == WIRESHARK_OPENED || s->kind == SUSPECT_UNLIKELY)
        return false;
    count_failure(u, suspect_name(s));
    bool is_short = bier_cursor_left(&s->link.at) <= BIER_ETHERNET_MIN_FRAME - BIER_ETHERNET_SIZE;
    const Frame *outer = u->taken ? u->taken : frame;
    if (s->mistyped || is_short)
        give(u, frame, FRAME_ODD);
    else if (u->mode == UNWRAP_EVIDENCE && is_routed(outer))
        give(u, outer, FRAME_ROUTED);
    else
        give(u, frame, FRAME_UNOPENED);
    return true;
}

static bool take_fragment(Unwrapper *u, const Frame *frame, const Suspect *s, int depth)
{
    if (!u->reassembly)
        u->reassembly = reassembly_new(on_lost, u);
    Frame whole;
    uint32_t largest;
    bool complete = reassembly_add(u->reassembly, frame, &s->link, &s->fragment, &whole, &largest);
    FrameState state =
        s->fragment.protocol != BIER_IP_UDP && suspect_is_tunnel(&s->fragment, &u->cp) ? FRAME_PIECE : FRAME_PLAIN;
    if (!complete) {
        give(u, frame, state);
        return true;
    }
    /* The next fragment that completes a packet, which may be inside this one, reuses the bytes. */
    g_autofree uint8_t *bytes = g_memdup2(whole.data, whole.captured);
    whole.data = bytes;
    BierFrame view;
    frame_parse(&whole, &u->cp, &view);
    /* A mirror's fragments say nothing of the frame in them. */
    uint32_t link_size = s->link.at.pos - (s->link.destination ? (uint32_t)(s->link.destination - frame->data) : 0);
    bool mirrored = view.link.at.pos > link_size;
    whole.fragment_size = mirrored ? 0 : largest;
    bool holds = mirrored || state == FRAME_PIECE || view.kind == BIER_FRAME_DATA ||
                 view.kind == BIER_FRAME_CANDIDATE || view.kind == BIER_FRAME_ISIS || view.kind == BIER_FRAME_OSPF ||
                 view.tcp.addresses;
    if (u->mode == UNWRAP_EVIDENCE)
        give(u, frame, state);
    if (take(u, &whole, depth + 1))
        return true;
    if (holds)
        give(u, &whole, FRAME_PLAIN);
    return holds || u->mode == UNWRAP_EVIDENCE;
}

static bool take(Unwrapper *u, const Frame *frame, int depth)
{
    Suspect s;
    if (u->mode == UNWRAP_LINKS)
        return false;
    if (suspect_frame(frame, &u->cp, &s) == SUSPECT_NOT)
        return depth < BIER_MAX_TUNNELS && take_shim(u, frame, &s, depth);
    if (depth == BIER_MAX_TUNNELS)
        return give_up(u, frame, "wrappers nested too deeply");
    switch (s.kind) {
    case SUSPECT_SEALED:
        return give_up(u, frame, suspect_name(&s));
    case SUSPECT_FRAGMENT:
        return take_fragment(u, frame, &s, depth);
    case SUSPECT_IPFIX:
        return take_ipfix(u, frame, &s, depth);
    case SUSPECT_SHIM:
        return take_shim(u, frame, &s, depth);
    default:
        return take_wrapper(u, frame, &s, depth);
    }
}

bool unwrapper_take(Unwrapper *u, const Frame *frame, const ForeignLink *link)
{
    u->taken = frame->link != BIER_LINK_UNSUPPORTED ? frame : NULL;
    if (u->taken)
        return take(u, frame, 0);
    bool found;
    Wrapped wrapped = {.link = link, .at = frame_cursor(frame)};
    WiresharkResult result = open_with_wireshark(u, frame, wrapped, 0, 0, &found);
    u->strangers += !found;
    return result == WIRESHARK_OPENED ? found : give_up(u, frame, wiretap_link_name(link));
}

uint64_t unwrapper_strangers(const Unwrapper *u)
{
    return u->strangers;
}

bool unwrapper_next(Unwrapper *u, Frame *frame)
{
    g_free(u->current);
    if ((u->current = g_queue_pop_head(&u->waiting)))
        *frame = *u->current;
    return u->current != NULL;
}

uint64_t unwrapper_failures(const Unwrapper *u, char **kinds)
{
    GString *text = g_string_new(NULL);
    uint64_t all = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(u->failures) && u->failures[i].name; i++) {
        g_string_append_printf(text, "%s%" PRIu64 " in %s", i ? ", " : "", u->failures[i].count, u->failures[i].name);
        all += u->failures[i].count;
    }
    if (strstr(text->str, "UDP port"))
        g_string_append(text, "; --decode-as says what is on a port");
    if (u->lacks_wireshark)
        g_string_append_printf(text, " (Wireshark's library might open them: %s)", wireshark_why_missing());
    *kinds = g_string_free(text, FALSE);
    return all;
}
