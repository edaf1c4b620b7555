#include "craft/io/files.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    LARGE_BLOCK = 512 * 1024,
    LARGE_BLOCK_OUTPUTS = 12,
    SMALL_BLOCK = 32 * 1024,
    EARLY_OUTPUTS = 256, /* later ones take a descriptor only when they have data to write */
};

struct Files {
    GHashTable *inputs;  /* "device:inode" */
    GHashTable *targets; /* real paths */
    GPtrArray *outputs;
    GPtrArray *stale;       /* real paths */
    GPtrArray *new_folders; /* removed again if they stay empty */
    bool stdout_taken;
    gint failed;
};

Files *files_new(void)
{
    Files *files = g_new0(Files, 1);
    files->inputs = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    files->targets = g_hash_table_new(g_str_hash, g_str_equal);
    files->outputs = g_ptr_array_new();
    files->stale = g_ptr_array_new_with_free_func(g_free);
    files->new_folders = g_ptr_array_new_with_free_func(g_free);
    return files;
}

void files_free(Files *files)
{
    for (guint i = files->outputs->len; i > 0; i--)
        output_free(files->outputs->pdata[i - 1]);
    for (guint i = files->new_folders->len; i > 0; i--)
        rmdir(files->new_folders->pdata[i - 1]);
    g_hash_table_unref(files->inputs);
    g_hash_table_unref(files->targets);
    g_ptr_array_unref(files->outputs);
    g_ptr_array_unref(files->stale);
    g_ptr_array_unref(files->new_folders);
    g_free(files);
}

