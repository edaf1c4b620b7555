#include "craft/frames/read_ahead.h"

#include <errno.h>
#include <unistd.h>

enum { BLOCKS = 8, HELD = 2 };

typedef struct {
    ssize_t size;
    int failure;
    uint8_t bytes[READ_AHEAD_ROOM + READ_AHEAD_BLOCK];
} Block;

struct ReadAhead {
    int fd;
    GThread *thread;
    GMutex lock;
    GCond changed;
    uint64_t filled, taken;
    bool stopping;
    Block blocks[BLOCKS];
};

static uint64_t free_blocks(const ReadAhead *a)
{
    return BLOCKS - HELD - (a->filled - a->taken);
}

static gpointer run(gpointer data)
{
    ReadAhead *a = data;
    for (bool more = true; more;) {
        Block *block = &a->blocks[a->filled % BLOCKS];
        block->size = TEMP_FAILURE_RETRY(read(a->fd, block->bytes + READ_AHEAD_ROOM, READ_AHEAD_BLOCK));
        block->failure = errno;
        g_mutex_lock(&a->lock);
        a->filled++;
        g_cond_signal(&a->changed);
        while (block->size > 0 && !a->stopping && free_blocks(a) == 0)
            g_cond_wait(&a->changed, &a->lock);
        more = block->size > 0 && !a->stopping;
        g_mutex_unlock(&a->lock);
    }
    return NULL;
}

ReadAhead *read_ahead_new(int fd)
{
    ReadAhead *a = g_new0(ReadAhead, 1);
    a->fd = fd;
    g_mutex_init(&a->lock);
    g_cond_init(&a->changed);
    a->thread = g_thread_try_new("read-ahead", run, a, NULL);
    if (a->thread)
        return a;
    read_ahead_free(a);
    return NULL;
}

void read_ahead_free(ReadAhead *a)
{
    g_mutex_lock(&a->lock);
    a->stopping = true;
    g_cond_signal(&a->changed);
    g_mutex_unlock(&a->lock);
    if (a->thread)
        g_thread_join(a->thread);
    g_cond_clear(&a->changed);
    g_mutex_clear(&a->lock);
    g_free(a);
}

ssize_t read_ahead_next(ReadAhead *a, uint8_t **bytes)
{
    g_mutex_lock(&a->lock);
    while (a->taken == a->filled)
        g_cond_wait(&a->changed, &a->lock);
    Block *block = &a->blocks[a->taken % BLOCKS];
    a->taken += block->size > 0;               /* the end comes again and again */
    if (free_blocks(a) >= (BLOCKS - HELD) / 2) /* waking the thread costs more than a block */
        g_cond_signal(&a->changed);
    g_mutex_unlock(&a->lock);
    *bytes = block->bytes + READ_AHEAD_ROOM;
    errno = block->failure;
    return block->size;
}
