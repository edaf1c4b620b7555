#include "craft/forward/results.h"

#include "core/inlining.h"

#include <inttypes.h>

typedef struct {
    Writer *file;
    uint32_t interface; /* in the one capture */
} Destination;

struct Results {
    Writer *all, *delivered, *icmp;
    Destination *to; /* by router index */
};

Writer *split_open(Files *files, const char *folder, const char *prefix, const char *name, GError **error)
{
    g_autofree char *safe = text_file_name(name);
    g_autofree char *path = g_strdup_printf("%s/%s%s.pcap", folder, prefix, safe);
    return writer_open(files, path, error);
}

bool split_own(Files *files, const char *folder, GError **error)
{
    static const char *const patterns[] = {SPLIT_COPY_PREFIX "*.pcap", SPLIT_DELIVERED ".pcap", SPLIT_ICMP ".pcap",
                                           NULL};
    return files_own_folder(files, folder, patterns, error);
}

Results *results_open(Files *files, Forwarder *forwarder, const char *path, const char *folder, GError **error)
{
    g_autoptr(Results) results = g_new0(Results, 1);
    results->to = g_new0(Destination, forwarder->topology->routers.count);
    if (path && !(results->all = writer_open(files, path, error)))
        return NULL;
    if (folder && !(split_own(files, folder, error) &&
                    (results->delivered = split_open(files, folder, "", SPLIT_DELIVERED, error)) &&
                    (results->icmp = split_open(files, folder, "", SPLIT_ICMP, error))))
        return NULL;
    if (!folder && !(results->all && writer_annotates(results->all)))
        return g_steal_pointer(&results);

    g_autoptr(GArray) neighbours = forwarder_neighbours(forwarder);
    for (guint i = 0; i < neighbours->len; i++) {
        const Router *router = g_array_index(neighbours, Neighbour, i).router;
        Destination *to = &results->to[router->index];
        if (router->bier && results->all)
            to->interface = writer_add_interface(results->all, router->name);
        if (router->bier && folder && !(to->file = split_open(files, folder, SPLIT_COPY_PREFIX, router->name, error)))
            return NULL;
    }
    return g_steal_pointer(&results);
}

void results_free(Results *results)
{
    g_free(results->to);
    g_free(results);
}

char *copy_comment(const char *cause, const Emission *e)
{
    const Bift *bift = e->decision->bift;
    return g_strdup_printf("copy of %s from %s for %s: BFR-ids %s", cause, e->forwarder->router->label,
                           e->copy->adjacency->neighbour.router->label,
                           bier_bits_text(e->copy->bits, bift->size, bier_set_base(bift->set)).text);
}

static void write_plain(Writer *writer, const Frame *cause, const Emission *e)
{
    if (writer)
        render(e, writer_add(writer, &(Record){cause->time, e->captured, e->length, 0, NULL}));
}

BIER_OUT_OF_LINE static void write_annotated(Writer *writer, uint32_t interface, const Frame *cause, const Emission *e)
{
    g_autofree char *frame = g_strdup_printf("frame %" PRIu64, cause->number);
    g_autofree char *comment = copy_comment(frame, e);
    render(e, writer_add(writer, &(Record){cause->time, e->captured, e->length, interface, comment}));
}

BIER_PACKET_PATH void results_sink(void *context, const Frame *cause, const Emission *e)
{
    const Results *results = context;
    if (e->kind != EMIT_COPY) {
        write_plain(e->kind == EMIT_DELIVERY ? results->delivered : results->icmp, cause, e);
        return;
    }
    const Destination *to = &results->to[e->copy->adjacency->neighbour.router->index];
    write_plain(to->file, cause, e);
    if (results->all && writer_annotates(results->all))
        write_annotated(results->all, to->interface, cause, e);
    else
        write_plain(results->all, cause, e);
}
