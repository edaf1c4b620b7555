#include "craft/live/mirror.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <sys/wait.h>
#include <unistd.h>

#include "craft/base/terminal.h"
#include "craft/live/signals.h"

enum {
    RING_SIZE = 64 << 20,
    BLOCK_MILLISECONDS = 50, /* after which the kernel hands over a block that is not full */
    FRAMES_IN_TURN = 256,
};

typedef struct {
    const char *name;
    pcap_t *capture;
    BierLinkType link;
    uint64_t drops, reported; /* in all, and by the last interval's end */
    uint32_t counted;         /* by libpcap, whose counters wrap */
} MirrorPort;

typedef struct {
    Source source;
    GArray *ports;
    guint turn, taken; /* the port that is being read, and for how many frames */
    uint64_t interval, due;
    uint64_t end;  /* 0 until a signal has come */
    int64_t began; /* the present interval, in microseconds since 1970 */
    pid_t child;
} Mirror;

static MirrorPort *port_at(const Mirror *m, guint index)
{
    return &g_array_index(m->ports, MirrorPort, index);
}

/* In our ring, and in the card. */
static void count_drops(const Mirror *m)
{
    for (guint i = 0; i < m->ports->len; i++) {
        MirrorPort *port = port_at(m, i);
        struct pcap_stat stats;
        if (pcap_stats(port->capture, &stats) != 0)
            continue;
        port->drops += (uint32_t)(stats.ps_drop + stats.ps_ifdrop - port->counted);
        port->counted = stats.ps_drop + stats.ps_ifdrop;
    }
}

static void publish_drops(const Mirror *m, bool of_interval)
{
    for (guint i = 0; i < m->ports->len; i++)
        g_array_index(m->source.drops, uint64_t, i) =
            port_at(m, i)->drops - (of_interval ? port_at(m, i)->reported : 0);
}

/* Returns whether this is the child. While the last one is still at work, the interval goes on. */
static bool end_interval(Mirror *m)
{
    m->due = live_clock_now() + m->interval;
    if (m->child && waitpid(m->child, NULL, WNOHANG) == 0)
        return false;
    count_drops(m);
    terminal_clear_progress();
    pid_t child = fork();
    if (child == 0) {
        m->child = 0;
        m->source.since = m->began;
        publish_drops(m, true);
        return true;
    }
    if (child < 0)
        terminal_say("there is no report on this interval: %s", g_strerror(errno));
    m->child = MAX(child, 0);
    m->began = g_get_real_time();
    for (guint i = 0; i < m->ports->len; i++)
        port_at(m, i)->reported = port_at(m, i)->drops;
    return false;
}

/* 1 for a frame, 0 for none, and less after an error. */
static int take_frame(Mirror *m, Frame *frame, GError **cause)
{
    const MirrorPort *port = port_at(m, m->turn);
    struct pcap_pkthdr *header;
    const uint8_t *data;
    int result = pcap_next_ex(port->capture, &header, &data);
    if (result < 0)
        error_set(cause, "%s: %s", port->name, pcap_geterr(port->capture));
    if (result <= 0)
        return result;
    *frame = (Frame){.data = data,
                     .captured = header->caplen,
                     .length = header->len,
                     .link = port->link,
                     .time = {header->ts.tv_sec, (uint32_t)header->ts.tv_usec * 1000, false},
                     .interface = port->name,
                     .interface_number = m->turn};
    m->source.count++;
    return 1;
}

static void wait_for_frames(const Mirror *m)
{
    g_autofree struct pollfd *fds = g_new(struct pollfd, m->ports->len);
    for (guint i = 0; i < m->ports->len; i++)
        fds[i] = (struct pollfd){.fd = pcap_get_selectable_fd(port_at(m, i)->capture), .events = POLLIN};
    if (m->end)
        poll(fds, m->ports->len, BLOCK_MILLISECONDS);
    else
        signals_wait(fds, m->ports->len, m->due - MIN(live_clock_now(), m->due));
}

