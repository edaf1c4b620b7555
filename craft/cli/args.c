#include "craft/cli/args.h"

#include <math.h>
#include <stdio.h>

#include "core/data/header.h"
#include "craft/base/shell.h"
#include "craft/cli/decode_as.h"

typedef struct {
    Option option;
    gboolean set;
    GStrv values;
} Slot;

struct Args {
    const Command *command;
    Slot *slots;
    guint count;
    GError *error;
};

void args_free(Args *args)
{
    for (guint i = 0; i < args->count; i++)
        g_strfreev(args->slots[i].values);
    g_free(args->slots);
    g_clear_error(&args->error);
    g_free(args);
}

static Slot *slot_of(const Args *args, const char *name)
{
    for (guint i = 0; i < args->count; i++) {
        if (g_str_equal(args->slots[i].option.name, name))
            return &args->slots[i];
    }
    return NULL;
}

static void add_entries(GOptionGroup *group, Slot *slots, guint count)
{
    for (Slot *slot = slots; slot < slots + count; slot++) {
        const Option *o = &slot->option;
        /* As file names, the values stay the bytes that were typed, whatever the locale. */
        const GOptionEntry entries[] = {
            {o->name, o->letter, 0, o->argument ? G_OPTION_ARG_FILENAME_ARRAY : G_OPTION_ARG_NONE,
             o->argument ? (gpointer)&slot->values : &slot->set, o->help, o->argument},
            {NULL, 0, 0, G_OPTION_ARG_NONE, NULL, NULL, NULL},
        };
        g_option_group_add_entries(group, entries);
    }
}

static const Option decode_as_option = {"decode-as", 'd', "PORT,KIND",
                                        "What is on a port, as in udp.port==30000,eth; may be repeated"};

static bool has_option(const GArray *options, const char *name)
{
    for (guint i = 0; i < options->len; i++) {
        if (g_str_equal(g_array_index(options, Option, i).name, name))
            return true;
    }
    return false;
}

/* Returns how many are the command's own. */
static guint list_options(Args *args)
{
    const Command *command = args->command;
    g_autoptr(GArray) options = g_array_new(FALSE, FALSE, sizeof(Option));
    for (const Option *option = command->options; option->name; option++)
        g_array_append_vals(options, option, 1);
    if (command->add_options)
        command->add_options(options);
    const Option profile = {"profile", 0, "NAME",
                            "draft (default), bierv6-10, huawei, huawei-10, g-bier, junos, holo, freertr or vpp"};
    if (command->has_code_points)
        g_array_append_val(options, profile);
    if (command->has_code_points && has_option(options, "read"))
        g_array_append_val(options, decode_as_option);
    guint own = options->len;
    for (size_t i = 0; command->has_code_points && i < BIER_CP_COUNT; i++) {
        Option option = {bier_code_point_info[i].name, 0, "N", bier_code_point_info[i].title};
        g_array_append_val(options, option);
    }
    args->count = options->len;
    args->slots = g_new0(Slot, args->count + 1);
    for (guint i = 0; i < args->count; i++)
        args->slots[i].option = g_array_index(options, Option, i);
    return own;
}

static bool explain_unknown(const Args *args, char *const *argv, GError **error)
{
    g_autofree const char **names = g_new0(const char *, args->count + 1);
    for (guint i = 0; i < args->count; i++)
        names[i] = args->slots[i].option.name;
    for (; *argv; argv++) {
        g_autofree char *name = g_str_has_prefix(*argv, "--") ? g_strndup(*argv + 2, strcspn(*argv + 2, "=")) : NULL;
        if (name && *name && !slot_of(args, name)) {
            g_autofree char *hint = text_suggestion(names, name);
            error_set(error, "unknown option --%s%s", name, hint);
            return true;
        }
    }
    return false;
}

static bool take_rest(const Args *args, char *const *words, GError **error)
{
    Slot *slot = args->command->rest ? slot_of(args, args->command->rest) : NULL;
    for (; *words; words++) {
        if (!slot || !slot->values)
            return fail(error, "unexpected argument \"%s\"; see \"biercraft %s --help\"", *words, args->command->name);
        guint count = g_strv_length(slot->values);
        slot->values = g_renew(char *, slot->values, count + 2);
        slot->values[count] = g_strdup(*words);
        slot->values[count + 1] = NULL;
    }
    return true;
}

