#include "dissector/settings.h"

#include <epan/prefs.h>
#include <epan/uat.h>
#include <wsutil/report_message.h>

#include "dissector/fields.h"
#include "dissector/network.h"

Settings settings = {.recognise_mpls = true};

static CompatBool vpp;
static gint profile;
static BierCodePoints chosen; /* by the preferences */
static unsigned values[BIER_CP_COUNT];
static const char *end_bier_text = "";
static const char *allowed_sources_text = "";
static const char *topology_path = "";
static const char *receiver_name = "";
static void (*on_change)(void);

typedef enum {
    ID_NON_MPLS,
    ID_MPLS,
} IdKind;

typedef struct {
    guint kind, first, max_si, sd, bsl;
} IdRange;

static IdRange *ranges;
static guint range_count;

static const value_string kinds[] = {{ID_NON_MPLS, "non-mpls"}, {ID_MPLS, "mpls"}, {0, NULL}};

/* The callbacks are Wireshark's macros, which do not meet our warning level. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wconversion"
/* clang-format off */
/* NOLINTBEGIN */
UAT_VS_DEF(ranges, kind, IdRange, guint, ID_NON_MPLS, "non-mpls")
UAT_DEC_CB_DEF(ranges, first, IdRange)
UAT_DEC_CB_DEF(ranges, max_si, IdRange)
UAT_DEC_CB_DEF(ranges, sd, IdRange)
UAT_DEC_CB_DEF(ranges, bsl, IdRange)
/* NOLINTEND */
#pragma GCC diagnostic pop

static CompatResult check_range(void *record, char **error)
/* clang-format on */
{
    const IdRange *range = record;
    const char *fault = NULL;
    if (!bier_bsl_is_valid(range->bsl))
        fault = "The BSL must be 64, 128, 256, 512, 1024, 2048 or 4096.";
    else if (range->sd > UINT8_MAX || range->max_si > BIER_MAX_SI)
        fault = "The sub-domain and Max SI must be 0 to 255.";
    else if (range->first > BIER_MAX_ID - range->max_si)
        fault = "The range must fit in 20 bits.";
    *error = g_strdup(fault);
    return fault == NULL;
}

static void register_table(module_t *module)
{
    static uat_field_t columns[] = {
        UAT_FLD_VS(ranges, kind, "Kind", kinds, "MPLS labels, or BIFT-ids of the other encapsulations"),
        UAT_FLD_DEC(ranges, first, "First id", "The label or BIFT-id of SI 0"),
        UAT_FLD_DEC(ranges, max_si, "Max SI", "The last set of the range"),
        UAT_FLD_DEC(ranges, sd, "Sub-domain", "0 to 255"),
        UAT_FLD_DEC(ranges, bsl, "BSL", "In bits: 64 to 4096"),
        UAT_END_FIELDS,
    };
    uat_t *table = uat_new("BIER BIFT-ids", sizeof(IdRange), "bier_bift_ids", TRUE, &ranges, &range_count,
                           UAT_AFFECTS_DISSECTION, NULL, NULL, check_range, NULL, NULL, NULL, columns);
    prefs_register_uat_preference(module, "bift_ids", "BIFT-ids and labels",
                                  "What locally assigned ids stand for, where the capture has no advertisements",
                                  table);
}

static void parse_list(const char *title, const char *text, GArray *prefixes)
{
    g_array_set_size(prefixes, 0);
    char **words = g_strsplit_set(text, ",; \t", -1);
    for (char **word = words; *word; word++) {
        BierPrefix prefix;
        if (bier_prefix_parse(*word, &prefix) && prefix.address.size == 16)
            g_array_append_val(prefixes, prefix);
        else if (**word)
            report_failure("BIER %s: \"%s\" is not an IPv6 address or prefix, and is left out.", title, *word);
    }
    g_strfreev(words);
}

