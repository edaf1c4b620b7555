/* bier.so: BIER (RFC 8279, 8296) in BIERv6, BIERin6, Ethernet and MPLS, and its advertisement in
 * IS-IS (RFC 8401), OSPF and BGP. This file holds the entry points that Wireshark looks for. */
#include "dissector/compat.h"

#include <epan/tap.h>

#include "dissector/adverts.h"
#include "dissector/database.h"
#include "dissector/echo.h"
#include "dissector/entries.h"
#include "dissector/findings.h"
#include "dissector/found.h"
#include "dissector/hooks.h"
#include "dissector/internals.h"
#include "dissector/labels.h"
#include "dissector/options.h"
#include "dissector/payload.h"
#include "dissector/settings.h"
#include "dissector/signalling.h"
#include "dissector/stats.h"
#include "dissector/updates.h"

#define EXPORTED __attribute__((visibility("default")))

EXPORTED const char plugin_version[] = BIERCRAFT_VERSION;
EXPORTED const int plugin_want_major = WIRESHARK_VERSION_MAJOR;
EXPORTED const int plugin_want_minor = WIRESHARK_VERSION_MINOR;
EXPORTED void plugin_register(void);

static void register_protocols(void)
{
    fields_register();
    findings_register();
    settings_register(hooks_update);
    database_register();
    payload_register();
    echo_register();
    adverts_register();
    signalling_register();
    stats_register();
    entries_register();
    hooks_register();
    labels_register();
}

static void register_handoffs(void)
{
    internals_handoff();
    found_handoff();
    payload_handoff();
    options_handoff();
    echo_handoff();
    adverts_handoff();
    updates_handoff();
    hooks_handoff();
    labels_handoff();
}

void plugin_register(void)
{
    static const proto_plugin protocols = {register_protocols, register_handoffs};
    static const tap_plugin statistics = {stats_register_tree};
    proto_register_plugin(&protocols);
    tap_register_plugin(&statistics);
}
