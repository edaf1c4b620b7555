#include "craft/live/transmitter.h"

#include <errno.h>
#include <ifaddrs.h>
#include <inttypes.h>
#include <libnet.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if_arp.h>
#include <netpacket/packet.h>
#include <sys/ioctl.h>

#include "craft/frames/frame.h"
#include "craft/live/signals.h"

enum {
    BATCH = 64,
    BUFFER_SIZE = FRAME_MAX_SIZE + BIER_ETHERNET_SIZE + 128 * 1024,
    FULL_QUEUE_RETRIES = 2000,
    FULL_QUEUE_WAIT = 100 * 1000,
};

/* libnet opens the link. Its libnet_write_link() looks the interface up again for every frame, so
 * frames go out in batches on libnet's socket instead. */
struct Transmitter {
    char name[IFNAMSIZ];
    libnet_t *link;
    int fd;
    BierMac mac;
    TransmitCounters counters;
    bool patient, stalled;
    unsigned count;
    size_t used;
    struct mmsghdr messages[BATCH];
    struct iovec parts[BATCH];
    struct sockaddr_ll addresses[BATCH];
    int index; /* of the interface */
    uint64_t numbers[BATCH];
    uint8_t buffer[BUFFER_SIZE];
};

static bool ask(int fd, const char *name, unsigned long what, struct ifreq *request)
{
    memset(request, 0, sizeof *request);
    g_strlcpy(request->ifr_name, name, sizeof request->ifr_name);
    return ioctl(fd, what, request) == 0;
}

static bool check_interface(const char *name, BierMac *mac, GError **error)
{
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    struct ifreq flags;
    struct ifreq address;
    bool exists =
        strlen(name) < IFNAMSIZ && ask(fd, name, SIOCGIFFLAGS, &flags) && ask(fd, name, SIOCGIFHWADDR, &address);
    close(fd);
    if (!exists)
        return fail(error, "%s: no such interface; \"ip link\" lists them", name);
    if (!(flags.ifr_flags & IFF_UP))
        return fail(error, "%s: the interface is down; bring it up with \"ip link set %s up\"", name, name);
    if (address.ifr_hwaddr.sa_family != ARPHRD_ETHER && address.ifr_hwaddr.sa_family != ARPHRD_LOOPBACK)
        return fail(error, "%s: not an Ethernet interface", name);
    memcpy(mac->bytes, address.ifr_hwaddr.sa_data, BIER_MAC_SIZE);

    fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
    if (fd >= 0)
        return close(fd) == 0;
    if (errno != EPERM && errno != EACCES)
        return fail(error, "%s: %s", name, g_strerror(errno));
    return fail(
        error,
        "%s: no permission to send raw frames; run as root, or grant CAP_NET_RAW with \"sudo setcap cap_net_raw+ep $(command -v biercraft)\"",
        name);
}

void transmitter_rebind(Transmitter *t)
{
    /* As libnet leaves it, the socket gets a copy of every frame. Bound to raw 802.3, it gets none. */
    struct sockaddr_ll address = {
        .sll_family = AF_PACKET, .sll_protocol = htons(1), .sll_ifindex = (int)if_nametoindex(t->name)};
    if (address.sll_ifindex && bind(t->fd, (const struct sockaddr *)&address, sizeof address) == 0)
        t->counters.interface_lost = false;
    t->index = address.sll_ifindex ? address.sll_ifindex : t->index;
}

Transmitter *transmitter_open(const char *interface, bool patient, GError **error)
{
    BierMac mac;
    if (!check_interface(interface, &mac, error))
        return NULL;
    char cause[LIBNET_ERRBUF_SIZE] = "";
    libnet_t *link = libnet_init(LIBNET_LINK_ADV, interface, cause);
    if (!link) {
        error_set(error, "%s: %s", interface, g_strchomp(cause));
        return NULL;
    }
    Transmitter *t = g_new0(Transmitter, 1);
    g_strlcpy(t->name, interface, sizeof t->name);
    t->link = link;
    t->fd = libnet_getfd(link);
    t->mac = mac;
    t->patient = patient;
    const int room = 4 * 1024 * 1024; /* for a burst, of which one that does not wait would drop the rest */
    if (!patient && setsockopt(t->fd, SOL_SOCKET, SO_SNDBUFFORCE, &room, sizeof room) != 0)
        setsockopt(t->fd, SOL_SOCKET, SO_SNDBUF, &room, sizeof room);
    transmitter_rebind(t);
    return t;
}

bool transmitter_check_carrier(const Transmitter *t, GError **error)
{
    const unsigned lower_up = 1U << 16; /* IFF_LOWER_UP, which only the kernel's own header has */
    struct ifaddrs *all;
    bool carrier = true;
    if (getifaddrs(&all) != 0)
        return true;
    for (const struct ifaddrs *one = all; one; one = one->ifa_next)
        carrier &= !g_str_equal(one->ifa_name, t->name) || one->ifa_flags & lower_up;
    freeifaddrs(all);
    return carrier || fail(error, "%s: no carrier; check the cable, and that the port at its other end is up", t->name);
}

void transmitter_free(Transmitter *t)
{
    libnet_destroy(t->link);
    g_free(t);
}