static void apply(void)
{
    BierCodePoints *of_topology = network_load(topology_path, receiver_name);
    settings.cp = of_topology && profile == BIER_PROFILE_DRAFT ? *of_topology : bier_code_points((BierProfile)profile);
    for (size_t i = 0; i < BIER_CP_COUNT; i++) {
        const BierCodePointInfo *info = &bier_code_point_info[i];
        unsigned *value = &values[i];
        if (*value < info->min || *value > info->max) {
            report_failure("%s: %u is outside %u to %u. Using %u.", info->title, *value, info->min, info->max,
                           info->draft);
            *value = info->draft;
        }
        if (*value != info->draft)
            settings.cp.value[i] = *value;
    }
    settings.cp.vpp |= vpp != 0;
    chosen = settings.cp;
    if (of_topology)
        *of_topology = settings.cp;
    parse_list("End.BIER addresses", end_bier_text, settings.end_bier);
    parse_list("allowed sources", allowed_sources_text, settings.allowed_sources);
    on_change();
}

void settings_register(void (*changed)(void))
{
    on_change = changed;
    settings.cp = chosen = bier_code_points(BIER_PROFILE_DRAFT);
    settings.end_bier = g_array_new(FALSE, FALSE, sizeof(BierPrefix));
    settings.allowed_sources = g_array_new(FALSE, FALSE, sizeof(BierPrefix));

    module_t *module = prefs_register_protocol(proto_bier, apply);
    prefs_register_filename_preference(module, "topology", "Topology file",
                                       "As for biercraft's -t. It gives sets, BFR-ids and names, and enables the rules "
                                       "that depend on the receiver.",
                                       &topology_path, FALSE);
    prefs_register_string_preference(module, "at", "Receiving router",
                                     "Its name in the topology, where the frames' addresses do not tell",
                                     &receiver_name);
    prefs_register_string_preference(module, "end_bier_addresses", "End.BIER addresses",
                                     "All End.BIER addresses or prefixes of the domain, separated by commas. "
                                     "Enables v6-no-option and v6-not-end-bier.",
                                     &end_bier_text);
    prefs_register_string_preference(module, "allowed_sources", "Allowed BIERv6 sources",
                                     "Prefixes that may send BIERv6, separated by commas. Enables v6-access-denied.",
                                     &allowed_sources_text);
    prefs_register_bool_preference(module, "lenient", "Lenient End.BIER",
                                   "Accept other extension headers and options beside the BIER option",
                                   &settings.lenient);
    prefs_register_bool_preference(module, "recognise_mpls", "Recognise BIER in MPLS by its nibble",
                                   "Otherwise only labels from advertisements, the table or Decode As are BIER",
                                   &settings.recognise_mpls);
    prefs_register_bool_preference(module, "vpp", "VPP and Scapy dialect",
                                   "BSL codes count from 0, and Proto 5 is IPv6", &vpp);
    static enum_val_t profiles[BIER_PROFILE_COUNT + 1];
    for (gint i = 0; bier_profile_names[i]; i++)
        profiles[i] = (enum_val_t){bier_profile_names[i], bier_profile_names[i], i};
    prefs_register_enum_preference(module, "profile", "Profile", "The dialect to read, as with biercraft's --profile",
                                   &profile, profiles, FALSE);
    register_table(module);
    for (size_t i = 0; i < BIER_CP_COUNT; i++) {
        const BierCodePointInfo *info = &bier_code_point_info[i];
        values[i] = info->draft;
        char *name = g_strdelimit(wmem_strdup(wmem_epan_scope(), info->name), "-", '_');
        prefs_register_uint_preference(module, name, info->title,
                                       "Read in addition to the values that known implementations use",
                                       info->hex ? 16 : 10, &values[i]);
    }
}

void settings_forget_inferred(void)
{
    settings.cp = chosen;
}

bool settings_list_has(const GArray *prefixes, const uint8_t *ipv6)
{
    for (guint i = 0; i < prefixes->len; i++) {
        if (bier_prefix_contains(&g_array_index(prefixes, BierPrefix, i), ipv6, 16))
            return true;
    }
    return false;
}

bool settings_resolve(BierEncap encap, uint32_t id, BierSet *set)
{
    for (guint i = 0; i < range_count; i++) {
        const IdRange *range = &ranges[i];
        if ((range->kind == ID_MPLS) == (encap == BIER_ENCAP_MPLS) && id >= range->first &&
            id - range->first <= range->max_si) {
            *set = (BierSet){(uint16_t)range->bsl, (uint8_t)range->sd, (uint8_t)(id - range->first)};
            return true;
        }
    }
    return false;
}
