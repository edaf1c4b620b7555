/* A command's options. The first bad value sticks: getters then return their fallback, and
 * args_ok() reports it. */
#pragma once

#include "core/address.h"
#include "core/base/text.h"
#include "core/codepoints.h"

typedef struct {
    const char *name;
    char letter;          /* 0 for none */
    const char *argument; /* NULL for a switch */
    const char *help;
} Option;

typedef enum {
    STATUS_OK,
    STATUS_FAILED, /* a finding of level must, or a failed verdict */
    STATUS_ERROR,  /* bad usage, input or I/O */
} Status;

typedef struct Args Args;

typedef struct {
    const char *name;
    const char *summary;
    const char *usage;
    const char *example;                  /* shell commands that work in the samples folder */
    const Option *options;                /* ends with a NULL name */
    void (*add_options)(GArray *options); /* further ones, or NULL */
    const char *rest;                     /* the option that takes any words left over, or NULL */
    bool has_code_points;

    /* Notes go to stderr, before any error. */
    Status (*run)(Args *args, Notes *notes, GError **error);
} Command;

/* `--help` prints and exits. */
Args *args_parse(const Command *command, char **argv, GError **error);
void args_free(Args *args);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Args, args_free)

bool args_ok(const Args *args, GError **error);

/* Sets the sticky error, as "--NAME: cause". */
void args_refuse(Args *args, const char *name, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* Takes over the error of a parser, if it has set one. */
void args_take_error(Args *args, const char *name, GError *cause);

bool args_has(const Args *args, const char *name);

/* Refuses the two together, or the first without the second. */
void args_exclude(Args *args, const char *name, const char *other);
void args_need(Args *args, const char *name, const char *other);

/* NULL if absent. Only the lists take an option that is given several times. */
const char *args_text(Args *args, const char *name);
const char *args_required(Args *args, const char *name);
const char *const *args_list(const Args *args, const char *name);
const char *const *args_required_list(Args *args, const char *name);

/* The values of a repeated option, each also split at commas. Free it. */
GStrv args_words(const Args *args, const char *name);

int64_t args_number(Args *args, const char *name, uint64_t min, uint64_t max, int64_t fallback);

/* A positive number that may have a fraction, and end in k, M or G. */
double args_rate(Args *args, const char *name, double fallback);
int args_choice(Args *args, const char *name, const char *what, const char *const *names, int fallback);
uint16_t args_bsl(Args *args, uint16_t fallback);

/* These leave the value as it is, and return false, if the option is absent. Size 0 is either. */
bool args_mac(Args *args, const char *name, BierMac *mac);
bool args_address(Args *args, const char *name, uint8_t size, BierAddress *address);

/* The command as it was given, but for the options in `without`, as a line for a shell. Free it. */
char *args_command_line(const Args *args, const char *const *without);
GStrv args_command_words(const Args *args, const char *const *without);

/* Applies --profile, and then each code point's own flag, and --decode-as. */
void args_code_points(Args *args, BierCodePoints *cp);
