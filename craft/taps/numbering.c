#include "craft/taps/numbering.h"

#include "core/numbers.h"

enum {
    RTP_VERSION = 2,
    RTP_SIZE = 12,
    TS_SIZE = 188,
    TS_SYNC = 0x47,
    TS_NULL_PID = 0x1FFF,
    MOST_PIDS = 16, /* of one stream; the others are not followed */
    MOST_STREAMS = 1 << 18,
};

typedef struct {
    uint16_t pids[MOST_PIDS];
    uint8_t counters[MOST_PIDS];
    uint8_t count;
} StreamState;

void counters_clear(Counters *counters)
{
    pool_clear(&counters->streams);
    g_clear_pointer(&counters->states, g_array_unref);
}

/* NULL if there are too many. */
static StreamState *state_of(Counters *c, const Headers *headers, uint32_t channel)
{
    if (!c->states) {
        c->streams.item_size = sizeof(uint64_t);
        c->states = g_array_new(FALSE, TRUE, sizeof(StreamState));
    }
    uint64_t key = hash_bytes(headers, sizeof *headers, channel);
    uint32_t id = (c->streams.count < MOST_STREAMS ? pool_add(&c->streams, &key) : pool_find(&c->streams, &key));
    return id ? &g_array_index(g_array_set_size(c->states, c->streams.count), StreamState, id - 1) : NULL;
}

/* ISO/IEC 13818-1 2.4.3.3: a counter goes up with each payload, may stand twice, and may be said to jump.
 * Returns by how much it skips. */
static uint8_t skip_of(StreamState *state, const uint8_t *packet, uint16_t pid)
{
    bool has_payload = packet[3] & 0x10;
    bool announced = packet[3] & 0x20 && packet[4] && packet[5] & 0x80;
    uint8_t at = 0;
    while (at < state->count && state->pids[at] != pid)
        at++;
    if (at == MOST_PIDS || !has_payload)
        return 0;
    uint8_t step = at < state->count && !announced ? (packet[3] - state->counters[at]) & 0xF : 0;
    state->count = MAX(state->count, (uint8_t)(at + 1));
    state->pids[at] = pid;
    state->counters[at] = packet[3] & 0xF;
    return step ? (uint8_t)(step - 1) : 0;
}

static void read_counters(StreamState *state, const uint8_t *data, Seen *seen)
{
    seen->numbering = NUMBERING_TS_NULLS;
    for (size_t i = 0; i < seen->media_packets && data[i * TS_SIZE] == TS_SYNC; i++) {
        uint16_t pid = bier_get16(data + i * TS_SIZE + 1) & TS_NULL_PID;
        if (pid == TS_NULL_PID)
            continue;
        seen->numbering = NUMBERING_TS;
        uint8_t skip = skip_of(state, data + i * TS_SIZE, pid);
        seen->sequence = skip ? (uint16_t)(16 | ((seen->sequence + skip) & 0xF)) : seen->sequence;
    }
}

void numbering_read(Counters *counters, const Headers *headers, const Fingerprint *print, Seen *seen)
{
    const uint8_t *ip = print->ip;
    bool ipv6 = ip[0] >> 4 == 6;
    uint32_t start = (ipv6 ? BIER_IPV6_SIZE : (ip[0] & 0xFU) * 4) + BIER_UDP_SIZE;
    bool later_fragment = !ipv6 && bier_get16(ip + 6) & 0x1FFF;
    if (!print->is_udp || later_fragment || print->ip_size < start + RTP_SIZE)
        return;
    const uint8_t *data = ip + start;
    uint32_t size = MAX(bier_get16(data - 4), BIER_UDP_SIZE) - BIER_UDP_SIZE;
    if (data[0] >> 6 == RTP_VERSION) { /* RFC 3550 5.1. Whether the numbers count is seen later. */
        seen->numbering = NUMBERING_RTP;
        seen->sequence = bier_get16(data + 2);
        seen->media_packets = size % TS_SIZE == RTP_SIZE ? (uint8_t)MIN(size / TS_SIZE, UINT8_MAX) : 0;
    } else if (data[0] == TS_SYNC && size % TS_SIZE == 0) {
        seen->media_packets = (uint8_t)MIN(size / TS_SIZE, UINT8_MAX);
        StreamState *state = start + size <= print->ip_size ? state_of(counters, headers, seen->channel) : NULL;
        if (state)
            read_counters(state, data, seen);
    }
}
