#include "craft/speaker/entry.h"

enum { MOST_GUESSES = 12 };

/* ---- Listening ---- */

static bool is_ours(const Speaker *s, uint64_t router)
{
    for (guint i = 0; i < s->circuits->len; i++) {
        if (circuit_at(s, i)->options.router == router)
            return true;
    }
    return false;
}

void entry_note_voice(Circuit *c, const BierHello *hello, const Frame *frame)
{
    if (is_ours(c->speaker, hello->router))
        return;
    if (c->voice_count == 0 || (c->voice_count == 1 && c->voices[0] != hello->router))
        c->voices[c->voice_count++] = hello->router;
    if (c->mute && (!c->heard || c->voices[0] == hello->router)) {
        if (c->overheard->len == MOST_OVERHEARD)
            g_ptr_array_remove_index(c->overheard, 0);
        g_ptr_array_add(c->overheard, g_bytes_new(frame->data, frame->captured));
    }
}

/* IS-IS does not say its interval. No router sends fewer than three hellos in its holding time, and a DIS sends them
 * three times as often as the others. */
static Instant interval_of(const Circuit *c)
{
    if (c->speaker->options.igp != BIER_IGP_ISIS)
        return (Instant)c->hello.interval * SECOND;
    return (Instant)c->hello.hold * SECOND / (c->heard_designated ? 1 : 3);
}

static bool has_listened(const Speaker *s, Instant now)
{
    for (guint i = 0; i < s->circuits->len; i++) {
        const Circuit *c = circuit_at(s, i);
        if (!c->heard || now - s->listening_since <= interval_of(c) * 11 / 10 ||
            (c->voice_count > 1 && !s->options.shares_links))
            return false;
    }
    return true;
}

/* ---- Addresses ---- */

/* An address beside the neighbour's: in its subnet, or with a mask of 0 in any that it may have. */
static uint32_t address_beside(uint32_t address, uint32_t mask, uint32_t skip)
{
    uint32_t hosts = ~mask;
    if (!mask) /* so that it is in a /30 too */
        return (address & 3) < 2 ? address + 1 + skip : address - 1 - skip;
    if (hosts <= 1)
        return address ^ 1;
    /* Down from the top, where routers are seldom numbered. */
    uint32_t host = hosts - 1 - skip % (hosts - 1);
    return (address & mask) | (host <= (address & hosts) && host > 1 ? host - 1 : host);
}

static void try_guess(Circuit *c)
{
    const Guess *guess = &c->guess;
    BierAddress address = guess->neighbour;
    uint8_t *last = address.bytes + address.size - 4;
    bier_put32(last, address_beside(bier_get32(last), guess->mask, guess->skip + guess->conflicts));
    if (address.size == 4)
        c->options.ipv4 = bier_get32(last);
    else
        c->framer.host.address = address;
    c->claims[CLAIM_GUESSED] = claim_start(address);
    c->mute = true;
}

void entry_guess_ipv4(Circuit *c, uint32_t neighbour, uint32_t mask, uint32_t skip)
{
    c->guess = (Guess){.neighbour.size = 4, .mask = mask, .skip = skip};
    bier_put32(c->guess.neighbour.bytes, neighbour);
    try_guess(c);
}

void entry_guess_ipv6(Circuit *c, const BierAddress *neighbour)
{
    if (c->guess.neighbour.size)
        return;
    c->guess = (Guess){.neighbour = *neighbour};
    try_guess(c);
}

void entry_note_discovery(Circuit *c, const Discovery *message)
{
    for (ClaimKind kind = 0; kind < CLAIM_KINDS && !c->barred; kind++) {
        if (!claim_is_contested(&c->claims[kind], message))
            continue;
        BierAddressText address = bier_address_text(&c->claims[kind].address);
        c->mute = true;
        c->barred = kind != CLAIM_GUESSED || ++c->guess.conflicts == MOST_GUESSES;
        if (!c->barred)
            try_guess(c);
        else if (kind == CLAIM_GUESSED)
            circuit_complain(
                c, "%s is in use by %s, and so is every other address that was tried. Give the port a free one",
                address.text, bier_mac_text(message->sender.mac.bytes).text);
        else
            circuit_complain(c, "%s is in use by %s. Give our end of the link another link-local address", address.text,
                             bier_mac_text(message->sender.mac.bytes).text);
    }
}

/* ---- Both ---- */

void entry_tick(Speaker *s, Instant now)
{
    s->listening_since = s->listening_since ? s->listening_since : now;
    s->listened = s->listened || !s->options.follows || has_listened(s, now);
    for (guint i = 0; i < s->circuits->len; i++) {
        Circuit *c = circuit_at(s, i);
        /* Until then a follower does not know its VLAN. */
        bool free = !c->barred && !c->shut && (c->heard || !s->options.follows);
        for (ClaimKind kind = 0; kind < CLAIM_KINDS && free; kind++)
            free = claim_pursue(&c->claims[kind], &c->framer, now);
        c->mute = !free || !s->listened;
    }
}

const char *entry_obstacle(const Circuit *c)
{
    if (c->speaker->listened)
        return "it is not yet sure that our address is free";
    return "we send nothing until every port has been listened to for a hello interval";
}
