#include "dissector/exchanges.h"

#include <epan/proto_data.h>

#include "dissector/echo_fields.h"

/* Past this, an equal request is a new one and not a copy, as when a file is sent twice. */
enum { COPIES_WITHIN_SECONDS = 2 };

/* Exchanges by handle, sequence number and Timestamp Sent; and the last one by the first two alone, for a responder
 * that does not return the timestamp. */
static wmem_map_t *latest;

void exchanges_register(void)
{
    latest = wmem_map_new_autoreset(wmem_epan_scope(), wmem_file_scope(), g_str_hash, g_str_equal);
}

static char *key_of(wmem_allocator_t *pool, const BierEcho *echo, bool exact)
{
    return wmem_strdup_printf(pool, "%x %x %d %" PRIx64, echo->handle, echo->sequence, exact, exact ? echo->sent : 0);
}

static Exchange *note_request(const packet_info *pinfo, const BierEcho *echo, Exchange *same)
{
    nstime_t since = {0};
    if (same)
        nstime_delta(&since, &pinfo->abs_ts, &same->time);
    if (same && since.secs < COPIES_WITHIN_SECONDS)
        return same;
    Exchange *exchange = wmem_new(wmem_file_scope(), Exchange);
    *exchange = (Exchange){pinfo->num, pinfo->abs_ts, wmem_array_new(wmem_file_scope(), sizeof(uint32_t))};
    wmem_map_insert(latest, key_of(wmem_file_scope(), echo, true), exchange);
    wmem_map_insert(latest, key_of(wmem_file_scope(), echo, false), exchange);
    return exchange;
}

const Exchange *exchanges_find(packet_info *pinfo, const BierEcho *echo)
{
    if (PINFO_FD_VISITED(pinfo))
        return p_get_proto_data(wmem_file_scope(), pinfo, proto_bier_echo, echo->start);
    Exchange *exchange = wmem_map_lookup(latest, key_of(pinfo->pool, echo, true));
    if (echo->type == BIER_ECHO_REQUEST)
        exchange = note_request(pinfo, echo, exchange);
    else if (exchange || (exchange = wmem_map_lookup(latest, key_of(pinfo->pool, echo, false))))
        wmem_array_append_one(exchange->replies, pinfo->num);
    if (exchange)
        p_add_proto_data(wmem_file_scope(), pinfo, proto_bier_echo, echo->start, exchange);
    return exchange;
}
