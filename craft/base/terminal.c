#include "craft/base/terminal.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/text.h"

static bool progress_shown;

void terminal_clear_progress(void)
{
    if (progress_shown)
        fputs("\r\033[K", stderr);
    progress_shown = false;
}

void terminal_say(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *raw = g_strdup_vprintf(format, args);
    va_end(args);
    g_autofree char *text = text_printable(raw);
    terminal_clear_progress();
    fprintf(stderr, "%s\n", text);
}

void terminal_say_notes(const Notes *notes)
{
    for (guint i = 0; i < notes->len; i++)
        terminal_say("%s", (const char *)notes->pdata[i]);
}

const char *terminal_colour(Colour colour)
{
    static const char *const sequences[] = {"\033[0m", "\033[32m", "\033[33m", "\033[1;31m"};
    static int wanted = -1;
    if (wanted < 0) {
        const char *no_colour = g_getenv("NO_COLOR");
        wanted = isatty(STDOUT_FILENO) && !(no_colour && *no_colour) && g_strcmp0(g_getenv("TERM"), "dumb") != 0;
    }
    return wanted ? sequences[colour] : "";
}

bool terminal_is_one_stream(void)
{
    struct stat out;
    struct stat err;
    return fstat(STDOUT_FILENO, &out) == 0 && fstat(STDERR_FILENO, &err) == 0 && out.st_dev == err.st_dev &&
           out.st_ino == err.st_ino;
}

static bool progress_is_due(void)
{
    const gint64 interval = G_USEC_PER_SEC / 4;
    static gint64 due;
    gint64 now = g_get_monotonic_time();
    if (due == 0)
        due = isatty(STDERR_FILENO) ? now + interval : G_MAXINT64;
    if (now < due)
        return false;
    due = now + interval;
    return true;
}

void terminal_percentage(const char *doing, double share)
{
    if (!progress_is_due())
        return;
    fprintf(stderr, "\r\033[K%s: %.0f%%", doing, 100 * CLAMP(share, 0, 1));
    progress_shown = true;
}

void terminal_progress(const char *doing, uint64_t done, uint64_t total)
{
    if (!progress_is_due())
        return;
    fprintf(stderr, "\r\033[K%s: %" PRIu64, doing, done);
    if (total)
        fprintf(stderr, " of %" PRIu64, total);
    progress_shown = true;
}