/* GLib's usage line has an ellipsis, which outside a UTF-8 locale it would print as "?". */
static void print_help(const char *help)
{
    g_autoptr(GString) text = g_string_new(help);
    g_string_replace(text, "\u2026", "...", 0);
    fputs(text->str, stdout);
}

Args *args_parse(const Command *command, char **argv, GError **error)
{
    g_autoptr(Args) args = g_new0(Args, 1);
    args->command = command;
    guint own = list_options(args);

    g_autofree char *program = g_strconcat("biercraft ", command->name, NULL);
    g_autofree char *example = g_strconcat("Example, in the samples folder:\n", command->example, NULL);
    g_set_prgname(program);
    g_set_print_handler(print_help);
    g_autoptr(GOptionContext) context = g_option_context_new(command->usage);
    g_option_context_set_summary(context, command->summary);
    g_option_context_set_description(context, example);
    GOptionGroup *group = g_option_group_new(NULL, NULL, NULL, NULL, NULL);
    add_entries(group, args->slots, own);
    g_option_context_set_main_group(context, group);
    if (command->has_code_points) {
        group = g_option_group_new("code-points", "Code Points:", "Show the flag for each code point", NULL, NULL);
        add_entries(group, args->slots + own, args->count - own);
        g_option_context_add_group(context, group);
    }

    g_auto(GStrv) words = g_strdupv(argv);
    g_autoptr(GError) cause = NULL;
    if (!g_option_context_parse_strv(context, &words, &cause)) {
        if (!explain_unknown(args, argv, error))
            error_set(error, "%s; see \"%s --help\"", cause->message, program);
        return NULL;
    }
    return take_rest(args, words + 1, error) ? g_steal_pointer(&args) : NULL;
}

bool args_ok(const Args *args, GError **error)
{
    return !args->error || fail(error, "%s", args->error->message);
}

void args_refuse(Args *args, const char *name, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    g_autofree char *cause = g_strdup_vprintf(format, values);
    va_end(values);
    error_set(&args->error, "--%s: %s", name, cause);
}

void args_take_error(Args *args, const char *name, GError *cause)
{
    if (cause) {
        args_refuse(args, name, "%s", cause->message);
        g_error_free(cause);
    }
}

bool args_has(const Args *args, const char *name)
{
    const Slot *slot = slot_of(args, name);
    return slot && (slot->set || slot->values);
}

void args_exclude(Args *args, const char *name, const char *other)
{
    if (args_has(args, name) && args_has(args, other))
        args_refuse(args, name, "does not go with --%s", other);
}

void args_need(Args *args, const char *name, const char *other)
{
    if (args_has(args, name) && !args_has(args, other))
        args_refuse(args, name, "needs --%s", other);
}

const char *const *args_list(const Args *args, const char *name)
{
    const Slot *slot = slot_of(args, name);
    return slot ? (const char *const *)slot->values : NULL;
}

const char *args_text(Args *args, const char *name)
{
    const char *const *values = args_list(args, name);
    if (values && values[1])
        args_refuse(args, name, "given more than once");
    return values ? values[0] : NULL;
}

const char *const *args_required_list(Args *args, const char *name)
{
    const Option *option = &slot_of(args, name)->option;
    if (!args_has(args, name) && option->letter)
        error_set(&args->error, "-%c %s is required; see \"biercraft %s --help\"", option->letter, option->argument,
                  args->command->name);
    else if (!args_has(args, name))
        error_set(&args->error, "--%s %s is required; see \"biercraft %s --help\"", name, option->argument,
                  args->command->name);
    return args_list(args, name);
}

const char *args_required(Args *args, const char *name)
{
    args_required_list(args, name);
    return args_text(args, name);
}

GStrv args_words(const Args *args, const char *name)
{
    const char *const *values = args_list(args, name);
    g_autofree char *all = values ? g_strjoinv(",", (char **)values) : g_strdup("");
    GStrv words = g_strsplit(all, ",", -1);
    for (char **word = words; *word; word++)
        g_strstrip(*word);
    return words;
}

