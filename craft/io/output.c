#include "craft/io/output.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/append.h"
#include "core/inlining.h"
#include "craft/base/terminal.h"

/* Copying into the page cache takes longer than making the packets, so a second thread does it. */
static GThreadPool *background;
static GMutex lock;
static GCond written;

/* Every output, newest first, for the signal handler. */
static Output *volatile outputs;

static void remove_temporaries(int number)
{
    for (const Output *output = outputs; output; output = output->next_temporary) {
        if (output->temporary)
            unlink(output->temporary);
    }
    raise(number);
}

static void watch_signals(void)
{
    static const int fatal[] = {SIGINT, SIGTERM, SIGHUP};
    const struct sigaction action = {.sa_handler = remove_temporaries, .sa_flags = (int)SA_RESETHAND};
    for (size_t i = 0; i < G_N_ELEMENTS(fatal); i++) {
        struct sigaction old;
        if (sigaction(fatal[i], NULL, &old) == 0 && old.sa_handler == SIG_DFL)
            sigaction(fatal[i], &action, NULL);
    }
}

Output *output_new(const char *name, int fd, size_t block_size, gint *failed)
{
    if (!outputs)
        watch_signals();
    Output *output = g_new(Output, 1);
    *output = (Output){.name = g_strdup(name), .fd = fd, .block_size = block_size, .next_temporary = outputs};
    output->failed = failed;
    outputs = output;
    return output;
}

static void note_error(Output *output)
{
    if (!output->error_number)
        output->error_number = errno;
    g_atomic_int_set(output->failed, 1);
}

void output_create(Output *output)
{
    if (output->fd >= 0 || output->error_number)
        return;
    g_autofree char *folder = g_path_get_dirname(output->target);
    output->temporary = g_build_filename(folder, ".biercraft-XXXXXX", NULL);
    output->fd = g_mkstemp_full(output->temporary, O_WRONLY | O_CLOEXEC, 0666);
    if (output->fd < 0) {
        note_error(output);
        g_free(g_steal_pointer(&output->temporary));
    } else if (output->mode) {
        fchmod(output->fd, output->mode);
    }
}

static void write_all(Output *output, const uint8_t *data, size_t size)
{
    while (size > 0 && !output->error_number) {
        ssize_t done = TEMP_FAILURE_RETRY(write(output->fd, data, size));
        if (done < 0) {
            note_error(output);
            return;
        }
        data += done;
        size -= (size_t)done;
    }
}

static void write_spare(gpointer data, gpointer unused G_GNUC_UNUSED)
{
    Output *output = data;
    write_all(output, output->spare, output->spare_used);
    g_mutex_lock(&lock);
    output->busy = false;
    g_cond_broadcast(&written);
    g_mutex_unlock(&lock);
}

static void wait_for_background(const Output *output)
{
    g_mutex_lock(&lock);
    while (output->busy)
        g_cond_wait(&written, &lock);
    g_mutex_unlock(&lock);
}

static void prepare(Output *output, bool last)
{
    wait_for_background(output);
    output_create(output);
    if (output->before_first_write)
        output->before_first_write(output, last);
    output->before_first_write = NULL;
    if (output->fd == STDOUT_FILENO)
        terminal_clear_progress();
}

static void flush_in_background(Output *output)
{
    if (!background && output->target)
        background = g_thread_pool_new(write_spare, NULL, 1, TRUE, NULL);
    if (!background || !output->target) {
        output_flush(output);
        return;
    }
    prepare(output, false);
    Output full = *output;
    output->buffer = full.spare;
    output->capacity = full.spare_capacity;
    output->used = 0;
    output->spare = full.buffer;
    output->spare_capacity = full.capacity;
    output->spare_used = full.used;
    output->busy = true;
    g_thread_pool_push(background, output, NULL);
}

void output_flush(Output *output)
{
    if (output->used == 0)
        return;
    prepare(output, false);
    write_all(output, output->buffer, output->used);
    output->used = 0;
}

BIER_OUT_OF_LINE void output_make_room(Output *output, size_t size)
{
    if (output->used > 0 && output->used + size > output->block_size)
        flush_in_background(output);
    if (output->used + size > output->capacity) {
        output->capacity = MAX(output->used + size, MIN(output->block_size, 2 * (output->used + size)));
        output->buffer = g_realloc(output->buffer, output->capacity);
    }
}

void output_write(Output *output, const void *data, size_t size)
{
    if (size == 0)
        return;
    memcpy(output_reserve(output, size), data, size);
    output->used += size;
}

void output_number(Output *output, uint64_t value)
{
    char *start = (char *)output_reserve(output, LONGEST_NUMBER);
    output->used += (size_t)(append_decimal(start, value) - start);
}

void output_printf(Output *output, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *text = g_strdup_vprintf(format, args);
    va_end(args);
    output_write(output, text, strlen(text));
}

void output_close(Output *output)
{
    prepare(output, true);
    output_flush(output);
    if (output->fd >= 0 && output->fd != STDOUT_FILENO && close(output->fd) != 0)
        note_error(output);
    output->fd = -1;
}

void output_rename(Output *output, const char *path)
{
    if (rename(output->temporary, path) == 0)
        g_free(g_steal_pointer(&output->temporary));
    else
        note_error(output);
}

void output_free(Output *output)
{
    wait_for_background(output);
    if (output->fd >= 0 && output->fd != STDOUT_FILENO)
        close(output->fd);
    if (output->temporary)
        unlink(output->temporary);
    g_assert(outputs == output);
    outputs = output->next_temporary;
    g_free(output->buffer);
    g_free(output->spare);
    g_free(output->owner);
    g_free(output->name);
    g_free(output->target);
    g_free(output->temporary);
    g_free(output);
}