static bool finish(Mirror *m)
{
    count_drops(m);
    publish_drops(m, false);
    if (m->child)
        TEMP_FAILURE_RETRY(waitpid(m->child, NULL, 0));
    m->child = 0;
    return false;
}

static bool next_frame(Source *source, Frame *frame, GError **cause)
{
    const uint64_t last_blocks = (uint64_t)4 * BLOCK_MILLISECONDS * (NANOSECONDS / 1000);
    Mirror *m = (Mirror *)source;
    for (guint idle = 0;; idle++) {
        int result = m->taken++ < FRAMES_IN_TURN ? take_frame(m, frame, cause) : 0;
        if (result)
            return result > 0 || finish(m);
        m->taken = 0;
        m->turn = (m->turn + 1) % m->ports->len;
        uint64_t now = live_clock_now();
        m->end = !m->end && signals_stop_requested() ? now + last_blocks : m->end;
        if (m->end && now > m->end)
            return finish(m);
        if (!m->end && now >= m->due && end_interval(m))
            return false;
        if (idle >= m->ports->len) {
            wait_for_frames(m);
            idle = 0;
        }
    }
}

/* The child shares the rings, which closing would take from the parent too. */
static void mirror_free(Source *source)
{
    Mirror *m = (Mirror *)source;
    for (guint i = 0; i < m->ports->len && !source->since; i++)
        pcap_close(port_at(m, i)->capture);
    g_array_unref(m->ports);
    g_array_unref(source->drops);
    g_free(m);
}

static bool open_port(Mirror *m, const char *name, GError **error)
{
    char cause[PCAP_ERRBUF_SIZE] = "";
    for (guint i = 0; i < m->ports->len; i++) {
        if (g_str_equal(port_at(m, i)->name, name))
            return fail(error, "%s is given twice, which would double every frame on it", name);
    }
    pcap_t *capture = pcap_create(name, cause);
    if (!capture)
        return fail(error, "%s: %s", name, cause);
    g_array_append_vals(m->ports, &(MirrorPort){.name = g_intern_string(name), .capture = capture}, 1);
    bool set_up = pcap_set_promisc(capture, 1) == 0 && pcap_set_buffer_size(capture, RING_SIZE) == 0 &&
                  pcap_set_timeout(capture, BLOCK_MILLISECONDS) == 0;
    int status = set_up ? pcap_activate(capture) : PCAP_ERROR;
    if (status < 0)
        return fail(error, "%s: %s%s", name, *pcap_geterr(capture) ? pcap_geterr(capture) : pcap_statustostr(status),
                    status == PCAP_ERROR_PERM_DENIED ? ". Capturing needs CAP_NET_RAW: run it with sudo" : "");
    if (pcap_setnonblock(capture, 1, cause) != 0)
        return fail(error, "%s: %s", name, cause);
    BierLinkType link = port_at(m, m->ports->len - 1)->link = bier_link_type((uint16_t)pcap_datalink(capture));
    return link != BIER_LINK_UNSUPPORTED || fail(error, "%s: its link type is not supported; capture to a file", name);
}

Reader *mirror_open(const char *const *interfaces, const char *filter, uint64_t interval_nanoseconds, GError **error)
{
    Mirror *m = g_new(Mirror, 1);
    *m = (Mirror){
        .source = {.next = next_frame, .free = mirror_free, .drops = g_array_new(FALSE, TRUE, sizeof(uint64_t))},
        .ports = g_array_new(FALSE, FALSE, sizeof(MirrorPort)),
        .interval = interval_nanoseconds,
        .due = live_clock_now() + interval_nanoseconds,
        .began = g_get_real_time()};
    for (const char *const *name = interfaces; *name; name++) {
        if (!open_port(m, *name, error)) {
            mirror_free(&m->source);
            return NULL;
        }
    }
    g_array_set_size(m->source.drops, m->ports->len);
    signals_catch();
    g_autofree char *name = g_strjoinv(", ", (char **)interfaces);
    Reader *reader = reader_open_source(&m->source, name, filter, error);
    if (reader)
        terminal_say("listening on %s; Ctrl-C ends it with the full report", name);
    return reader;
}
