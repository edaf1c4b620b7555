#include "tests/fuzz/harness.h"

#include <sys/mman.h>
#include <unistd.h>

#include "craft/frames/source.h"

const char *harness_file(const uint8_t *data, size_t size)
{
    static int fd = -1;
    static char path[32];
    if (fd < 0) {
        fd = memfd_create("input", 0);
        g_snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    }
    if (ftruncate(fd, 0) != 0 || pwrite(fd, data, size, 0) != (ssize_t)size)
        g_error("cannot write %s", path);
    return path;
}

Status harness_run(const Command *command, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    g_autofree char *line = g_strdup_vprintf(format, list);
    va_end(list);
    g_auto(GStrv) words = g_strsplit(line, " ", -1);
    g_autoptr(GError) error = NULL;
    g_autoptr(GPtrArray) notes = notes_new();
    g_autoptr(Args) args = args_parse(command, words, &error);
    g_assert_no_error(error);
    Status status = command->run(args, notes, &error);
    g_assert_true(status != STATUS_ERROR || error);
    return error ? STATUS_ERROR : status;
}

static uint32_t little16(const uint8_t *p)
{
    return (uint32_t)p[1] << 8 | p[0];
}

void harness_frames(const uint8_t *data, size_t size, OnFrame *on_frame, void *context)
{
    uint64_t number = 0;
    for (size_t at = PCAP_FILE_HEADER_SIZE; at + PCAP_RECORD_HEADER_SIZE < size;) {
        const uint8_t *record = data + at;
        at += PCAP_RECORD_HEADER_SIZE;
        uint32_t captured = (uint32_t)MIN(little16(record + 8), size - at);
        g_autofree uint8_t *copy = g_memdup2(data + at, captured);
        at += captured;
        Frame frame = {.data = copy,
                       .captured = captured,
                       .length = MAX(captured, little16(record + 12)),
                       .link = bier_link_type((uint16_t)little16(data + 20)),
                       .time.seconds = record[0],
                       .number = ++number};
        if (captured)
            on_frame(context, &frame);
    }
}

void harness_finding(void *context G_GNUC_UNUSED, const CheckFinding *finding)
{
    g_assert_true(finding->message[0] != '\0');
}

bool any_checksum_ok(const uint8_t *data G_GNUC_UNUSED, size_t size G_GNUC_UNUSED)
{
    return true;
}
