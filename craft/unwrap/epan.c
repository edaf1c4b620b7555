#include "craft/unwrap/epan.h"

#include <dlfcn.h>
#include <wsutil/filesystem.h>
#include <wsutil/report_message.h>
#ifdef BIERCRAFT_SANITIZED
#include <sanitizer/lsan_interface.h>
#endif

#include "core/base/text.h"
#include "craft/frames/source.h"

Epan epan;

static bool find_function(void *library, const char *name, void *pointer)
{
    void *function = dlsym(library, name);
    memcpy(pointer, &function, sizeof function);
    return function != NULL;
}

static void ignore_report(const char *format _U_, va_list arguments _U_)
{
}

static void ignore_file(const char *name _U_, int code _U_)
{
}

static bool start_library(void)
{
    static const struct report_message_routines quiet = {
        .vreport_failure = ignore_report, .vreport_warning = ignore_report, .report_read_failure = ignore_file};
    wiretap_start();
    init_report_message("biercraft", &quiet);
    if (!epan_start_library(epan.epan_init))
        return false;
    epan.epan_load_settings();
    epan.disable_name_resolution();
    epan.prefs_apply_all();
    return true;
}

/* The user's Lua scripts would run, and could print among our results. */
static bool start_without_home(void)
{
    static const char *const names[] = {"HOME", "XDG_CONFIG_HOME", "WIRESHARK_CONFIG_DIR"};
    char *values[G_N_ELEMENTS(names)];
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        values[i] = g_strdup(g_getenv(names[i]));
        g_setenv(names[i], "/nonexistent", TRUE);
    }
    bool started = start_library();
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        if (values[i])
            g_setenv(names[i], values[i], TRUE);
        else
            g_unsetenv(names[i]);
        g_free(values[i]);
    }
    return started;
}

const char *epan_load(void)
{
    void *library = dlopen(WIRESHARK_LIBRARY, RTLD_LAZY);
#define EPAN_FIND(name) &&find_function(library, #name, &epan.name)
    if (!(library EPAN_FUNCTIONS(EPAN_FIND)))
        return text_lasting("%s", dlerror());
    return start_without_home() ? NULL : WIRESHARK_LIBRARY " did not start";
}

void epan_dissect_record(epan_dissect_t *dissection, WiretapRecord *record, frame_data *frame)
{
    int file_type = wtap_pcap_file_type_subtype();
#if WIRESHARK_SINCE(6)
    epan.epan_dissect_run(dissection, file_type, &record->head, frame, NULL);
#else
    const wtap_packet_header *header = &record->head.rec_header.packet_header;
    tvbuff_t *tvb = epan.tvb_new_real_data(ws_buffer_start_ptr(record_buffer(record)), header->caplen,
                                           (int)MIN(header->len, INT_MAX));
    epan.epan_dissect_run(dissection, file_type, &record->head, tvb, frame, NULL);
#endif
}

void epan_overlook_leaks(bool overlook)
{
#ifdef BIERCRAFT_SANITIZED
    (overlook ? __lsan_disable : __lsan_enable)();
#else
    (void)overlook;
#endif
}
