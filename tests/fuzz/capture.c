/* Capture files, through our own readers of pcap, pcapng and gzip, and through all that decides what is a wrapper. */
#include <fcntl.h>
#include <unistd.h>

#include "craft/frames/source.h"
#include "craft/unwrap/suspect.h"
#include "tests/fuzz/harness.h"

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
    g_autoptr(GError) cause = NULL;
    for (Frame frame = {0}, whole; source->next(source, &frame, &cause);) {
        g_assert_cmpuint(frame.captured, <=, frame.length);
        g_autofree uint8_t *exact = g_memdup2(frame.data, frame.captured);
        frame.data = exact;
        Suspect suspect;
        uint32_t largest;
        if (exact && !frame_is_plainly_bier(&frame) && suspect_frame(&frame, &cp, &suspect) == SUSPECT_FRAGMENT &&
            reassembly_add(reassembly, &frame, &suspect.link, &suspect.fragment, &whole, &largest))
            suspect_frame(&whole, &cp, &suspect);
    }
    source->free(source);
    return 0;
}
