#include "dissector/database.h"

#include "core/igp/clues.h"
#include "dissector/network.h"
#include "dissector/settings.h"

enum {
    MOST_KEPT = 1 << 16, /* packets; after so many, the types stay as they are */
    MOST_TRIES = 1024,
};

typedef struct {
    BierIgpReader reader; /* its bytes are ours */
    BierMac mac;
    bool has_mac;
    uint32_t frame;
    int64_t seconds;
} Kept;

BierLsdb *lsdb;

static struct {
    BierClues *clues; /* NULL once there is nothing more to find */
    GArray *kept;
    GHashTable *hellos; /* hashes of who has sent one, and from where */
    BierLs scratch;
    bool has_packets; /* of BIERv6 */
    guint tries;
} state;

static void kept_clear(gpointer kept)
{
    g_free((gpointer)((Kept *)kept)->reader.at.data);
}

static void stop_looking(void)
{
    g_clear_pointer(&state.clues, bier_clues_free);
    g_clear_pointer(&state.kept, g_array_unref);
    g_clear_pointer(&state.hellos, g_hash_table_unref);
}

static bool has_both_types(void)
{
    return settings.cp.value[BIER_CP_ISIS_END_BIER] && settings.cp.value[BIER_CP_ISIS_BIERV6];
}

static void open_capture(void)
{
    lsdb = bier_lsdb_new();
    state.tries = 0;
    state.has_packets = false;
    if (has_both_types() || network_is_loaded())
        return;
    state.clues = bier_clues_new();
    state.kept = g_array_new(FALSE, FALSE, sizeof(Kept));
    g_array_set_clear_func(state.kept, kept_clear);
    state.hellos = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
}

static void close_capture(void)
{
    g_clear_pointer(&lsdb, bier_lsdb_free);
    stop_looking();
    settings_forget_inferred();
}

void database_register(void)
{
    bier_ls_init(&state.scratch);
    register_init_routine(open_capture);
    register_cleanup_routine(close_capture);
}

static void reconsider(void)
{
    if (bier_clues_find_types(state.clues, (BierSettled){0}, &settings.cp)) {
        bier_lsdb_free(lsdb);
        lsdb = bier_lsdb_new();
        for (guint i = 0; i < state.kept->len; i++) {
            const Kept *k = &g_array_index(state.kept, Kept, i);
            bier_lsdb_add(lsdb, k->reader, k->has_mac ? k->mac.bytes : NULL, k->frame, k->seconds, &settings.cp,
                          &state.scratch);
        }
    }
    if (has_both_types() || ++state.tries == MOST_TRIES)
        stop_looking();
}

static void keep(const BierIgpReader *reader, const uint8_t *mac, const packet_info *pinfo)
{
    const BierSender *sender = &reader->sender;
    uint64_t parts[] = {sender->router, sender->igp, mac ? bier_get48(mac) : 0,
                        bier_stable_hash(sender->link_local.bytes, sender->link_local.size)};
    uint64_t hash = bier_stable_hash(parts, sizeof parts);
    if (!g_hash_table_add(state.hellos, g_memdup2(&hash, sizeof hash)) && !reader->remaining)
        return;
    Kept kept = {.reader = *reader, .has_mac = mac != NULL, .frame = pinfo->num, .seconds = pinfo->abs_ts.secs};
    kept.reader.at.data = g_memdup2(reader->at.data, reader->at.captured);
    if (mac)
        memcpy(kept.mac.bytes, mac, BIER_MAC_SIZE);
    g_array_append_val(state.kept, kept);
}

void database_add(const BierIgpReader *reader, const uint8_t *mac, const packet_info *pinfo)
{
    bier_lsdb_add(lsdb, *reader, mac, pinfo->num, pinfo->abs_ts.secs, &settings.cp, &state.scratch);
    if (state.clues && state.kept->len == MOST_KEPT)
        stop_looking();
    if (!state.clues)
        return;
    keep(reader, mac, pinfo);
    if (bier_clues_add_igp(state.clues, *reader, &settings.cp) && state.has_packets)
        reconsider();
}

void database_note_packet(const BierPacket *packet)
{
    if (!state.clues || !bier_clues_add_packet(state.clues, packet))
        return;
    state.has_packets = true;
    if (state.kept->len)
        reconsider();
}