int64_t args_number(Args *args, const char *name, uint64_t min, uint64_t max, int64_t fallback)
{
    const char *text = args_text(args, name);
    uint64_t value;
    GError *cause = NULL;
    if (text && text_number(text, min, max, &value, &cause))
        return (int64_t)value;
    args_take_error(args, name, cause);
    return fallback;
}

double args_rate(Args *args, const char *name, double fallback)
{
    const char *text = args_text(args, name);
    if (!text)
        return fallback;
    char *end;
    double rate = g_ascii_strtod(text, &end);
    const char *units = "kMG";
    const char *unit = *end ? strchr(units, *end == 'K' ? 'k' : *end) : NULL;
    for (const char *step = units; unit && step <= unit; step++)
        rate *= 1000;
    if (end[unit != NULL] || !isfinite(rate) || rate < 0.001) {
        args_refuse(args, name, "\"%s\" is not a rate such as 100, 0.5 or 10M", text);
        return fallback;
    }
    return rate;
}

int args_choice(Args *args, const char *name, const char *what, const char *const *names, int fallback)
{
    const char *text = args_text(args, name);
    GError *cause = NULL;
    int index = text ? text_choice(what, names, text, &cause) : -1;
    args_take_error(args, name, cause);
    return index < 0 ? fallback : index;
}

uint16_t args_bsl(Args *args, uint16_t fallback)
{
    int64_t bsl = args_number(args, "bsl", 0, UINT32_MAX, fallback);
    if (bier_bsl_is_valid((uint64_t)bsl))
        return (uint16_t)bsl;
    args_refuse(args, "bsl", "%s is not a BitString length; choose from 64, 128, 256, 512, 1024, 2048, 4096",
                args_text(args, "bsl"));
    return fallback;
}

bool args_mac(Args *args, const char *name, BierMac *mac)
{
    const char *text = args_text(args, name);
    if (text && !bier_mac_parse(text, mac))
        args_refuse(args, name, "\"%s\" is not a MAC address such as 02:00:00:00:00:0a", text);
    return text != NULL;
}

bool args_address(Args *args, const char *name, uint8_t size, BierAddress *address)
{
    const char *text = args_text(args, name);
    if (text && (!bier_address_parse(text, address) || (size && address->size != size)))
        args_refuse(args, name, "\"%s\" is not an %s address", text, size == 16 ? "IPv6" : size == 4 ? "IPv4" : "IP");
    return text != NULL;
}

void args_code_points(Args *args, BierCodePoints *cp)
{
    if (args_has(args, "profile"))
        *cp = bier_code_points(
            (BierProfile)args_choice(args, "profile", "profile", bier_profile_names, BIER_PROFILE_DRAFT));
    for (size_t i = 0; i < BIER_CP_COUNT; i++) {
        const BierCodePointInfo *info = &bier_code_point_info[i];
        cp->value[i] = (unsigned)args_number(args, info->name, info->min, info->max, cp->value[i]);
    }
    GError *cause = NULL;
    cp->ports = decode_as_parse(args_list(args, decode_as_option.name), &cause);
    args_take_error(args, decode_as_option.name, cause);
}

GStrv args_command_words(const Args *args, const char *const *without)
{
    g_autoptr(GStrvBuilder) words = g_strv_builder_new();
    g_strv_builder_add_many(words, "biercraft", args->command->name, NULL);
    for (const Slot *slot = args->slots; slot < args->slots + args->count; slot++) {
        const Option *o = &slot->option;
        if (g_strv_contains(without, o->name))
            continue;
        g_autofree char *flag = o->letter ? g_strdup_printf("-%c", o->letter) : g_strconcat("--", o->name, NULL);
        if (slot->set)
            g_strv_builder_add(words, flag);
        for (char **value = slot->values; value && *value; value++)
            g_strv_builder_add_many(words, flag, *value, NULL);
    }
    return g_strv_builder_end(words);
}

char *args_command_line(const Args *args, const char *const *without)
{
    g_auto(GStrv) words = args_command_words(args, without);
    return shell_line((const char *const *)words);
}
