/* Capture files, through our own readers of pcap, pcapng and gzip, and through all that decides what is a wrapper. */
#include <fcntl.h>
#include <unistd.h>

#include "craft/frames/source.h"
#include "craft/unwrap/ipfix.h"
#include "craft/unwrap/suspect.h"
#include "tests/fuzz/harness.h"

static void check_sample(void *context G_GNUC_UNUSED, const Content *content, bool sized G_GNUC_UNUSED)
{
    g_assert_nonnull(bier_cursor_peek(&content->at, bier_cursor_visible(&content->at)));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    int fd = open(harness_file(data, size), O_RDONLY | O_CLOEXEC);
    Stream *stream = stream_new(fd);
    close(fd);
    Source *source = pcap_source_new(stream);
    if (!source && !(source = pcapng_source_new(stream))) {
        stream_free(stream);
        return 0;
    }
    BierCodePoints cp = bier_code_points(BIER_PROFILE_DRAFT);
    g_autoptr(Reassembly) reassembly = reassembly_new(NULL, NULL);
    Ipfix *ipfix = ipfix_new();
    g_autoptr(GError) cause = NULL;
    for (Frame frame = {0}, whole; source->next(source, &frame, &cause);) {
        g_assert_cmpuint(frame.captured, <=, frame.length);
        g_autofree uint8_t *exact = g_memdup2(frame.data, frame.captured);
        frame.data = exact;
        Suspect suspect;
        uint32_t largest;
        SuspectKind kind = exact && !frame_is_plainly_bier(&frame) ? suspect_frame(&frame, &cp, &suspect) : SUSPECT_NOT;
        if (kind == SUSPECT_IPFIX)
            ipfix_open(ipfix, suspect.route, suspect.datagram, check_sample, NULL);
        if (kind == SUSPECT_FRAGMENT &&
            reassembly_add(reassembly, &frame, &suspect.link, &suspect.fragment, &whole, &largest))
            suspect_frame(&whole, &cp, &suspect);
    }
    ipfix_free(ipfix);
    source->free(source);
    return 0;
}
