#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>

#include "craft/base/terminal.h"
#include "craft/commands/commands.h"

static const Command *const commands[] = {
    &command_audit,    &command_flows, &command_craft,   &command_advertise, &command_inject,
    &command_check,    &command_bift,  &command_forward, &command_verify,    &command_suite,
    &command_simulate, &command_learn, &command_rules,
};

static void print_usage(FILE *out)
{
    fputs(
        "Usage: biercraft COMMAND [OPTION...]\n\nSee, make and judge BIER traffic in BIERv6, BIERin6, Ethernet, MPLS and UDP.\n\nCommands:\n",
        out);
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++)
        fprintf(out, "  %-10s %.*s\n", commands[i]->name, (int)strcspn(commands[i]->summary, "\n"),
                commands[i]->summary);
    fputs("\n\"biercraft COMMAND --help\" shows a command's options and an example; --version the release.\n"
          "Exit status: 0 fine; 1 a violated MUST or a failed verdict; 2 bad usage, input or I/O.\n",
          out);
}

static const Command *find_command(const char *name, GError **error)
{
    const char *names[G_N_ELEMENTS(commands) + 1] = {NULL};
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++)
        names[i] = commands[i]->name;
    int index = text_choice("command", names, name, error);
    return index < 0 ? NULL : commands[index];
}

static void prepare_process(void)
{
    /* A closed pipe or a full quota is then a write error, which is reported. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    /* --split takes a descriptor for each neighbour. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static Status run(char **argv)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GPtrArray) notes = notes_new();
    const Command *command = find_command(argv[0], &error);
    g_autoptr(Args) args = command ? args_parse(command, argv, &error) : NULL;
    Status status = args ? command->run(args, notes, &error) : STATUS_ERROR;
    terminal_clear_progress();
    terminal_say_notes(notes);
    if (error)
        terminal_say("biercraft: %s", error->message);
    return error ? STATUS_ERROR : status;
}

int main(int argc, char **argv)
{
    prepare_process();
    if (argc < 2) {
        print_usage(stderr);
        return STATUS_ERROR;
    }
    bool help = g_str_equal(argv[1], "--help") || g_str_equal(argv[1], "-h") || g_str_equal(argv[1], "help");
    if (help && argc > 2)
        return (int)run((char *[]){argv[2], "--help", NULL});
    if (help)
        print_usage(stdout);
    else if (g_str_equal(argv[1], "--version"))
        puts("biercraft " BIERCRAFT_VERSION);
    else
        return (int)run(argv + 1);
    return fflush(stdout) == 0 ? STATUS_OK : STATUS_ERROR;
}
