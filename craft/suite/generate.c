/* Writes a suite's folder. */
#include "craft/io/document.h"
#include "craft/suite/author.h"

typedef struct {
    const Neighbour *sender;
    Writer *writer;
    uint32_t frames;
} Port;

/* Of the addresses that the access lists allow, one that is not the receiver's. */
static void use_allowed_source(const Router *router, const Membership *member, Recipe *recipe)
{
    const Prefixes *lists[] = {&router->policy.allowed_sources, &member->allowed_sources};
    for (size_t i = 0; i < G_N_ELEMENTS(lists); i++) {
        if (prefixes_contain(lists[i], recipe->source.bytes))
            return;
    }
    const Prefixes *list = lists[lists[0]->count == 0];
    if (list->count) {
        recipe->source = list->at[0].address;
        if (list->at[0].length < 128)
            recipe->source.bytes[15] |= 1;
    }
}

static int suitability(const Author *a, const Neighbour *from, const Bift *bift, BierEncap encap, const Router *avoid)
{
    const Router *router = a->forwarder->router;
    bool needs_tunnel =
        from->hops > 1 &&
        (encap == BIER_ENCAP_ETH || (encap == BIER_ENCAP_IN6 && !(from->router->prefix.size && router->prefix.size)));
    if (!router_membership(from->router, bift->set.sd) || from->local->link->external || needs_tunnel)
        return 0;
    return 1 + 2 * router_accepts(from->router, encap) + (from->router != avoid);
}

bool author_recipe(Author *a, const Bift *bift, BierEncap encap, const Router *sender, const Router *avoid,
                   Recipe *recipe)
{
    const Forwarder *f = a->forwarder;
    const Neighbour *best = NULL;
    int best_score = 0;
    /* The search starts further on each time, which spreads the cases over the ports. */
    guint start = a->turn++;
    for (guint i = 0; i < a->senders->len && best_score < 4; i++) {
        const Neighbour *from = &g_array_index(a->senders, Neighbour, (start + i) % a->senders->len);
        int score = !sender || from->router == sender ? suitability(a, from, bift, encap, avoid) : 0;
        if (score > best_score) {
            best = from;
            best_score = score;
        }
    }
    uint32_t id;
    recipe_init(recipe, encap, &f->topology->cp, bift->set);
    if (!best || !router_bift_id(f->topology, f->router, encap, bift->set, &id) ||
        !recipe_address(recipe, f->topology, f->router, best))
        return false;
    if (encap == BIER_ENCAP_V6)
        use_allowed_source(f->router, bift->membership, recipe);
    return true;
}

static void drop_pending(Author *a)
{
    g_clear_pointer(&a->pending.name, g_free);
    g_clear_pointer(&a->pending.description, g_free);
    g_clear_pointer(&a->pending.requirement, g_free);
    g_clear_pointer(&a->pending.source, g_free);
}

void author_case(Author *a, Requirement requirement, char *name, char *description)
{
    drop_pending(a);
    a->pending.name = name;
    a->pending.description = description;
    a->pending.requirement = g_strdup(requirement.id);
    a->pending.source = g_strdup(requirement.source);
}

/* The input for the recipe's sender, or -1. */
static int find_input(Author *a, const Recipe *recipe)
{
    const Neighbour *sender = NULL;
    for (guint i = 0; i < a->senders->len && !sender; i++) {
        if (g_array_index(a->senders, Neighbour, i).router == recipe->sender)
            sender = &g_array_index(a->senders, Neighbour, i);
    }
    for (guint i = 0; i < a->ports->len; i++) {
        if (g_array_index(a->ports, Port, i).sender == sender)
            return (int)i;
    }
    if (!sender || a->error)
        return -1;
    g_autofree char *safe = text_file_name(sender->router->name);
    SuiteInput input = {g_strdup(sender->router->name), g_strdup_printf(SUITE_INPUTS "/from-%s.pcap", safe)};
    g_array_append_val(a->suite->inputs, input);
    g_autofree char *path = g_build_filename(a->folder, input.file, NULL);
    Port port = {sender, writer_open(a->files, path, &a->error), 0};
    return port.writer ? (int)g_array_append_val(a->ports, port)->len - 1 : -1;
}

