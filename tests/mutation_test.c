/* Every byte of a copy is checked, or is on the manual's list of what is free. Each field of a right copy is changed
 * in turn, and each kind of header is put in and taken out. The layouts here are the RFCs', not the product's. */
#include "tests/support/capture.h"

typedef struct {
    const char *name;
    guint bits;
} Field;

typedef struct {
    const char *name;
    Field fields[15];
} Layer;

static const Layer layers[] = {
    {"ethernet", {{"destination", 48}, {"source", 48}}},
    {"vlan", {{"type", 16}, {"priority", 4}, {"id", 12}}},
    {"type", {{"value", 16}}},
    {"label", {{"value", 20}, {"tc", 3}, {"s", 1}, {"ttl", 8}}},
    {"ipv4",
     {{"version", 4},
      {"header-length", 4},
      {"class", 8},
      {"length", 16},
      {"id", 16},
      {"flags", 2},
      {"fragment", 14},
      {"ttl", 8},
      {"protocol", 8},
      {"checksum", 16},
      {"source", 32},
      {"destination", 32}}},
    {"udp", {{"source-port", 16}, {"destination-port", 16}, {"length", 16}, {"checksum", 16}}},
    {"gre", {{"flags", 13}, {"version", 3}, {"type", 16}}},
    {"ipv6",
     {{"version", 4},
      {"class", 8},
      {"flow-label", 20},
      {"length", 16},
      {"next-header", 8},
      {"hop-limit", 8},
      {"source", 128},
      {"destination", 128}}},
    {"option", {{"next-header", 8}, {"header-length", 8}, {"type", 8}, {"length", 8}}},
    {"bier",
     {{"bift-id", 20},
      {"tc", 3},
      {"s", 1},
      {"ttl", 8},
      {"nibble", 4},
      {"version", 4},
      {"bsl", 4},
      {"entropy", 20},
      {"oam", 2},
      {"rsv", 2},
      {"dscp", 6},
      {"proto", 6},
      {"bfir-id", 16},
      {"bits", 64}}},
};

/* R sends to N: over a link with a VLAN, or past P. */
static const struct Form {
    const char *name, *encap;
    const char *n;      /* N's keys */
    const char *tunnel; /* how its layers are called in the list, or NULL */
    const char *layers; /* behind the link header */
} forms[] = {
    {"bierv6", "bierv6", "prefix: 2001:db8::3", NULL, "ipv6 option bier"},
    {"bierin6", "bierin6", "prefix: 2001:db8::3", NULL, "ipv6 bier"},
    {"eth", "eth", "prefix: 2001:db8::3", NULL, "bier"},
    {"mpls", "mpls", "prefix: 2001:db8::3", NULL, "bier"},
    {"bierv6-tunnel", "bierv6", "prefix: 2001:db8::3", "", "ipv6 option bier"},
    {"bierin6-tunnel", "bierin6", "prefix: 2001:db8::3", "tunnel-", "ipv6 bier"},
    {"label-tunnel", "mpls", "prefix: 2001:db8::3, node-label: 16003", "tunnel-", "label bier"},
    {"mpls-in-ipv6", "mpls", "prefix: 2001:db8::3", "tunnel-", "ipv6 bier"},
    {"mpls-in-gre", "mpls", "ipv4-prefix: 10.0.0.3", "tunnel-", "ipv4 gre bier"},
    {"eth-in-gre", "eth", "ipv4-prefix: 10.0.0.3", "tunnel-", "ipv4 gre bier"},
    {"udp", "udp", "ipv4-prefix: 10.0.0.3", "tunnel-", "ipv4 udp bier"},
};

static const char *const payloads[] = {"ipv4", "ipv6", "ethernet", "mpls", "vxlan", "srv6"};

enum { PACKETS = 330, LINK_HEADER = 18 };

typedef struct {
    Packets *packets;
    GPtrArray *names; /* of the mutants, in the order of the packets */
    GHashTable *passed;
    bool fragments; /* a lone one, or an unknown tag, makes a whole capture inconclusive: they get their own run */
} Mutants;

