#include "craft/taps/rotation.h"

#include "craft/base/array.h"

typedef struct {
    uint32_t capture;
    Interval span;
    char *stem; /* NULL unless its name is of a kind that rotation gives */
    uint64_t number;
    Pool ends;     /* the pairs of addresses that it shows */
    bool numbered; /* another file has its stem */
    bool continued;
} Part;

/* tcpdump counts behind the extension, from no number at all. dumpcap puts a count and a date before it. */
static void read_name(Part *part, const char *name)
{
    static const char *const patterns[] = {"^(.*)_(\\d{5})_\\d{14}(?:\\.\\w+)*$", "^(.*)_\\d{14}_(\\d{5})(?:\\.\\w+)*$",
                                           "^(.*\\.p?cap(?:ng)?)(\\d{0,9})(?:\\.(?:gz|zst|lz4))?$"};
    for (size_t i = 0; i < G_N_ELEMENTS(patterns) && !part->stem; i++) {
        g_autoptr(GRegex) regex = g_regex_new(patterns[i], G_REGEX_RAW, 0, NULL);
        g_autoptr(GMatchInfo) match = NULL;
        if (!g_regex_match(regex, name, 0, &match))
            continue;
        g_autofree char *number = g_match_info_fetch(match, 2);
        part->stem = g_match_info_fetch(match, 1);
        part->number = number ? g_ascii_strtoull(number, NULL, 10) : 0;
    }
}

static bool share_ends(const Part *a, const Part *b)
{
    for (uint32_t id = 1; id <= a->ends.count; id++) {
        if (pool_find(&b->ends, pool_item(&a->ends, id)))
            return true;
    }
    return false;
}

static bool continues(const Recording *r, const Part *earlier, const Part *later)
{
    const Capture *a = capture_at(r->captures, earlier->capture);
    const Capture *b = capture_at(r->captures, later->capture);
    if (earlier->continued || a->kind != b->kind || a->port != b->port)
        return false;
    if ((earlier->numbered || later->numbered) && g_strcmp0(earlier->stem, later->stem) != 0)
        return false;
    /* A number that falls is that of a ring of files, which has come round. */
    if (earlier->stem && g_strcmp0(earlier->stem, later->stem) == 0 && later->number > earlier->number)
        return later->number == earlier->number + 1;
    Moment pause = later->span.from - earlier->span.until;
    Moment usual = MAX(r->extents[earlier->capture].longest_pause, r->extents[later->capture].longest_pause);
    return pause >= 0 && later->span.until > earlier->span.until && pause <= 2 * usual && share_ends(earlier, later);
}

static void mark_numbered(const GArray *parts)
{
    g_autoptr(GHashTable) by_stem = g_hash_table_new(g_str_hash, g_str_equal);
    for (guint i = 0; i < parts->len; i++) {
        Part *part = &g_array_index(parts, Part, i);
        Part *other = part->stem ? g_hash_table_lookup(by_stem, part->stem) : NULL;
        if (other)
            other->numbered = part->numbered = true;
        else if (part->stem)
            g_hash_table_insert(by_stem, part->stem, part);
    }
}

static gint by_start(gconstpointer first, gconstpointer second)
{
    const Part *a = first;
    const Part *b = second;
    if (a->span.from != b->span.from)
        return a->span.from < b->span.from ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

static void part_clear(gpointer data)
{
    g_free(((Part *)data)->stem);
    pool_clear(&((Part *)data)->ends);
}

/* Where one link's clock is behind, a file may start before the one that it follows. */
static void join_overlapping(const GArray *parts, uint32_t *series)
{
    const Part *all = ARRAY_ITEMS(parts, Part);
    for (const Part *a = all; a < all + parts->len; a++) {
        for (const Part *b = a + 1; b < all + parts->len && b->span.from <= a->span.until; b++) {
            uint32_t joined = series[b->capture];
            if (!a->stem || a->number != b->number + 1 || g_strcmp0(a->stem, b->stem) != 0)
                continue;
            for (guint i = 0; i < parts->len; i++)
                series[i] = series[i] == joined ? series[a->capture] : series[i];
        }
    }
}

uint32_t *rotation_find_series(const Recording *r)
{
    guint count = r->captures->list->len;
    uint32_t *series = g_new0(uint32_t, count + 1);
    g_autoptr(GArray) parts = g_array_new(FALSE, FALSE, sizeof(Part));
    g_array_set_clear_func(parts, part_clear);
    for (uint32_t i = 0; i < count; i++) {
        Part part = {.capture = i, .span = r->extents[i].span, .ends.item_size = 2 * sizeof(BierMac)};
        if (count > 1)
            read_name(&part, capture_at(r->captures, i)->name);
        g_array_append_val(parts, part);
        series[i] = i;
    }
    for (uint32_t id = 1; id <= lanes_count(&r->lanes); id++) {
        const LaneKey *key = &lane_at(&r->lanes, id)->key;
        /* A router may have one address on all its links, so its hellos do not tell them apart. */
        if (key->kind == LANE_BIER || mac_is_set(key->destination.bytes))
            pool_add(&g_array_index(parts, Part, key->point.capture).ends, (BierMac[]){key->source, key->destination});
    }
    mark_numbered(parts);
    g_array_sort(parts, by_start);
    for (guint i = 1; i < count; i++) {
        const Part *later = &g_array_index(parts, Part, i);
        for (guint j = i; j > 0 && later->span.from <= later->span.until; j--) {
            Part *earlier = &g_array_index(parts, Part, j - 1);
            if (continues(r, earlier, later)) {
                series[later->capture] = series[earlier->capture];
                earlier->continued = true;
                break;
            }
        }
    }
    join_overlapping(parts, series);
    return series;
}