/* Of a regular file; otherwise NULL. */
static char *identity(const char *path, int standard_fd)
{
    struct stat status;
    if ((g_str_equal(path, "-") ? fstat(standard_fd, &status) : stat(path, &status)) != 0 || !S_ISREG(status.st_mode))
        return NULL;
    return g_strdup_printf("%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
}

void files_note_input(Files *files, const char *path)
{
    char *id = identity(path, STDIN_FILENO);
    if (id)
        g_hash_table_add(files->inputs, id);
}

static bool refuse_input(const Files *files, const char *path, const char *name, GError **error)
{
    g_autofree char *id = identity(path, STDOUT_FILENO);
    if (id && g_hash_table_contains(files->inputs, id))
        return fail(error, "%s is also an input of this run; write somewhere else", name);
    return true;
}

static void flush_when_idle(void *files)
{
    files_flush(files);
}

Reader *files_read(Files *files, const char *path, const char *filter, GError **error)
{
    files_note_input(files, path);
    Reader *reader = reader_open(path, filter, error);
    if (reader)
        reader_on_idle(reader, flush_when_idle, files);
    return reader;
}

/* Follows symbolic links, so that the commit replaces the file and not the link. */
static char *real_path(const char *path)
{
    g_autofree char *current = g_strdup(path);
    for (int hops = 0; hops < 40; hops++) {
        g_autofree char *folder = g_path_get_dirname(current);
        g_autofree char *link = g_file_read_link(current, NULL);
        if (!link) {
            g_autofree char *real = realpath(folder, NULL);
            g_autofree char *base = g_path_get_basename(current);
            return real ? g_build_filename(real, base, NULL) : NULL;
        }
        g_free(current);
        current = g_path_is_absolute(link) ? g_strdup(link) : g_build_filename(folder, link, NULL);
    }
    errno = ELOOP;
    return NULL;
}

static Output *add_output(Files *files, const char *name, int fd)
{
    Output *output =
        output_new(name, fd, files->outputs->len < LARGE_BLOCK_OUTPUTS ? LARGE_BLOCK : SMALL_BLOCK, &files->failed);
    g_ptr_array_add(files->outputs, output);
    return output;
}

Output *files_stdout(Files *files)
{
    if (files->stdout_taken)
        return NULL;
    files->stdout_taken = true;
    return add_output(files, "standard output", STDOUT_FILENO);
}

Output *files_stderr(Files *files)
{
    return add_output(files, "standard error", dup(STDERR_FILENO));
}

static bool report(const Output *output, GError **error)
{
    return !output->error_number || fail(error, "%s: %s", output->name, g_strerror(output->error_number));
}

static Output *write_file(Files *files, const char *path, GError **error)
{
    struct stat status;
    bool exists = stat(path, &status) == 0;
    if (exists && !S_ISREG(status.st_mode)) {
        int fd = open(path, O_WRONLY | O_CLOEXEC);
        if (fd >= 0)
            return add_output(files, path, fd);
        error_set(error, "%s: %s", path, g_strerror(errno));
        return NULL;
    }
    errno = ENOENT;
    bool is_file_name = *path && !g_str_has_suffix(path, "/");
    g_autofree char *target = !is_file_name || (exists && access(path, W_OK) != 0) ? NULL : real_path(path);
    if (!target || g_hash_table_contains(files->targets, target)) {
        error_set(error, "%s: %s", path, target ? "two outputs of this run have this name" : g_strerror(errno));
        return NULL;
    }
    Output *output = add_output(files, path, -1);
    output->target = g_steal_pointer(&target);
    output->mode = exists ? status.st_mode & 0777 : 0;
    g_hash_table_add(files->targets, output->target);
    if (files->outputs->len <= EARLY_OUTPUTS)
        output_create(output);
    return report(output, error) ? output : NULL;
}

Output *files_write(Files *files, const char *path, GError **error)
{
    bool is_stdout = g_str_equal(path, "-") || g_str_equal(path, "/dev/stdout");
    if (!refuse_input(files, path, is_stdout ? "standard output" : path, error))
        return NULL;
    if (!is_stdout)
        return write_file(files, path, error);
    Output *output = files_stdout(files);
    if (!output)
        error_set(error, "two outputs of this run would go to standard output");
    return output;
}

static bool is_result(const char *name, const char *const *patterns)
{
    g_autofree char *stem =
        g_strndup(name, strlen(name) - (g_str_has_suffix(name, ".partial") ? strlen(".partial") : 0));
    for (; *patterns; patterns++) {
        if (fnmatch(*patterns, stem, 0) == 0)
            return true;
    }
    return false;
}

bool files_own_folder(Files *files, const char *path, const char *const *patterns, GError **error)
{
    if (!g_file_test(path, G_FILE_TEST_IS_DIR)) {
        if (g_mkdir_with_parents(path, 0777) != 0)
            return fail(error, "%s: %s", path, g_strerror(errno));
        g_ptr_array_add(files->new_folders, g_strdup(path));
    }
    g_autofree char *real = realpath(path, NULL);
    g_autoptr(GDir) folder = g_dir_open(real ? real : path, 0, error);
    if (!folder)
        return false;
    for (const char *name; (name = g_dir_read_name(folder));) {
        if (!is_result(name, patterns))
            continue;
        char *file = g_build_filename(real, name, NULL);
        g_ptr_array_add(files->stale, file);
        if (!refuse_input(files, file, file, error))
            return false;
    }
    return true;
}

bool files_failed(const Files *files)
{
    return g_atomic_int_get(&files->failed);
}

void files_flush(Files *files)
{
    for (guint i = 0; i < files->outputs->len; i++) {
        Output *output = files->outputs->pdata[i];
        if (!output->temporary && output->fd >= 0)
            output_flush(output);
    }
}

static bool close_all(const Files *files, GError **error)
{
    bool ok = true;
    for (guint i = 0; i < files->outputs->len; i++) {
        output_close(files->outputs->pdata[i]);
        ok &= report(files->outputs->pdata[i], error);
    }
    return ok;
}

static bool rename_all(const Files *files, const char *suffix, GError **error)
{
    for (guint i = 0; i < files->outputs->len; i++) {
        Output *output = files->outputs->pdata[i];
        if (output->temporary) {
            g_autofree char *path = g_strconcat(output->target, suffix, NULL);
            output_rename(output, path);
        }
        if (!report(output, error))
            return false;
    }
    return true;
}

static bool remove_stale(Files *files, GError **error)
{
    for (guint i = 0; i < files->stale->len; i++) {
        const char *path = files->stale->pdata[i];
        g_autofree char *target = real_path(path);
        if (!(target && g_hash_table_contains(files->targets, target)) && unlink(path) != 0 && errno != ENOENT)
            return fail(error, "%s: cannot remove this earlier result: %s", path, g_strerror(errno));
    }
    g_ptr_array_set_size(files->stale, 0);
    return true;
}

bool files_publish(Files *files, GError **error)
{
    for (guint i = 0; i < files->outputs->len; i++)
        output_create(files->outputs->pdata[i]);
    return rename_all(files, "", error) && remove_stale(files, error);
}

bool files_commit(Files *files, GError **error)
{
    return close_all(files, error) && rename_all(files, "", error) && remove_stale(files, error);
}

bool files_commit_partial(Files *files, Notes *notes, GError **error)
{
    bool would_replace = files->stale->len > 0;
    for (guint i = 0; i < files->outputs->len; i++) {
        const Output *output = files->outputs->pdata[i];
        would_replace |= output->target && g_file_test(output->target, G_FILE_TEST_EXISTS);
    }
    if (would_replace)
        notes_add(notes, "existing output is unchanged; the results so far are in files ending in .partial");
    return close_all(files, error) && rename_all(files, would_replace ? ".partial" : "", error);
}