/* The next packet that is still right. */
static Packet *mutant(const Mutants *m, const char *name)
{
    if (m->fragments != (g_str_equal(name, "first-fragment") || g_str_equal(name, "tunnel-ipv4.fragment") ||
                         g_str_equal(name, "vlan.type")))
        return packets_add_copy(packets_new(), packet_at(m->packets, PACKETS - 1));
    g_ptr_array_add(m->names, (gpointer)name);
    return packet_at(m->packets, m->names->len - 1);
}

static void flip(Packet *packet, guint bit)
{
    packet->bytes->data[bit / 8] ^= (uint8_t)(0x80 >> bit % 8);
}

static void put16(uint8_t *at, guint value)
{
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
}

static void mend_checksum(uint8_t *ip)
{
    guint sum = 0;
    put16(ip + 10, 0);
    for (guint i = 0; i < 20; i += 2)
        sum += (guint)ip[i] << 8 | ip[i + 1];
    sum = (sum & 0xFFFF) + (sum >> 16);
    put16(ip + 10, ~(sum + (sum >> 16)));
}

/* Flips the first and the last bit of each field. Returns the offset behind the layer. */
static guint mutate_layer(const Mutants *m, const char *prefix, const char *name, guint offset)
{
    const Layer *layer = layers;
    while (!g_str_equal(layer->name, name))
        layer++;
    guint bit = 8 * offset;
    for (const Field *field = layer->fields; field->name; bit += field->bits, field++) {
        for (int last = 0; last < 2; last++) {
            Packet *packet = mutant(m, text("%s%s.%s", prefix, name, field->name));
            flip(packet, bit + (last ? field->bits - 1 : 0));
            if (g_str_equal(name, "ipv4") && !g_str_equal(field->name, "checksum"))
                mend_checksum(packet->bytes->data + offset);
        }
    }
    return bit / 8;
}

static void mutate_bytes(const Mutants *m, const char *name, guint from, guint to)
{
    for (guint at = from; at < to; at++)
        flip(mutant(m, name), 8 * at + at % 8);
}

static void add_extension(const Mutants *m, const char *name, guint type, const char *rest)
{
    Packet *packet = mutant(m, name);
    uint8_t *ip = packet->bytes->data + LINK_HEADER;
    const char *header = text("%02x%s", ip[6], rest);
    ip[6] = (uint8_t)type;
    put16(ip + 4, ((guint)ip[4] << 8 | ip[5]) + (guint)strlen(hex(header)) / 2);
    packet_splice(packet, LINK_HEADER + 40, 0, header);
}

static void wrap_in_gre(const Mutants *m, const char *name, const char *destination)
{
    Packet *packet = mutant(m, name);
    guint size = packet->bytes->len - LINK_HEADER + 24;
    packet_splice(packet, LINK_HEADER - 2, 0,
                  text("0800 4500%04x 00000000 ff2f0000 0a000002 %s 0000", size, destination));
    mend_checksum(packet->bytes->data + LINK_HEADER);
}

static void push_label(const Mutants *m, const char *name, const char *entries, bool labelled)
{
    Packet *packet = mutant(m, name);
    packet_splice(packet, LINK_HEADER - 2, 2, text("8847 %s", entries));
    packet->bytes->data[LINK_HEADER + strlen(hex(entries)) / 2 - 2] |= !labelled;
}

