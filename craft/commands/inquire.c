#include "craft/commands/inquire.h"

#include "craft/live/mirror.h"

static Moment read_settle(Args *args)
{
    const double usual = 5;
    const double longest = 86400;
    const char *text = args_text(args, "settle");
    char *end = NULL;
    double seconds = text ? g_ascii_strtod(text, &end) : usual;
    if (!text || (end != text && (!*end || g_str_equal(end, "s")) && seconds >= 0 && seconds <= longest))
        return (Moment)(seconds * SECOND);
    args_refuse(args, "settle", "\"%s\" is not a number of seconds from 0 to %g", text, longest);
    return 0;
}

bool request_read(Request *r, Args *args, GError **error)
{
    static const char *const learn_only[] = {"igp", "level", "area", "bierv6"};
    for (size_t i = 0; i < G_N_ELEMENTS(learn_only); i++)
        args_exclude(args, learn_only[i], "topology");
    const uint64_t day = 86400;
    const int64_t minute = 60;
    bool live = args_has(args, "interface");
    const char *const *inputs = args_required_list(args, live && !args_has(args, "read") ? "interface" : "read");
    uint64_t interval = (uint64_t)args_number(args, "interval", 1, day, minute) * NANOSECONDS;
    args_exclude(args, "interface", "read");
    args_exclude(args, "interval", "read");
    r->options = (InquiryOptions){
        .cp = bier_code_points(BIER_PROFILE_DRAFT), .learning = args_learn_options(args), .settle = read_settle(args)};
    args_code_points(args, &r->options.cp);
    r->files = files_new();
    r->captures = captures_new(r->files, args_text(args, "filter"));
    if (!args_ok(args, error))
        return false;
    if (args_has(args, "topology")) {
        if (!(r->options.topology = r->topology = cli_load_topology(args, r->files, error)))
            return false;
        r->options.cp = r->topology->cp;
    }
    Reader *mirror = live ? mirror_open(inputs, r->captures->filter, interval, error) : NULL;
    if (mirror)
        captures_add_live(r->captures, mirror);
    for (; !live && *inputs; inputs++) {
        if (!captures_add_any(r->captures, *inputs, error))
            return false;
    }
    if (!live && r->captures->list->len == 0)
        return fail(error,
                    "%s is a router's database, and has no traffic. Give a capture with it, or use \"biercraft learn\"",
                    ((const Printout *)r->captures->printouts->pdata[0])->name);
    return mirror || !live;
}

Output *request_output(const Request *r, const Inquiry *inquiry, bool is_text, GError **error)
{
    bool interim = recording_is_interim(inquiry->recording);
    Output *out = interim && !is_text ? files_stderr(r->files) : files_write(r->files, "-", error);
    if (out && inquiry->recording->live && (interim || is_text))
        output_printf(out, "\n==== %s ====\n", interim ? "The last interval" : "The whole time");
    return out;
}

void request_clear(Request *r)
{
    g_clear_pointer(&r->topology, topology_free);
    g_clear_pointer(&r->captures, captures_free);
    g_clear_pointer(&r->files, files_free);
}
