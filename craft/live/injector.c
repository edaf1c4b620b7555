#include "craft/live/injector.h"

#include <inttypes.h>

#include "core/base/text.h"
#include "core/data/writing.h"
#include "craft/base/terminal.h"
#include "craft/live/signals.h"

enum { LONG_GAP = 10 }; /* seconds */

struct Injector {
    InjectorOptions options;
    Transmitter *transmitter;
    uint64_t start;
    uint64_t frames, bits;
    double due; /* nanoseconds after `start` */
    bool has_last;
    uint64_t last_time;
    bool told_of_gap;
    uint64_t unaddressed; /* frames whose destination had to be made up */
    uint64_t unusable;
    char first_unusable[120];
};

Injector *injector_open(const InjectorOptions *options, GError **error)
{
    g_autoptr(Transmitter) transmitter = transmitter_open(options->interface, true, error);
    if (!transmitter || !transmitter_check_carrier(transmitter, error))
        return NULL;
    signals_catch();
    Injector *injector = g_new0(Injector, 1);
    injector->options = *options;
    injector->transmitter = g_steal_pointer(&transmitter);
    return injector;
}

void injector_free(Injector *injector)
{
    transmitter_free(injector->transmitter);
    g_free(injector);
}

void injector_flush(void *injector)
{
    transmitter_flush(((Injector *)injector)->transmitter);
}

void injector_rewind(Injector *injector)
{
    injector->has_last = false;
}

static void show_progress(const Injector *injector)
{
    const TransmitCounters *counters = transmitter_counters(injector->transmitter);
    if (signals_take_report_request())
        terminal_say("%" PRIu64 " sent, %" PRIu64 " failed", counters->sent, counters->failed + injector->unusable);
    terminal_progress("frames sent", counters->sent, 0);
}

/* Each frame's time counts from the start, so that small delays do not add up. */
static void wait_for_turn(Injector *injector, const Frame *frame)
{
    const InjectorOptions *options = &injector->options;
    uint64_t time = time_nanoseconds(frame->time);
    if (options->pace != PACE_CAPTURE) {
        injector->due =
            (double)(options->pace == PACE_BITS ? injector->bits : injector->frames) * NANOSECONDS / options->rate;
    } else if (!injector->has_last || time > injector->last_time) {
        uint64_t gap = injector->has_last ? time - injector->last_time : 0;
        if (gap > LONG_GAP * (uint64_t)NANOSECONDS && !injector->told_of_gap) {
            terminal_say("frame %" PRIu64 " is due %" PRIu64
                         " s after the one before; --pps or --top-speed would send it sooner",
                         frame->number, gap / NANOSECONDS);
            injector->told_of_gap = true;
        }
        injector->due += (double)gap;
        injector->last_time = time;
        injector->has_last = true;
    }
    while (!signals_stop_requested()) {
        double early = injector->due - (double)(live_clock_now() - injector->start);
        if (early <= 0)
            break;
        injector_flush(injector);
        show_progress(injector);
        signals_wait(NULL, 0, (uint64_t)MIN(early, NANOSECONDS));
    }
}

static void refuse(Injector *injector, const Frame *frame, const char *cause)
{
    if (injector->unusable++ == 0)
        g_snprintf(injector->first_unusable, sizeof injector->first_unusable, "frame %" PRIu64 ": %s", frame->number,
                   cause);
}

/* NULL if the frame has nothing that Ethernet could carry. */
static uint8_t *add_with_ethernet(Injector *injector, const Frame *frame, uint32_t *size)
{
    static const uint8_t osi_llc[] = {0xFE, 0xFE, 0x03};
    static const BierMac all_intermediate_systems = {{0x09, 0x00, 0x2B, 0x00, 0x00, 0x05}};
    BierLink link;
    bier_link_parse(frame->link, frame_cursor(frame), &link);
    if (link.ethertype == 0)
        return NULL;
    bool osi = link.ethertype == BIER_ETHERTYPE_OSI;
    uint32_t llc = osi ? sizeof osi_llc : 0;
    uint32_t inner = bier_cursor_left(&link.at);
    *size = BIER_ETHERNET_SIZE + BIER_VLAN_TAG_SIZE * bier_vlan_count(link.vlan) + llc + inner;
    uint8_t *bytes = transmitter_add(injector->transmitter, *size, frame->number);
    BierMac destination =
        osi ? all_intermediate_systems : writing_payload_mac(bier_payload_of_ethertype(link.ethertype), link.at);
    injector->unaddressed += !injector->options.destination && bier_mac_is(&writing_broadcast_mac, destination.bytes);
    uint8_t *out = put_tagged_ethernet(bytes, destination.bytes,
                                       link.source ? link.source : transmitter_mac(injector->transmitter)->bytes,
                                       link.vlan, osi ? llc + inner : link.ethertype);
    memcpy(out, osi_llc, llc);
    memcpy(out + llc, link.at.data + link.at.pos, inner);
    return bytes;
}

static void queue(Injector *injector, const Frame *frame)
{
    uint32_t size = frame->captured;
    if (size < frame->length) {
        refuse(injector, frame, "the capture's snap length cut it, so it cannot be sent as it was");
        return;
    }
    uint8_t *bytes = frame->link == BIER_LINK_ETHERNET
                         ? memcpy(transmitter_add(injector->transmitter, size, frame->number), frame->data, size)
                         : add_with_ethernet(injector, frame, &size);
    if (!bytes) {
        refuse(injector, frame, "it has no Ethernet header, and no protocol that one could name");
        return;
    }
    if (injector->options.destination && size >= BIER_ETHERNET_SIZE)
        memcpy(bytes, injector->options.destination->bytes, BIER_MAC_SIZE);
    if (injector->options.source && size >= BIER_ETHERNET_SIZE)
        memcpy(bytes + BIER_MAC_SIZE, injector->options.source->bytes, BIER_MAC_SIZE);
    injector->bits += (uint64_t)size * 8;
}

bool injector_send(Injector *injector, const Frame *frame)
{
    if (injector->frames == 0)
        injector->start = live_clock_now();
    if (injector->options.pace != PACE_TOP_SPEED)
        wait_for_turn(injector, frame);
    if (signals_stop_requested())
        return false;
    queue(injector, frame);
    if (++injector->frames % 1024 == 0)
        show_progress(injector);
    return !transmitter_counters(injector->transmitter)->interface_lost;
}

bool injector_finish(Injector *injector, Notes *notes, GError **error)
{
    injector_flush(injector);
    const TransmitCounters *counters = transmitter_counters(injector->transmitter);
    double seconds = injector->frames ? (double)(live_clock_now() - injector->start) / NANOSECONDS : 0;
    notes_add(notes, "%s: %" PRIu64 " frame%s sent, %" PRIu64 " failed (%" PRIu64 " bytes in %.3f s)",
              injector->options.interface, counters->sent, text_plural(counters->sent),
              counters->failed + injector->unusable, counters->bytes, seconds);
    if (injector->unaddressed)
        notes_add(notes,
                  "the capture has no destination MAC address for %" PRIu64
                  " of the frames, so one is made up: they went to broadcast. Give --dst-mac",
                  injector->unaddressed);
    if (counters->failed || injector->unusable)
        return fail(error, "%s", counters->failed ? counters->first_failure : injector->first_unusable);
    return true;
}