static void change_headers(const Mutants *m, const struct Form *form, guint bier)
{
    bool ipv6 = g_str_has_prefix(form->layers, "ipv6");
    bool labelled = g_str_equal(packet_hex(packet_at(m->packets, PACKETS - 1), LINK_HEADER - 2, 2), "8847");
    packet_splice(mutant(m, "own-mac"), 0, 6, "020000000002");
    packet_splice(mutant(m, "broadcast"), 0, 6, "ffffffffffff");
    packet_splice(mutant(m, "no-vlan"), 12, 4, "");
    packet_splice(mutant(m, "outer-vlan"), 12, 0, "88a8 0063");
    packet_splice(mutant(m, "inner-vlan"), 16, 0, "8100 0063");
    packet_splice(mutant(m, "upstream-ethertype"), LINK_HEADER - 2, 2, "8848");
    push_label(m, form->tunnel && !labelled ? "tunnel-lsp" : "strange-label", "0dead0ff", labelled);
    if (g_str_equal(form->encap, "mpls"))
        push_label(m, "old-label", "007d00ff", labelled);
    push_label(m, "explicit-null", "000020ff", labelled);
    if (labelled)
        push_label(m, "entropy-label", "000070ff 0beef000", true);
    wrap_in_gre(m, "gre-to-stranger", "c6336409");
    if (ipv6) {
        bool plain = g_str_equal(form->encap, "mpls");
        add_extension(m, plain ? "tunnel-extension" : "hop-by-hop", 0, "00 0104 00000000");
        add_extension(m, plain ? "tunnel-extension" : "destination-options", 60, "00 0104 00000000");
        add_extension(m, plain ? "tunnel-extension" : "routing-header", 43,
                      "02 0401 00000000 20010db8000000000000000000000099");
        add_extension(m, plain ? "tunnel-extension" : "authentication-header", 51,
                      "02 0000 00000001 00000001 00000000");
        add_extension(m, "atomic-fragment", 44, "00 0000 00000001");
        add_extension(m, "first-fragment", 44, "00 0001 00000002");
    }
    if (bier > LINK_HEADER)
        packet_splice(mutant(m, "no-outer-headers"), LINK_HEADER - 2, bier - LINK_HEADER + 2,
                      g_str_equal(form->encap, "mpls") ? "8847" : "ab37");
    packet_splice(mutant(m, "no-bier-header"), bier, 20, "");
    Packet *packet = mutant(m, "shorter");
    packet->bytes->len--;
    packet = mutant(m, "trailer");
    packet_splice(packet, packet->bytes->len, 0, "0000");
    packet = mutant(m, "over-mtu");
    packet_splice(packet, bier + 20, 0, text("%03000d", 0));
}

static void write_topology(const struct Form *form)
{
    const char *far = text("{router: %s, mac: \"02:00:00:00:00:03\", link-local: fe80::3}", form->tunnel ? "P" : "N");
    write_file(
        "t.yaml",
        text(
            "encaps: [%s]\nsub-domains: [{id: 0, bsl: 64}]\ncode-points: {srv6-proto: 20}\nmtu: 1500\nrouters:\n"
            "  A: {prefix: 2001:db8::1, ipv4-prefix: 10.0.0.1, bfr-id: 1}\n"
            "  R: {prefix: 2001:db8::2, ipv4-prefix: 10.0.0.2, bfr-id: 2, mac: \"02:00:00:00:00:02\", link-local: fe80::2,\n"
            "      bift-ids: {first: 2000}, delivers: [ipv4, ipv6, ethernet]}\n"
            "  N: {%s, bfr-id: 3, bift-ids: {first: 3000}}\n  P: {bier: false}\n"
            "links: [[A, R], {ends: [R, %s], vlan: 7}, [P, N]]\n",
            form->encap, form->n, far));
}

static Mutants prepare(const struct Form *form, const char *payload, const char *ids, const char *file,
                       GHashTable *passed)
{
    write_topology(form);
    ok("biercraft craft -t t.yaml --at R --from A --bfr-ids %s --payload %s --entropy 1-%d -w in.pcap", ids, payload,
       PACKETS);
    ok("biercraft forward -t t.yaml --at R -r in.pcap --split out");
    return (Mutants){packets_read(file), keep(g_ptr_array_new(), (GDestroyNotify)g_ptr_array_unref), passed, false};
}

/* The packets that no mutant took must pass, or a failure would prove nothing. */
static void judge(const Mutants *m, const char *file, const char *where)
{
    packets_write(m->packets, file, LINK_ETHERNET);
    const json_t *lines =
        parse_lines(run("biercraft verify -t t.yaml --at R -r in.pcap --observed out --format jsonl").out);
    g_assert_cmpuint(m->names->len, <, PACKETS);
    for (guint i = 0; i < PACKETS; i++) {
        const json_t *line = json_array_get(lines, i);
        bool passes = g_str_equal(member(line, "verdict"), "pass");
        const char *name = i < m->names->len ? m->names->pdata[i] : NULL;
        if (!name || (!m->fragments && !g_str_equal(member(line, "judged"), "true")))
            g_assert_cmpstr(text("%s %s: %s%s", where, name ? name : "", member(line, "verdict"), member(line, "why")),
                            ==, text("%s : pass", where));
        else if (passes)
            g_hash_table_insert(
                m->passed, (gpointer)name,
                (gpointer)text(
                    "%s %s", g_hash_table_contains(m->passed, name) ? (char *)g_hash_table_lookup(m->passed, name) : "",
                    where));
    }
}

