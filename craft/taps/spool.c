#include "craft/taps/spool.h"

#include <errno.h>
#include <unistd.h>

Spool *spool_new(void)
{
    Spool *spool = g_new0(Spool, 1);
    spool->fd = -1;
    spool->earliest = g_array_new(FALSE, FALSE, sizeof(Moment));
    return spool;
}

void spool_free(Spool *spool)
{
    if (spool->fd >= 0)
        close(spool->fd);
    g_clear_error(&spool->failure);
    g_array_unref(spool->earliest);
    g_free(spool);
}

static void note_failure(Spool *spool, const char *cause)
{
    error_set(&spool->failure, "%s: cannot keep a summary of the frames there: %s. Set TMPDIR to another folder",
              g_get_tmp_dir(), cause);
}

Moment spool_earliest(const Spool *spool, uint32_t block)
{
    if (block < spool->full)
        return g_array_index(spool->earliest, Moment, block);
    Moment earliest = MOMENT_MAX;
    for (uint32_t i = 0; i < spool->used; i++)
        earliest = MIN(earliest, spool->last[i].time);
    return earliest;
}

uint32_t spool_first_block(const Spool *spool, Moment since)
{
    uint32_t block = 0;
    while (block + 1 < spool->full && spool_earliest(spool, block + 1) + PAIRING_WINDOW < since)
        block++;
    return block;
}

void spool_flush(Spool *spool)
{
    Moment earliest = spool_earliest(spool, spool->full);
    g_array_append_val(spool->earliest, earliest);
    spool->used = 0;
    if (spool->fd < 0 && !spool->failure) {
        g_autofree char *name = g_build_filename(g_get_tmp_dir(), "biercraft-XXXXXX", NULL);
        if ((spool->fd = g_mkstemp(name)) < 0)
            note_failure(spool, g_strerror(errno));
        else
            unlink(name);
    }
    if (spool->failure)
        return;
    errno = ENOSPC; /* what a short write means */
    if (TEMP_FAILURE_RETRY(pwrite(spool->fd, spool->last, sizeof spool->last,
                                  (off_t)spool->full * (off_t)sizeof spool->last)) == (ssize_t)sizeof spool->last)
        spool->full++;
    else
        note_failure(spool, g_strerror(errno));
}

void spool_read(Spool *spool, uint32_t block, GArray *frames)
{
    if (block == spool->full) {
        g_array_append_vals(frames, spool->last, spool->used);
        return;
    }
    guint before = frames->len;
    Seen *room = &g_array_index(g_array_set_size(frames, before + SPOOL_BLOCK), Seen, before);
    errno = EIO;
    if (TEMP_FAILURE_RETRY(pread(spool->fd, room, sizeof spool->last, (off_t)block * (off_t)sizeof spool->last)) !=
        (ssize_t)sizeof spool->last) {
        note_failure(spool, g_strerror(errno));
        g_array_set_size(frames, before);
    }
}

void spool_fail(Spool *spool, const char *cause)
{
    error_set(&spool->failure, "%s", cause);
}

bool spool_check(const Spool *spool, GError **error)
{
    return !spool->failure || fail(error, "%s", spool->failure->message);
}
