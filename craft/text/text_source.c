#include "craft/text/text_source.h"

#include "core/base/document.h"
#include "craft/text/databases.h"
#include "craft/text/hexdump.h"

typedef struct {
    Source source;
    Printout *printout;
} PrintoutSource;

static bool refuse_frames(Source *source G_GNUC_UNUSED, Frame *frame G_GNUC_UNUSED, GError **cause)
{
    return fail(cause, "a router's database, not a capture. Only learn, audit and flows read it");
}

static void source_free(Source *source)
{
    g_clear_pointer(&((PrintoutSource *)source)->printout, printout_free);
    g_free(source);
}

bool text_source_is_printout(const Source *source)
{
    return source && source->next == refuse_frames;
}

Printout *text_source_take_printout(Source *source)
{
    return text_source_is_printout(source) ? g_steal_pointer(&((PrintoutSource *)source)->printout) : NULL;
}

static Source *read_database(const DatabaseForm *form, const Transcript *transcript, GError **cause)
{
    g_autoptr(Printout) printout = printout_new(transcript->name);
    if (!form->read(transcript, printout, cause))
        return NULL;
    PrintoutSource *printed = g_new(PrintoutSource, 1);
    *printed = (PrintoutSource){{.next = refuse_frames, .free = source_free}, g_steal_pointer(&printout)};
    return &printed->source;
}

Source *text_source_new(Stream *stream, const char *name, GError **cause)
{
    static const DatabaseForm *const forms[] = {&yang_read_database, &junos_read_database, &huawei_read_database};
    g_autoptr(Stream) own = stream;
    while (stream->end <= DOCUMENT_MAX_SIZE && stream_have(stream, 2 * stream->end, cause))
        continue;
    if (*cause)
        return NULL;
    if (stream->end > DOCUMENT_MAX_SIZE) {
        Source *source = wiretap_source_new(g_steal_pointer(&own), true, NULL);
        if (!source)
            error_set(cause, "it is text of more than %d MiB, which is the limit", DOCUMENT_MAX_SIZE >> 20);
        return source;
    }
    g_autoptr(GBytes) bytes = g_bytes_new_static(stream_at(stream), stream->end);
    g_autoptr(Transcript) transcript = transcript_new(bytes, name, NULL);
    for (size_t i = 0; transcript && i < G_N_ELEMENTS(forms); i++) {
        if (forms[i]->is_one(transcript))
            return read_database(forms[i], transcript, cause);
    }
    bool is_dump = transcript && hexdump_is_one(transcript);
    Source *source = wiretap_source_new(g_steal_pointer(&own), is_dump, is_dump ? NULL : cause);
    return source || !is_dump ? source : hexdump_source_new(transcript, cause);
}
