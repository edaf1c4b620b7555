/* All files of one run, so that nothing is lost: no output may be an input or another output, and
 * existing files change only when the whole run has succeeded. Name the inputs first. */
#pragma once

#include "craft/io/output.h"
#include "craft/io/reader.h"

typedef struct Files Files;

Files *files_new(void);

/* Discards whatever was not committed. */
void files_free(Files *files);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Files, files_free)

void files_note_input(Files *files, const char *path);
Reader *files_read(Files *files, const char *path, const char *filter, GError **error);

/* "-" is standard output. The output belongs to `files`. */
Output *files_write(Files *files, const char *path, GError **error);

/* Standard output, for a command's results. NULL only if something else has it. */
Output *files_stdout(Files *files);

/* For results that make way for a capture on standard output. */
Output *files_stderr(Files *files);

/* Creates a folder for results. The commit removes files in it that match one of the
 * NULL-terminated glob `patterns`, but were not written by this run. */
bool files_own_folder(Files *files, const char *path, const char *const *patterns, GError **error);

/* Whether a write has failed, so that there is no point in going on. */
bool files_failed(const Files *files);

void files_flush(Files *files);

/* Puts the files in place now and keeps writing to them, for a run that ends only when told to. */
bool files_publish(Files *files, GError **error);

bool files_commit(Files *files, GError **error);

/* For a run whose input broke off: keeps its results without replacing anything. If some output
 * exists already, all get the suffix ".partial", and a note says so. */
bool files_commit_partial(Files *files, Notes *notes, GError **error);
