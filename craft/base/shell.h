/* For commands that a report tells its reader to run. */
#pragma once

/* The text as one word for bash, fit to print. Free it. */
char *shell_word(const char *text);
char *shell_line(const char *const *words);
