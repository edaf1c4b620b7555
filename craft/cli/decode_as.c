#include "craft/cli/decode_as.h"

#include "core/base/text.h"
#include "core/bgp/bmp.h"

enum { MOST_PORTS = 64 };

typedef struct {
    const char *name;
    uint16_t usual;
} Kind;

static const Kind udp_kinds[] = {
    {"eth", BIER_PORT_OF_ETHERNET},
    {"bier", 8138},
    {"mpls", 6635},
    {"vxlan", 4789},
    {"geneve", 6081},
    {"gre", 4754},
    {"ipfix", 4739},
    {"cflow", 4739},
    {"sflow", 6343},
    {"tzsp", 37008},
    {"jmirror", 30030},
    {"data", BIER_PORT_OF_NOTHING},
    {NULL, 0},
};
static const Kind tcp_kinds[] = {{"bgp", BGP_PORT}, {"bmp", BMP_USUAL_PORT}, {"data", BIER_PORT_OF_NOTHING}, {NULL, 0}};

static bool parse_one(const char *text, BierPortUse *use, GError **error)
{
    g_auto(GStrv) parts = g_regex_split_simple("^(udp|tcp)\\.port==(\\w+),(\\w+)(?:\\+(\\w+))?$", text, G_REGEX_RAW, 0);
    if (g_strv_length(parts) < 4)
        return fail(error, "\"%s\" is not of the form udp.port==30000,eth or tcp.port==1790,bgp", text);
    const Kind *kinds = g_str_equal(parts[1], "tcp") ? tcp_kinds : udp_kinds;
    const char *names[G_N_ELEMENTS(udp_kinds)] = {NULL};
    for (size_t i = 0; kinds[i].name; i++)
        names[i] = kinds[i].name;
    bool has_shim = parts[4] && *parts[4];
    uint64_t port;
    uint64_t shim = 0;
    int kind = text_choice("protocol", names, parts[3], error);
    if (kind < 0 || !text_number(parts[2], 1, UINT16_MAX, &port, error) ||
        (has_shim && !text_number(parts[4], 0, UINT8_MAX, &shim, error)))
        return false;
    *use = (BierPortUse){.tcp = kinds == tcp_kinds,
                         .port = (uint16_t)port,
                         .usual = kinds[kind].usual,
                         .shim = (int16_t)(has_shim ? (int)shim : -1)};
    return !has_shim || use->usual == BIER_PORT_OF_ETHERNET || fail(error, "\"%s\": only eth can follow a shim", text);
}

const BierPortUse *decode_as_parse(const char *const *texts, GError **error)
{
    static BierPortUse uses[MOST_PORTS + 1];
    for (size_t i = 0; texts && texts[i]; i++) {
        if (i == MOST_PORTS)
            error_set(error, "at most %d ports can be named", MOST_PORTS);
        if (i == MOST_PORTS || !parse_one(texts[i], &uses[i], error))
            return NULL;
    }
    return texts ? uses : NULL;
}