static void note_failure(Transmitter *t, unsigned index, int number)
{
    TransmitCounters *counters = &t->counters;
    counters->interface_lost = number == ENETDOWN || number == ENXIO || number == ENODEV;
    if (counters->failed++)
        return;
    size_t size = t->parts[index].iov_len;
    struct ifreq mtu;
    char cause[150];
    if (number == EMSGSIZE && ask(t->fd, t->name, SIOCGIFMTU, &mtu))
        g_snprintf(cause, sizeof cause, "its %zu bytes after the Ethernet header exceed the MTU of %s, which is %d",
                   size - BIER_ETHERNET_SIZE, t->name, mtu.ifr_mtu);
    else if (size < BIER_ETHERNET_SIZE)
        g_snprintf(cause, sizeof cause, "its %zu bytes are less than an Ethernet header", size);
    else
        g_snprintf(cause, sizeof cause, "%s: %s", t->name,
                   counters->interface_lost || number == ENOBUFS || number == EAGAIN
                       ? "the interface is down, has no carrier, or takes no more frames"
                       : g_strerror(number));
    g_snprintf(counters->first_failure, sizeof counters->first_failure, "frame %" PRIu64 ": %s", t->numbers[index],
               cause);
}

enum { PROTOCOL_LLC = 4 /* the kernel's ETH_P_802_2 */ };

/* The kernel would otherwise take each frame to be of the protocol that the socket is bound to. */
static void name_protocols(Transmitter *t)
{
    for (unsigned i = 0; i < t->count; i++) {
        const uint8_t *frame = t->parts[i].iov_base;
        uint16_t type = t->parts[i].iov_len >= BIER_ETHERNET_SIZE ? bier_get16(frame + 12) : 0;
        t->addresses[i] =
            (struct sockaddr_ll){.sll_family = AF_PACKET,
                                 .sll_protocol = htons(type >= BIER_FIRST_ETHERTYPE ? type : PROTOCOL_LLC),
                                 .sll_ifindex = t->index};
        t->messages[i].msg_hdr.msg_name = &t->addresses[i];
        t->messages[i].msg_hdr.msg_namelen = sizeof t->addresses[i];
    }
}

void transmitter_flush(Transmitter *t)
{
    name_protocols(t);
    for (unsigned done = 0, retries = 0; done < t->count;) {
        int sent = sendmmsg(t->fd, t->messages + done, t->count - done, t->patient ? 0 : MSG_DONTWAIT);
        for (int i = 0; i < sent; i++, retries = 0) {
            t->counters.sent++;
            t->counters.bytes += t->parts[done++].iov_len;
            t->stalled = false;
        }
        if (sent > 0 || errno == EINTR)
            continue;
        int number = errno;
        /* An interface that was down and is up again still fails one send. */
        if (number == ENETDOWN && retries++ == 0)
            continue;
        /* A full queue drains. One that has not, such as a veth whose peer is down, is not waited for again. */
        if (number == ENOBUFS && t->patient && !t->stalled && retries++ < FULL_QUEUE_RETRIES) {
            signals_wait(NULL, 0, FULL_QUEUE_WAIT);
            continue;
        }
        t->stalled |= number == ENOBUFS;
        note_failure(t, done++, number);
    }
    t->count = 0;
    t->used = 0;
}

uint8_t *transmitter_add(Transmitter *t, uint32_t size, uint64_t number)
{
    if (t->count == BATCH || t->used + size > sizeof t->buffer)
        transmitter_flush(t);
    uint8_t *place = t->buffer + t->used;
    t->parts[t->count] = (struct iovec){place, size};
    t->messages[t->count].msg_hdr = (struct msghdr){.msg_iov = &t->parts[t->count], .msg_iovlen = 1};
    t->numbers[t->count++] = number;
    t->used += size;
    return place;
}

const TransmitCounters *transmitter_counters(const Transmitter *t)
{
    return &t->counters;
}

const BierMac *transmitter_mac(const Transmitter *t)
{
    return &t->mac;
}

bool transmitter_hears_only_own_mac(const Transmitter *t)
{
    struct ethtool_drvinfo info = {.cmd = ETHTOOL_GDRVINFO};
    struct ifreq request = {.ifr_data = (void *)&info};
    g_strlcpy(request.ifr_name, t->name, sizeof request.ifr_name);
    return ioctl(t->fd, SIOCETHTOOL, &request) == 0 &&
           (g_str_has_prefix(info.driver, "macv") || g_str_has_suffix(info.driver, "vf"));
}

uint32_t transmitter_mtu(const Transmitter *t)
{
    const uint32_t usual = 1500;
    struct ifreq request;
    return ask(t->fd, t->name, SIOCGIFMTU, &request) ? (uint32_t)request.ifr_mtu : usual;
}

static uint32_t ask_address(const Transmitter *t, unsigned long what)
{
    struct ifreq request;
    return ask(t->fd, t->name, what, &request) ? bier_get32((const uint8_t *)request.ifr_addr.sa_data + 2) : 0;
}

uint32_t transmitter_ipv4(const Transmitter *t, uint32_t *mask)
{
    *mask = ask_address(t, SIOCGIFNETMASK);
    return ask_address(t, SIOCGIFADDR);
}