static void mutate_copies(const struct Form *form, const char *payload, bool fragments, GHashTable *passed)
{
    if (g_str_equal(form->encap, "bierv6") && (g_str_equal(payload, "vxlan") || g_str_equal(payload, "srv6")))
        return; /* no Next Header names them */
    Mutants m = prepare(form, payload, "3", "out/to-N.pcap", passed);
    m.fragments = fragments;
    guint offset = mutate_layer(&m, "", "type", mutate_layer(&m, "", "vlan", mutate_layer(&m, "", "ethernet", 0)));
    guint bier = 0;
    for (char **name = keep(g_strsplit(form->layers, " ", -1), (GDestroyNotify)g_strfreev); *name; name++) {
        bier = offset;
        offset = mutate_layer(&m, form->tunnel && name[1] ? form->tunnel : "", *name, offset);
    }
    mutate_bytes(&m, "payload", offset, packet_at(m.packets, 0)->bytes->len);
    change_headers(&m, form, bier);
    judge(&m, "out/to-N.pcap", text("%s/%s", form->name, payload));
}

static void mutate_deliveries(const char *payload, GHashTable *passed)
{
    Mutants m = prepare(&forms[0], payload, "2", "out/delivered.pcap", passed);
    guint size = packet_at(m.packets, 0)->bytes->len;
    bool bridged = g_str_equal(payload, "ethernet");
    const char *prefix = bridged ? "bridged-" : "delivered-";
    guint offset = mutate_layer(&m, prefix, "type", mutate_layer(&m, prefix, "ethernet", 0));
    mutate_bytes(&m, "payload", mutate_layer(&m, prefix, bridged ? "ipv4" : payload, offset), size);
    packet_splice(mutant(&m, text("%svlan", prefix)), 12, 0, "8100 0063");
    packet_splice(mutant(&m, text("%slabel", prefix)), 12, 2, "8847 0dead1ff");
    judge(&m, "out/delivered.pcap", text("delivered/%s", payload));
}

static void test_only_free_mutants_pass(void)
{
    expect_remark(REMARK_MAC_UNCHECKED);
    expect_remark(REMARK_SNAPPED "|could not be opened|^the VLAN was not checked");
    g_autoptr(GHashTable) passed = g_hash_table_new(g_str_hash, g_str_equal);
    for (size_t i = 0; i < G_N_ELEMENTS(forms) * G_N_ELEMENTS(payloads); i++)
        mutate_copies(&forms[i / G_N_ELEMENTS(payloads)], payloads[i % G_N_ELEMENTS(payloads)], false, passed);
    for (size_t i = 0; i < G_N_ELEMENTS(forms); i++)
        mutate_copies(&forms[i], "ipv4", true, passed);
    for (size_t i = 0; i < 3; i++)
        mutate_deliveries(payloads[i], passed);

    const char *listed = ok(
        "sed -n '/^## Free bytes/,/^## Faults/p' \"$SOURCE_DIR/docs/verdicts.md\" | grep '^|' | cut -d'|' -f2 | grep -o '`[^`]*`' | tr -d '`' || true");
    for (char **name = split_lines(listed); *name; name++) {
        if (!g_hash_table_remove(passed, *name))
            g_error("the manual calls %s free, but no such mutant passes", *name);
    }
    GHashTableIter iter;
    gpointer name;
    gpointer where;
    for (g_hash_table_iter_init(&iter, passed); g_hash_table_iter_next(&iter, &name, &where); g_test_fail())
        g_printerr("%s passes, and is not listed as free:%s\n", (char *)name, (char *)where);
}

int main(int argc, char **argv)
{
    tests_init(&argc, &argv);
    test_add("/only-free-mutants-pass", test_only_free_mutants_pass);
    return g_test_run();
}
