#include "craft/forward/results.h"

#include "core/base/append.h"
#include "core/inlining.h"

#define COMMENT_START "copy of frame "

typedef struct {
    Writer *file;
    uint32_t interface; /* in the one capture */
    char *route;        /* the middle of its copies' comments */
    size_t route_size;
} Destination;

struct Results {
    Writer *all, *delivered, *icmp;
    Destination *to; /* by router index */
    uint32_t routers;
    char *comment; /* begins with the last input's number, which ends at `route` */
    char *route;
    uint64_t number;
};

Writer *results_split_open(Files *files, const char *folder, const char *prefix, const char *name, GError **error)
{
    g_autofree char *safe = text_file_name(name);
    g_autofree char *path = g_strdup_printf("%s/%s%s.pcap", folder, prefix, safe);
    return writer_open(files, path, error);
}

bool results_split_own(Files *files, const char *folder, GError **error)
{
    static const char *const patterns[] = {SPLIT_COPY_PREFIX "*.pcap", SPLIT_DELIVERED ".pcap", SPLIT_ICMP ".pcap",
                                           NULL};
    return files_own_folder(files, folder, patterns, error);
}

static char *route_text(const Router *from, const Router *to)
{
    return g_strdup_printf(" from %s for %s: BFR-ids ", from->label, to->label);
}

Results *results_open(Files *files, Forwarder *forwarder, const char *path, const char *folder, GError **error)
{
    g_autoptr(Results) results = g_new0(Results, 1);
    results->to = g_new0(Destination, forwarder->topology->routers.count);
    results->routers = forwarder->topology->routers.count;
    if (path && !(results->all = writer_open(files, path, error)))
        return NULL;
    if (folder && !(results_split_own(files, folder, error) &&
                    (results->delivered = results_split_open(files, folder, "", SPLIT_DELIVERED, error)) &&
                    (results->icmp = results_split_open(files, folder, "", SPLIT_ICMP, error))))
        return NULL;
    if (!folder && !(results->all && writer_annotates(results->all)))
        return g_steal_pointer(&results);

    size_t longest = 0;
    g_autoptr(GArray) neighbours = forwarder_neighbours(forwarder);
    for (guint i = 0; i < neighbours->len; i++) {
        const Router *router = g_array_index(neighbours, Neighbour, i).router;
        Destination *to = &results->to[router->index];
        g_free(to->route);
        to->route = route_text(forwarder->router, router);
        to->route_size = strlen(to->route);
        longest = MAX(longest, to->route_size);
        if (router->bier && results->all)
            to->interface = writer_add_interface(results->all, router->name);
        if (router->bier && folder &&
            !(to->file = results_split_open(files, folder, SPLIT_COPY_PREFIX, router->name, error)))
            return NULL;
    }
    results->comment = g_malloc(sizeof COMMENT_START + LONGEST_NUMBER + longest + sizeof(BierBitsText));
    return g_steal_pointer(&results);
}

void results_free(Results *results)
{
    for (uint32_t i = 0; i < results->routers; i++)
        g_free(results->to[i].route);
    g_free(results->comment);
    g_free(results->to);
    g_free(results);
}

char *results_copy_comment(const char *cause, const Emission *e)
{
    const Bift *bift = e->decision->bift;
    g_autofree char *route = route_text(e->forwarder->router, e->copy->adjacency->neighbour.router);
    return g_strconcat("copy of ", cause, route,
                       bier_bits_text(e->copy->bits, bift->size, bier_set_base(bift->set)).text, NULL);
}

static void write_plain(Writer *writer, const Frame *cause, const Emission *e)
{
    if (writer)
        render_emission(e, writer_add(writer, &(Record){.time = cause->time,
                                                        .captured = e->captured,
                                                        .length = e->length,
                                                        .interface = 0,
                                                        .comment = NULL}));
}

/* The comment is results_copy_comment()'s, without its allocations. */
BIER_OUT_OF_LINE BIER_PACKET_PATH static void write_annotated(Results *results, const Destination *to,
                                                              const Frame *cause, const Emission *e)
{
    const Bift *bift = e->decision->bift;
    if (results->number != cause->number)
        results->route = append_decimal(APPEND(results->comment, COMMENT_START), results->number = cause->number);
    bier_bits_format(e->copy->bits, bift->size, bier_set_base(bift->set),
                     append_bytes(results->route, to->route, to->route_size), sizeof(BierBitsText));
    render_emission(e, writer_add(results->all, &(Record){.time = cause->time,
                                                          .captured = e->captured,
                                                          .length = e->length,
                                                          .interface = to->interface,
                                                          .comment = results->comment}));
}

BIER_PACKET_PATH void results_sink(void *context, const Frame *cause, const Emission *e)
{
    Results *results = context;
    if (e->kind != EMIT_COPY) {
        write_plain(e->kind == EMIT_DELIVERY ? results->delivered : results->icmp, cause, e);
        return;
    }
    const Destination *to = &results->to[e->copy->adjacency->neighbour.router->index];
    write_plain(to->file, cause, e);
    if (results->all && writer_annotates(results->all))
        write_annotated(results, to, cause, e);
    else
        write_plain(results->all, cause, e);
}
