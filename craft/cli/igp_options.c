#include "craft/cli/igp_options.h"

/* As in 49.0001. */
static bool parse_isis_area(const char *text, Realm *realm)
{
    const uint32_t longest = 13;
    uint32_t digits = 0;
    memset(realm->areas, 0, sizeof realm->areas);
    for (; *text; text++) {
        if (*text != '.' && (!g_ascii_isxdigit(*text) || digits == 2 * longest))
            return false;
        if (*text != '.') {
            realm->areas[1 + digits / 2] |= (uint8_t)(g_ascii_xdigit_value(*text) << (digits % 2 ? 0 : 4));
            digits++;
        }
    }
    realm->areas[0] = (uint8_t)(digits / 2);
    realm->areas_size = (uint8_t)(1 + digits / 2);
    return digits && digits % 2 == 0;
}

static void read_area(Args *args, SpeakerOptions *options)
{
    const char *text = args_text(args, "area");
    BierAddress dotted;
    if (text && options->igp == BIER_IGP_ISIS && !parse_isis_area(text, &options->realm))
        args_refuse(args, "area", "\"%s\" is not an IS-IS area such as 49.0001", text);
    else if (text && options->igp != BIER_IGP_ISIS)
        options->area = bier_address_parse(text, &dotted) && dotted.size == 4
                            ? bier_get32(dotted.bytes)
                            : (uint32_t)args_number(args, "area", 0, UINT32_MAX, 0);
}

bool args_speaker(Args *args, bool follows, SpeakerOptions *options, GError **error)
{
    *options = (SpeakerOptions){.igp = (BierIgp)args_choice(args, "igp", "IGP", bier_igp_names, 0),
                                .realm = realm_usual,
                                .follows = follows,
                                .level = (uint8_t)args_number(args, "level", 1, 2, 0)};
    options->realm.level = options->level ? options->level : realm_usual.level;
    if (options->level && options->igp != BIER_IGP_ISIS)
        args_refuse(args, "level", "only IS-IS has levels");
    options->instance = (uint16_t)(args_number(args, "instance", 0, UINT8_MAX, -1) + 1);
    if (options->instance && options->igp != BIER_IGP_OSPFV3)
        args_refuse(args, "instance", "only OSPFv3 is run in instances");
    if (!follows) {
        read_area(args, options);
        options->interval = (uint16_t)args_number(args, "hello-interval", 1, 600, 0);
    }
    const char *lsp_path = args_text(args, "lsp-key-file");
    if (lsp_path && options->igp != BIER_IGP_ISIS)
        args_refuse(args, "lsp-key-file", "only IS-IS has a key for LSPs");
    args_need(args, "auth", lsp_path ? "lsp-key-file" : "key-file");
    args_need(args, "key-id", lsp_path ? "lsp-key-file" : "key-file");
    const char *path = args_text(args, "key-file");
    AuthKind usual = !(path || lsp_path) || follows    ? AUTH_NONE
                     : options->igp == BIER_IGP_OSPFV3 ? AUTH_SHA256
                                                       : AUTH_MD5;
    options->auth.kind = (AuthKind)args_choice(args, "auth", "authentication", auth_kind_names, (int)usual);
    options->auth.key_id = (uint16_t)args_number(args, "key-id", 0, UINT16_MAX, 1);
    return args_ok(args, error) && (!path || auth_read_secret(path, &options->secret, error)) &&
           (!lsp_path || auth_read_secret(lsp_path, &options->unit_secret, error)) &&
           auth_is_usable(options->igp, options->auth, &options->secret, error);
}