void author_frame(Author *a, const Recipe *given, PayloadKind kind, uint32_t size)
{
    Recipe recipe = *given;
    Payload payload = payload_make(a->makers[kind], size, ++a->serial);
    if (!recipe_can_carry(&recipe, &payload, NULL))
        return;
    /* An odd factor keeps them distinct, and makes every bit of the field vary. */
    if (recipe.field[FIELD_ENTROPY] == AUTOMATIC)
        recipe.field[FIELD_ENTROPY] = (a->serial * 0x9E377U) & BIER_MAX_ENTROPY;
    Frame frame = recipe_build(&recipe, &payload, a->scratch);
    /* On a wire, padding would make a short truncated frame whole again. */
    bool mended_by_padding =
        recipe.ends_in_bitstring && !bier_encap_is_ipv6(recipe.encap) && frame.length < BIER_ETHERNET_MIN_FRAME;
    int input = mended_by_padding ? -1 : find_input(a, &recipe);
    if (input < 0)
        return;
    Port *port = &g_array_index(a->ports, Port, input);
    uint32_t mtu = port->sender->local->link->mtu;
    if (mtu && frame.length > BIER_ETHERNET_SIZE + mtu)
        return;
    if (a->pending.name) {
        a->pending.input = (uint32_t)input;
        a->pending.first_frame = port->frames + 1;
        g_array_append_val(a->suite->cases, a->pending);
        a->pending = (SuiteCase){0};
    }
    g_array_index(a->suite->cases, SuiteCase, a->suite->cases->len - 1).frames++;
    frame.number = ++port->frames;
    frame.time = time_crafted((uint64_t)a->serial * 1000000);
    memcpy(writer_add(port->writer, &(Record){frame.time, frame.captured, frame.length, 0, NULL}), frame.data,
           frame.captured);
    station_receive(a->station, &frame, NULL, TAKE_TRANSIT);
}

static bool write_description(const Author *a, GError **error)
{
    g_autofree char *topology_path = g_build_filename(a->folder, SUITE_TOPOLOGY, NULL);
    g_autofree char *manifest_path = g_build_filename(a->folder, SUITE_MANIFEST, NULL);
    GBytes *source = a->forwarder->topology->source;
    /* A topology file that is there already is the user's, unless an earlier suite put it there. */
    g_autoptr(GBytes) existing =
        g_file_test(topology_path, G_FILE_TEST_IS_REGULAR) ? document_read(topology_path, NULL) : NULL;
    if (!existing || !g_bytes_equal(existing, source)) {
        if (existing && !g_file_test(manifest_path, G_FILE_TEST_EXISTS))
            return fail(error, "%s is another topology, and no suite's; choose another folder", topology_path);
        Output *copy = files_write(a->files, topology_path, error);
        if (!copy)
            return false;
        output_write(copy, g_bytes_get_data(source, NULL), g_bytes_get_size(source));
    }
    Output *manifest = files_write(a->files, manifest_path, error);
    if (manifest)
        suite_write_manifest(a->suite, manifest);
    return manifest != NULL;
}

Suite *suite_generate(Forwarder *forwarder, const GArray *senders, Files *files, const char *folder, Notes *notes,
                      GError **error)
{
    static const char *const no_files[] = {NULL};
    static const char *const input_files[] = {"from-*.pcap", NULL};
    g_autofree char *inputs = g_build_filename(folder, SUITE_INPUTS, NULL);
    g_autofree char *expected = g_build_filename(folder, SUITE_EXPECTED, NULL);
    if (!files_own_folder(files, folder, no_files, error) || !files_own_folder(files, inputs, input_files, error))
        return NULL;
    g_autoptr(Results) results = results_open(files, forwarder, NULL, expected, error);
    if (!results)
        return NULL;
    g_autoptr(Suite) suite = suite_new(forwarder->router->name, &forwarder->topology->cp);
    g_autoptr(Station) station = station_new(forwarder, results_sink, results, NULL);
    g_autoptr(GArray) ports = g_array_new(FALSE, FALSE, sizeof(Port));
    g_autoptr(GByteArray) scratch = g_byte_array_new();
    Author author = {.forwarder = forwarder,
                     .senders = senders,
                     .suite = suite,
                     .notes = notes,
                     .files = files,
                     .folder = folder,
                     .ports = ports,
                     .station = station,
                     .scratch = scratch};
    for (size_t kind = 0; kind < KIND_COUNT; kind++)
        author.makers[kind] = payload_maker_new((PayloadKind)kind);
    write_cases(&author);
    drop_pending(&author);
    for (size_t kind = 0; kind < KIND_COUNT; kind++)
        g_free(author.makers[kind]);
    if (suite->cases->len == 0)
        error_set(&author.error, "router \"%s\" has no BIER neighbour that could send it a packet",
                  forwarder->router->name);
    if (author.error) {
        g_propagate_error(error, author.error);
        return NULL;
    }
    return write_description(&author, error) ? g_steal_pointer(&suite) : NULL;
}
