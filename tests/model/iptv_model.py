#!/usr/bin/env python3
"""A production IPTV network over BIER, and the captures that an operator can take of it.

    python3 model.py SCENARIO SEED FOLDER

SCENARIO is words from PRESETS and KEY=VALUE settings of Config, joined by "+", as in
"mpls+raw+snap128+stale-fbm" or "v6+taps=P2+seconds=2". FOLDER gets the captures and truth.json.
Written from RFC 8279, 8296, 8401, 5120, 5303, 5305 and 5308, BIERv6 -10 and BIERin6 -02.

    HE(1) -- P1 -- P2 -- A1 -- E1(11), E2(12), E3(300)
    HB(2) --/ \\    | \\
               \\   |  A2 -- E4(14), E5(301)         A2 is at equal cost through P2 and P3
                \\  | /
                  P3 -- [X] -- A3 -- E6(16), E7(302), and R0, R1 ... which get no traffic
"""
from __future__ import annotations

import dataclasses
import heapq
import ipaddress
import itertools
import json
import random
import struct
import sys
import zlib
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, Iterator

EPOCH = 1_797_000_000
BSL = 256
START = 10.0  # the database, if it is captured, comes before this; the traffic after it
END_BIER_TYPE, BIERV6_TYPE = 200, 201  # no numbers are assigned, and Huawei's are not public
SRGB = 16000


@dataclass
class Config:
    """Everything that a scenario can set."""

    # The network
    encap: str = "mpls"  # mpls, v6 (as Huawei ships it) or in6
    ecmp: str = "non-deterministic"  # or deterministic
    lag: int = 1  # members of the link P2-A1
    non_bier: bool = False  # X stands between P3 and A3
    remote: int = 0  # routers behind A3
    overload: str = ""  # a router with the overload bit
    remark: bool = False  # P2 re-marks the Traffic Class
    frr: bool = False  # P1-P2 fails in mid-capture, and P1 repairs through P3
    repair: float = 0.05  # how long P1 takes to do so
    churn: str = ""  # refresh, prefix, bandwidth, metric or flap: what the remote routers flood
    churn_every: float = 3.0
    lifetime: int = 1199
    uneven: bool = False  # the metrics are random, and differ by direction
    link_delay: float = 5e-4
    queueing: float = 0.0  # the mean wait at a port; one copy in fifty waits ten times as long
    # The traffic
    channels: int = 24
    pps: float = 10.0
    seconds: float = 8.0
    rtp: bool = True
    nulls: float = 0.3  # the share of datagrams that hold only null packets
    dual_root: bool = False  # HB sends the same datagrams as HE
    same_entropy: bool = False
    burst: int = 1  # datagrams of a channel that leave back to back
    irregular: bool = False  # their spacing is random
    zapping: float = 0.0  # the chance that a channel's viewers change before a datagram
    # The fault
    fault: str = ""
    at: str = "P2"
    toward: str = "A1"
    rate: float = 0.01
    blind_fibre: bool = False  # a bad fibre loses other frames as it does BIER's
    outage_at: float = 2.5
    outage: float = 3.0
    # The capture
    taps: str = "all"  # all, or routers and links as in P2,A1 or HE-P1,A1-E1
    files: str = "pcapng"  # pcapng (an interface a port), mirror (one pcap), ports or routers (a pcap each)
    database: str = "start"  # start, none, or apart (in lsdb.pcap, `days` earlier)
    days: float = 1.0
    drift: bool = False  # since lsdb.pcap was taken, the metric of P1-P2 has gone up
    hellos: bool = True  # false for a capture that is shorter than the hello interval
    background: bool = True
    snap: int = 262144
    sample: int = 1
    mirror_loss: float = 0.0
    report_drops: bool = False  # in pcapng's Interface Statistics Block
    jitter: float = 0.0
    skew: float = 0.0  # the clock of the tap of P1-P2, or of router A1, is ahead by this
    stagger: float = 0.0  # each port's capture starts and stops up to this far inside the traffic
    trailer: str = ""  # fcs or timestamp
    rotate: int = 0  # bytes in a file, as with tcpdump -C
    skip_member: int = -1  # a LAG member that nobody tapped
    lose_control: bool = False  # mirror loss does not spare the IGP
    stalls: int = 0  # how often each file's writer loses all frames, for up to 0.3 s
    clocks: float = 0.0  # each file's clock is off by up to this, and drifts by up to 100 ppm
    tick: float = 0.0  # the resolution of the timestamps
    doubled: bool = False  # each frame is mirrored twice
    vlan: int = 0


FAULTS = ("stale-fbm", "leak", "set-hole", "port-hole", "loop", "duplicates", "mtu", "outage",
          "wrong-bift", "wrong-set", "policer", "slow", "source-gap", "bad-fibre")
PRESETS: dict[str, dict[str, Any]] = {
    **{name: {"encap": name} for name in ("mpls", "v6", "in6")},
    **{name: {"fault": name} for name in FAULTS},
    "raw": {"rtp": False},
    "snap128": {"snap": 128},
    "snap256": {"snap": 256},
    "sampled": {"sample": 100, "pps": 100.0, "taps": "P2", "files": "mirror"},
    "lossy-mirror": {"mirror_loss": 0.001, "taps": "P2"},
    "reordered": {"jitter": 0.005},
    "skew2": {"skew": 2.0, "files": "ports", "taps": "P2"},
    "skew-hours": {"skew": 3 * 3600.0, "files": "ports", "taps": "P2"},
    "fcs": {"trailer": "fcs"},
    "timestamps": {"trailer": "timestamp"},
    "rotated": {"rotate": 1_000_000, "files": "mirror", "taps": "P2"},
    "no-database": {"database": "none"},
    "old-database": {"database": "apart"},
    "two-taps": {"taps": "HE-P1,A1-E2", "files": "ports"},
    "one-link": {"taps": "P2-A1", "files": "ports"},
    "two-routers": {"taps": "P2,A1", "files": "routers"},
    "drifted": {"database": "apart", "drift": True},
    "lag": {"lag": 2, "files": "ports"},
    "deterministic": {"ecmp": "deterministic"},
    "non-bier": {"non_bier": True},
    "frr": {"frr": True, "seconds": 16.0},
    "big": {"remote": 487, "taps": "P2"},
    "overload": {"overload": "P3"},
    "remark": {"remark": True},
    "dual-root": {"dual_root": True},
    "tiny": {"channels": 2, "pps": 3.0, "seconds": 6.0, "taps": "P2", "background": False},
}


def configure(scenario: str) -> Config:
    config = Config()
    for word in scenario.split("+"):
        if "=" in word:
            key, text = word.split("=", 1)
            kind = type(getattr(config, key))
            setattr(config, key, text in ("1", "true") if kind is bool else kind(text))
        elif word in PRESETS:
            config = dataclasses.replace(config, **PRESETS[word])
        else:
            sys.exit(f"unknown word {word!r}; known: {', '.join(PRESETS)}")
    return config


# ---------------------------------------------------------------- encoding

def ip(text: str) -> bytes:
    return ipaddress.ip_address(text).packed


def tlv(kind: int, value: bytes) -> bytes:
    return bytes([kind, len(value)]) + value


def inet_sum(data: bytes) -> bytes:
    total = int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF
    return struct.pack("!H", 0xFFFF - total)


def ipv4(proto: int, body: bytes, src: bytes, dst: bytes, ttl: int = 60) -> bytes:
    head = struct.pack("!BBHHHBB", 0x45, 0x88, 20 + len(body), 0, 0x4000, ttl, proto)
    return head + inet_sum(head + src + dst) + src + dst + body


def ipv6(header: int, body: bytes, src: bytes, dst: bytes, hops: int, tclass: int = 0, flow: int = 0) -> bytes:
    return struct.pack("!IHBB", 6 << 28 | tclass << 20 | flow, len(body), header, hops) + src + dst + body


def summed6(header: int, body: bytes, at: int, src: bytes, dst: bytes, hops: int) -> bytes:
    total = inet_sum(src + dst + struct.pack("!II", len(body), header) + body)
    return ipv6(header, body[:at] + total + body[at + 2:], src, dst, hops, 0xC0)


def udp(source: int, port: int, data: bytes) -> bytes:
    return struct.pack("!HHHH", source, port, 8 + len(data), 0) + data


def label(value: int, tc: int, bottom: int, ttl: int) -> bytes:
    return struct.pack("!I", value << 12 | tc << 9 | bottom << 8 | ttl)


def ethernet(dst: bytes, src: bytes, kind: int, body: bytes) -> bytes:
    return (dst + src + struct.pack("!H", kind) + body).ljust(60, b"\0")


def fletcher(data: bytes, at: int) -> bytes:
    c0, c1 = sum(data) % 255, sum(itertools.accumulate(data)) % 255
    x = ((len(data) - at - 1) * c0 - c1) % 255 or 255
    y = (510 - c0 - x) % 255 or 255
    return data[:at] + bytes([x, y]) + data[at + 2:]


def bits_of(mask: int) -> Iterator[int]:
    while mask:
        low = mask & -mask
        yield low.bit_length()
        mask ^= low


# ---------------------------------------------------------------- the network

@dataclass
class Router:
    name: str
    index: int
    bfr_id: int = 0
    bier: bool = True
    metrics: dict[str, int] = field(default_factory=dict)
    sequence: int = 0x120
    version: int = 0  # of whatever the churn changes

    def __post_init__(self) -> None:
        self.system = bytes([0x01, 0x00, 0, 0]) + struct.pack("!H", self.index)
        self.loopback4 = bytes([10, 0]) + struct.pack("!H", self.index)
        self.loopback6 = ip(f"2001:db8::{self.index:x}")
        self.locator = ip(f"2001:db8:a:{self.index:x}::")
        self.end_bier = ip(f"2001:db8:a:{self.index:x}::b1")
        self.source = ip(f"2001:db8:a:{self.index:x}::d4")
        self.first_label = 500000 + 16 * self.index

    def mac(self, peer: Router) -> bytes:
        return b"\x00\x25" + struct.pack("!HH", self.index, peer.index)

    def link_local(self, peer: Router) -> bytes:
        mac = self.mac(peer)
        return b"\xfe\x80" + bytes(6) + bytes([mac[0] ^ 2]) + mac[1:3] + b"\xff\xfe" + mac[3:]

    def link4(self, peer: Router) -> bytes:
        low, high = sorted((self.index, peer.index))
        return (100 << 24 | 64 << 16 | low << 11 | high << 1 | (self.index == high)).to_bytes(4, "big")


class Network:
    """The routers, and each one's BIFT (RFC 8279 6.4 and 6.9)."""

    def __init__(self, config: Config, rng: random.Random) -> None:
        self.config = config
        self.routers: dict[str, Router] = {}
        self.links: list[tuple[str, str]] = []
        self.cache: dict[tuple[str, bool], dict[str, set[tuple[str, ...]]]] = {}
        ids = {"HE": 1, "HB": 2, "E1": 11, "E2": 12, "E3": 300, "E4": 14, "E5": 301, "E6": 16, "E7": 302}
        spine = "P3-X X-A3" if config.non_bier else "P3-A3"
        for link in ("HE-P1 HB-P1 P1-P2 P1-P3 P2-P3 P2-A1 P2-A2 P3-A2 A1-E1 A1-E2 A1-E3 A2-E4 A2-E5 "
                     f"{spine} A3-E6 A3-E7").split():
            for name in link.split("-"):
                self.routers.setdefault(name, Router(name, len(self.routers) + 1, ids.get(name, 0), name != "X"))
            self.join(*link.split("-"))
        free = [n for n in range(20, 513) if n not in ids.values()]
        for n in range(config.remote):
            name = f"R{n}"
            self.routers[name] = Router(name, len(self.routers) + 1, free[n])
            for peer in sorted({f"R{rng.randrange(n)}" for _ in range(2)} if n else {"A3"}):
                self.join(peer, name)
        for router in self.routers.values() if config.uneven else ():
            router.metrics = {peer: rng.choice((10, 10, 20, 30)) for peer in router.metrics}
        self.by_id = {r.bfr_id: r.name for r in self.routers.values() if r.bfr_id}

    def join(self, a: str, b: str) -> None:
        self.links.append((a, b))
        self.routers[a].metrics[b] = self.routers[b].metrics[a] = 10

    def paths(self, root: str, failed: bool) -> dict[str, set[tuple[str, ...]]]:
        """For each router, the beginnings of the shortest paths to it, as far as their first BFR."""
        if (root, failed) not in self.cache:
            cost: dict[str, int] = {root: 0}
            starts: dict[str, set[tuple[str, ...]]] = {root: {()}}
            queue = [(0, root)]
            while queue:
                here, name = heapq.heappop(queue)
                if here > cost[name] or (name == self.config.overload and name != root):
                    continue
                for peer, metric in self.routers[name].metrics.items():
                    if failed and {name, peer} == {"P1", "P2"}:
                        continue
                    ways = {w if w and self.routers[w[-1]].bier else w + (peer,) for w in starts[name]}
                    if here + metric < cost.get(peer, 1 << 30):
                        cost[peer], starts[peer] = here + metric, ways
                        heapq.heappush(queue, (here + metric, peer))
                    elif here + metric == cost[peer]:
                        starts[peer] |= ways
            self.cache[root, failed] = starts
        return self.cache[root, failed]

    def replicate(self, name: str, si: int, mask: int, entropy: int, failed: bool) -> list[tuple[tuple[str, ...], int]]:
        """RFC 8279 6.5 with 6.7.1 or 6.7.2: the path to each BFR-NBR, and its copy's BitString."""
        paths = self.paths(name, failed)
        choice = zlib.adler32(name.encode()) + entropy * 2654435761 >> 7
        ways = {bit: sorted(paths.get(self.by_id[si * BSL + bit], ())) for bit in bits_of(mask)}
        if self.config.ecmp == "deterministic":
            ways = {bit: [w[choice % len(w)]] if w else [] for bit, w in ways.items()}
        copies = []
        for bit, options in ways.items():
            if mask >> bit - 1 & 1 and options:
                way = options[choice % len(options)]
                f_bm = sum(1 << b - 1 for b, w in ways.items() if way in w)
                copies.append((way, mask & f_bm))
                mask &= ~f_bm
        return copies


class Isis:
    """Level-2 PDUs. With IPv6 transport, BIER is in topology 2."""

    def __init__(self, network: Network) -> None:
        self.network, self.config = network, network.config
        self.mt = self.config.encap != "mpls"
        self.entries: dict[bytes, bytes] = {}

    def topologies(self, overloaded: bool = False) -> bytes:
        return tlv(229, struct.pack("!HH", 0, 2 | overloaded << 15)) if self.mt else b""

    def bier_info(self, r: Router) -> bytes:
        if not r.bier:
            return b""
        shape = 1 << 24 | 3 << 20
        inner = {"mpls": tlv(1, struct.pack("!I", shape | r.first_label)),
                 "v6": tlv(END_BIER_TYPE, r.end_bier) + tlv(BIERV6_TYPE, struct.pack("!I", shape | 0x30000)),
                 "in6": tlv(2, struct.pack("!I", shape | r.first_label) + tlv(1, b""))}[self.config.encap]
        return tlv(32, struct.pack("!BBBH", 0, 0, 0, r.bfr_id) + inner)

    def neighbours(self, r: Router, without: str) -> bytes:
        out = b""
        for n, (name, metric) in enumerate(r.metrics.items()):
            if name == without:
                continue
            peer = self.network.routers[name]
            last = name.startswith("R") and n == len(r.metrics) - 1
            if last and self.config.churn == "flap" and r.version % 2:
                continue
            metric += r.version if last and self.config.churn == "metric" else 0
            free = 1e9 - (r.version * 1e6 if self.config.churn == "bandwidth" else 0)
            subs = (tlv(6, r.link4(peer)) + tlv(8, peer.link4(r)) + tlv(9, struct.pack("!f", 1.25e9))
                    + tlv(11, struct.pack("!f", free) * 8) + tlv(31, b"\x30\0" + (24000 + n).to_bytes(3, "big")))
            head = peer.system + b"\0" + metric.to_bytes(3, "big")
            out += tlv(22, head + bytes([len(subs)]) + subs)
            if self.mt:
                end_x = tlv(43, struct.pack("!BBBH", 0, 0, 0, 6) + r.locator[:15] + bytes([n + 1, 0]))
                out += tlv(222, b"\0\2" + head + bytes([len(end_x)]) + end_x)
        return out

    def lsps(self, r: Router, without: str = "") -> list[bytes]:
        """Fragment 0 has the router itself, 1 its prefixes, and the later ones its neighbours."""
        overloaded = r.name == self.config.overload
        capability = r.loopback4 + b"\0" + tlv(2, b"\xc0" + (8000).to_bytes(3, "big") + tlv(1, SRGB.to_bytes(3, "big")))
        first = (tlv(1, b"\3\x49\0\1") + tlv(129, b"\xcc\x8e") + self.topologies(overloaded) + tlv(137, r.name.encode())
                 + tlv(134, r.loopback4) + tlv(132, r.loopback4)
                 + tlv(242, capability + tlv(19, b"\0") + (tlv(25, b"\0\0") if self.mt else b"")))
        subs = tlv(3, b"\x40\0" + struct.pack("!I", r.index)) + tlv(4, b"\x20") + (b"" if self.mt else self.bier_info(r))
        prefixes = tlv(135, struct.pack("!IB", 0, 0x40 | 32) + r.loopback4 + bytes([len(subs)]) + subs)
        if self.config.churn == "prefix":
            prefixes += tlv(135, struct.pack("!IB", 10, 24) + bytes([172, 16 + r.version % 16, r.index % 256]))
        if self.mt:
            subs = tlv(4, b"\x20") + self.bier_info(r)
            end = tlv(5, struct.pack("!BH", 0, 2) + r.locator[:15] + b"\xe0\0")
            prefixes += (tlv(237, struct.pack("!HIBB", 2, 0, 0x20, 128) + r.loopback6 + bytes([len(subs)]) + subs)
                         + tlv(237, struct.pack("!HIBB", 2, 0, 0, 64) + r.locator[:8])
                         + tlv(27, struct.pack("!HIBBB", 2, 0, 0, 0, 64) + r.locator[:8] + bytes([len(end)]) + end))
        parts, rest = [first, prefixes, b""], self.neighbours(r, without)
        while rest:
            size = 2 + rest[1]
            if len(parts[-1]) + size > 1400:
                parts.append(b"")
            parts[-1], rest = parts[-1] + rest[:size], rest[size:]
        pdus = []
        for n, part in enumerate(parts):
            flags = 3 | (overloaded and n == 0) << 2
            body = fletcher(r.system + struct.pack("!BBIHB", 0, n, r.sequence, 0, flags) + part, 12)
            pdus.append(bytes([0x83, 27, 1, 0, 20, 1, 0, 0]) + struct.pack("!HH", 12 + len(body), self.config.lifetime) + body)
        return pdus

    def remember(self, pdu: bytes) -> None:
        self.entries[pdu[12:20]] = pdu[10:26]

    def hello(self, r: Router, peer: Router) -> bytes:
        tlvs = (tlv(240, b"\0" + struct.pack("!I", peer.index) + peer.system + struct.pack("!I", r.index))
                + tlv(129, b"\xcc\x8e") + tlv(1, b"\3\x49\0\1") + tlv(132, r.link4(peer))
                + tlv(232, r.link_local(peer)) + self.topologies() + tlv(211, b"\0\0\0"))
        tlvs += tlv(8, bytes(255)) * 5 if self.config.background else b""
        return bytes([0x83, 20, 1, 0, 17, 1, 0, 0, 2]) + r.system + struct.pack("!HHB", 27, 20 + len(tlvs), 1) + tlvs

    def csnps(self, r: Router) -> Iterator[bytes]:
        ids, low = sorted(self.entries), bytes(8)
        for at in range(0, len(ids), 90):
            chunk = ids[at:at + 90]
            high = chunk[-1] if at + 90 < len(ids) else b"\xff" * 8
            tlvs = b"".join(tlv(9, b"".join(self.entries[i] for i in chunk[n:n + 15])) for n in range(0, len(chunk), 15))
            yield bytes([0x83, 33, 1, 0, 25, 1, 0, 0]) + struct.pack("!H", 33 + len(tlvs)) + r.system + b"\0" + low + high + tlvs
            low = ((int.from_bytes(high, "big") + 1) % 2**64).to_bytes(8, "big")

    @staticmethod
    def psnp(r: Router, lsp: bytes) -> bytes:
        return bytes([0x83, 17, 1, 0, 27, 1, 0, 0]) + struct.pack("!H", 35) + r.system + b"\0" + tlv(9, lsp[10:26])

    @staticmethod
    def frame(r: Router, peer: Router, pdu: bytes) -> bytes:
        return ethernet(bytes.fromhex("09002b000005"), r.mac(peer), 3 + len(pdu), b"\xfe\xfe\x03" + pdu)


# ---------------------------------------------------------------- the capture

class Writer:
    """One pcap or pcapng file, or a rotation of pcap files."""

    def __init__(self, path: Path, config: Config, interfaces: list[str]) -> None:
        self.path, self.config, self.interfaces = path, config, interfaces
        self.ng, self.count, self.size = path.suffix == ".pcapng", 0, 0
        self.file = self.begin()

    def begin(self) -> BinaryIO:
        self.file = open(f"{self.path}{self.count or ''}", "wb", buffering=1 << 18)
        self.count, self.size = self.count + 1, 0
        if self.ng:
            self.block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1))
            for name in self.interfaces:
                text = name.encode()
                option = struct.pack("<HH", 2, len(text)) + text + bytes(-len(text) % 4)
                self.block(1, struct.pack("<HHI", 1, 0, self.config.snap) + option + bytes(4))
        else:
            self.file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, self.config.snap, 1))
        return self.file

    def block(self, kind: int, body: bytes) -> None:
        body += bytes(-len(body) % 4)
        length = struct.pack("<I", len(body) + 12)
        self.file.write(struct.pack("<I", kind) + length + body + length)

    def write(self, port: str, time: float, frame: bytes) -> None:
        micro, kept = EPOCH * 10**6 + round(time * 1e6), frame[:self.config.snap]
        if self.ng:
            self.block(6, struct.pack("<5I", self.interfaces.index(port), *divmod(micro, 2**32), len(kept), len(frame)) + kept)
            return
        if self.config.rotate and self.size > self.config.rotate:
            self.file.close()
            self.begin()
        self.size += self.file.write(struct.pack("<4I", *divmod(micro, 10**6), len(kept), len(frame)) + kept)

    def close(self, time: float, drops: Counter[str]) -> None:
        if self.ng and self.config.report_drops:
            for n, name in enumerate(self.interfaces):
                stamp = divmod(EPOCH * 10**6 + round(time * 1e6), 2**32)
                self.block(5, struct.pack("<3IHHQ", n, *stamp, 5, 8, drops[name]) + bytes(4))
        self.file.close()


class Taps:
    """What happens to frames between the wire and the files."""

    def __init__(self, network: Network, folder: Path, rng: random.Random) -> None:
        self.config = config = network.config
        self.rng = rng
        self.links = [link for link in network.links if not link[1].startswith("R") and
                      {"all", *link, "-".join(link)} & set(config.taps.split(","))]
        self.ports: dict[tuple[str, str], list[str]] = {}
        for a, b in self.links:
            members = [f"{a}-{b}.{n}" for n in range(config.lag)] if (a, b) == ("P2", "A1") and config.lag > 1 else []
            self.ports[a, b] = self.ports[b, a] = members or [f"{a}-{b}"]
        names = [p for link in self.links for p in self.ports[link] if not p.endswith(f".{config.skip_member}")]
        names = config.taps.split(",") if config.files == "routers" else names
        if config.files in ("ports", "routers"):
            self.writers = {name: Writer(folder / f"{name}.pcap", config, [name]) for name in names}
        else:
            path = folder / ("all.pcapng" if config.files == "pcapng" else "mirror.pcap")
            self.writers = dict.fromkeys(names, Writer(path, config, names))
        self.end = START + config.seconds
        self.begin = START + 0.0005 if config.database != "start" else 0.0
        self.window = {name: (self.begin + rng.random() * config.stagger if self.begin else 0.0,
                              self.end - rng.random() * config.stagger) for name in names}
        flaws = random.Random(str(rng.getstate()))
        files = list(dict.fromkeys(self.writers.values()))
        self.stalls = {file: [(START + flaws.random() * config.seconds, flaws.random() * 0.3) for _ in range(config.stalls)]
                       for file in files}
        self.clocks = {file: (flaws.uniform(-1, 1) * config.clocks, flaws.uniform(-1e-4, 1e-4) * bool(config.clocks))
                       for file in files}
        self.queue: list[tuple[float, int, str, bytes]] = []
        self.order = itertools.count()
        self.drops: Counter[str] = Counter()
        self.frames = 0

    def see(self, time: float, a: str, b: str, frame: bytes, member: int, control: bool, arrives: bool) -> None:
        if self.config.vlan:
            frame = frame[:12] + struct.pack("!HH", 0x8100, self.config.vlan) + frame[12:]
        if self.config.files != "routers":
            self.record(time, self.ports[a, b][member % len(self.ports[a, b])], frame, control)
            return
        self.record(time, a, frame, control)
        if arrives:
            self.record(time + self.config.link_delay, b, frame, control)

    def record(self, time: float, port: str, frame: bytes, control: bool) -> None:
        """Sampling and mirror loss spare control frames, which is kinder than life."""
        config = self.config
        if port not in self.writers or not self.window[port][0] <= time <= self.window[port][1]:
            return
        if not control and config.sample > 1 and self.rng.randrange(config.sample):
            return
        if (any(0 <= time - start < length for start, length in self.stalls[self.writers[port]])
                or ((config.lose_control or not control) and config.mirror_loss and self.rng.random() < config.mirror_loss)):
            self.drops[port] += 1
            return
        if config.trailer:
            frame += struct.pack("<I", zlib.crc32(frame))
        if config.trailer == "timestamp":  # the original FCS, then the form of Metamako's taps
            frame += struct.pack("!IIBHB", EPOCH + int(time), int(time % 1 * 1e9), 1, 7, len(port))
        time += self.rng.random() * config.jitter if config.jitter else 0
        for again in range(1 + config.doubled):
            heapq.heappush(self.queue, (time + again * 3e-6, next(self.order), port, frame))

    def flush(self, until: float) -> None:
        while self.queue and self.queue[0][0] < until:
            time, _, port, frame = heapq.heappop(self.queue)
            offset, drift = self.clocks[self.writers[port]]
            time += offset + drift * time + (self.config.skew if port in ("P1-P2", "A1") else 0)
            self.writers[port].write(port, time - time % self.config.tick if self.config.tick else time, frame)
            self.frames += 1

    def close(self) -> None:
        self.flush(float("inf"))
        for writer in dict.fromkeys(self.writers.values()):
            writer.close(self.end, self.drops)


# ---------------------------------------------------------------- the run

@dataclass(frozen=True)
class Packet:
    group: str
    payload: bytes
    bfir: Router
    entropy: int
    si: int
    mask: int
    ttl: int = 64
    hops: int = 64
    tc: int = 4


class Model:
    def __init__(self, config: Config, seed: int, folder: Path) -> None:
        self.config, self.folder = config, folder
        self.rng = random.Random(seed)  # the control plane and the background
        self.content = random.Random(seed + 4)  # the channels and their viewers
        self.chance = random.Random(seed + 1)
        self.timing = random.Random(seed + 5)
        self.busy_until: dict[tuple[str, str, int], float] = defaultdict(float)
        self.network = Network(config, random.Random(seed + 2))
        self.routers = self.network.routers
        self.isis = Isis(self.network)
        self.taps = Taps(self.network, folder, random.Random(seed + 3))
        self.failure = START + 4 if config.frr else float("inf")
        self.plans: dict[tuple[str, int, int, int, bool], list[tuple[tuple[str, ...], int]]] = {}
        self.got: Counter[str] = Counter()
        self.tally: dict[str, dict[str, dict[str, float]]] = defaultdict(dict)
        self.harmed = 0

    def emit(self, time: float, a: str, b: str, frame: bytes, member: int = 0, control: bool = False,
             arrives: bool | None = None) -> None:
        config = self.config
        if arrives is None:
            arrives = not (config.blind_fibre and config.fault == "bad-fibre" and (a, b) == (config.at, config.toward)
                           and time >= START and self.timing.random() < config.rate)
        if (a, b) in self.taps.ports and not (time >= self.failure and {a, b} == {"P1", "P2"}):
            self.taps.see(time, a, b, frame, member, control, arrives)

    def send_isis(self, time: float, a: str, b: str, pdu: bytes) -> None:
        self.emit(time, a, b, Isis.frame(self.routers[a], self.routers[b], pdu), control=True)

    def flood(self, time: float, origin: str, pdu: bytes) -> None:
        self.isis.remember(pdu)
        for a, b in self.taps.links:
            a, b = (a, b) if origin == a else (b, a)
            self.send_isis(time, a, b, pdu)
            self.send_isis(time + 0.05, b, a, Isis.psnp(self.routers[b], pdu))

    def control_plane(self) -> None:
        config, end = self.config, self.taps.end
        database = [pdu for r in self.routers.values() for pdu in self.isis.lsps(r)]
        a, b = self.taps.links[-1]
        for n, pdu in enumerate(database):
            self.isis.remember(pdu)
            if config.database == "start":
                self.send_isis(1 + n * 0.001, a, b, pdu)
        if config.database == "apart":  # one link's IS-IS, for a whole refresh interval
            writer = Writer(self.folder / "lsdb.pcap", Config(), [""])
            for n, pdu in enumerate(database):
                time = -config.days * 86400 - 900 + n * 900 / len(database)
                writer.write("", time, Isis.frame(self.routers[a], self.routers[b], pdu))
            writer.close(0, Counter())
        if config.drift:
            for a, b in (("P1", "P2"), ("P2", "P1")):
                self.routers[a].metrics[b] = 100
                self.routers[a].sequence += 1
                for pdu in self.isis.lsps(self.routers[a]):
                    self.isis.remember(pdu)
        timed: list[tuple[float, str, str, str]] = []
        for link in self.taps.links:
            for a, b in (link, link[::-1]):
                for time in self.ticks(3) if config.hellos else ():
                    self.send_isis(time, a, b, self.isis.hello(self.routers[a], self.routers[b]))
                if config.background:
                    self.background(a, b)
                    timed += [(time, "csnp", a, b) for time in self.ticks(10 if config.seconds > 7 else 5)]
        if config.churn:
            names = [n for n in self.routers if n.startswith("R")]
            timed += [(START + n * config.churn_every, "churn", self.rng.choice(names), "")
                      for n in range(int((end - START) / config.churn_every) + 1)]
        if config.frr:
            timed += [(self.failure + 0.05, "down", "P1", "P2"), (self.failure + 0.06, "down", "P2", "P1")]
        for time, kind, a, b in sorted(timed):
            router = self.routers[a]
            if kind == "csnp":
                for pdu in self.isis.csnps(router):
                    self.send_isis(time, a, b, pdu)
                continue
            router.sequence += 1
            router.version += kind == "churn"
            for pdu in self.isis.lsps(router, without=b):
                self.flood(time, a, pdu)

    def ticks(self, period: float) -> Iterator[float]:
        time = self.rng.random() * min(period, 1)
        while time < self.taps.end:
            yield time
            time += period * self.rng.uniform(0.75, 1)

    def background(self, a: str, b: str) -> None:
        """BFD, LLDP, LACP, PIM and customers' unicast, from a to b."""
        r, peer = self.routers[a], self.routers[b]
        src, dst, local = r.mac(peer), peer.mac(r), r.link_local(peer)
        bfd = udp(49152, 3784, struct.pack("!BBBB5I", 0x20, 0xC0, 3, 24, r.index, peer.index, 100000, 100000, 0))
        lldp = b"\x02\x07\x04" + src + b"\x04\x04\x05et0\x06\x02\0\x78" + bytes([10, len(a)]) + a.encode() + b"\0\0"
        pim = summed6(103, b"\x20\0\0\0" + struct.pack("!HHH", 1, 2, 105), 2, local, ip("ff02::d"), 1)
        for period, frame in ((0.1, ethernet(dst, src, 0x86DD, summed6(17, bfd, 6, local, peer.link_local(r), 255))),
                              (30, ethernet(bytes.fromhex("0180c200000e"), src, 0x88CC, lldp)),
                              (30, ethernet(bytes.fromhex("33330000000d"), src, 0x86DD, pim))):
            for time in self.ticks(period):
                self.emit(time, a, b, frame)
        members = self.taps.ports[a, b]
        for member in range(len(members) if len(members) > 1 else 0):
            ends = [bytes([n + 1, 20]) + struct.pack("!H6sHHHB3x", 127, x.system, 1, 127, member + 1, 0x3F)
                    for n, x in enumerate((r, peer))]
            lacp = b"\1\1" + b"".join(ends) + b"\3\x10" + bytes(66)
            for time in self.ticks(1):
                self.emit(time, a, b, ethernet(bytes.fromhex("0180c2000002"), src, 0x8809, lacp), member)
        for time in self.ticks(0.1):
            segment = struct.pack("!HHIIHHI", 443, 50000, self.rng.getrandbits(32), 1, 0x5010, 512, 0)
            inner = ipv4(6, segment + self.rng.randbytes(self.rng.choice((0, 500, 1400))), ip("198.51.100.7"), ip("203.0.113.9"))
            if self.config.encap == "mpls":
                frame = ethernet(dst, src, 0x8847, label(SRGB + 9, 0, 0, 62) + label(300016, 0, 1, 62) + inner)
            else:
                frame = ethernet(dst, src, 0x86DD, ipv6(4, inner, r.loopback6, self.routers["E1"].source, 61))
            self.emit(time, a, b, frame, self.rng.randrange(8))

    def encode(self, p: Packet, sender: Router, way: tuple[str, ...], hop: int, si: int) -> bytes:
        """The copy on the hop-th link of its way to the BFR-NBR; si chooses the BIFT-id."""
        a, b = ([sender] + [self.routers[n] for n in way])[hop:hop + 2]
        target, tunnel = self.routers[way[-1]], len(way) > 1
        macs, bits = b.mac(a) + a.mac(b), p.mask.to_bytes(BSL // 8, "big")
        if self.config.encap == "mpls":
            outer = label(SRGB + target.index, p.tc, 0, 255 - hop) if hop < len(way) - 1 else b""
            header = struct.pack("!II", 5 << 28 | 3 << 20 | p.entropy, 2 << 16 | p.bfir.bfr_id)
            return (macs + b"\x88\x47" + outer + label(target.first_label + si, p.tc, 1, p.ttl) + header + bits
                    + label(1000, 0, 1, 255) + p.payload)
        if self.config.encap == "v6":
            header = label(0x30000 + si, 0, 1, p.ttl) + struct.pack("!II", 3 << 20 | p.entropy, p.bfir.bfr_id)
            body = b"\4\5" + tlv(0x7A, header + bits) + p.payload
            return macs + b"\x86\xdd" + ipv6(60, body, p.bfir.source, target.end_bier, p.hops - hop, p.tc << 5, p.entropy)
        header = label(target.first_label + si, 0, 1, p.ttl) + struct.pack("!II", 3 << 20 | p.entropy, 4 << 16 | p.bfir.bfr_id)
        ends = (sender.loopback6, target.loopback6, 64 - hop) if tunnel else (a.link_local(b), b.link_local(a), 1)
        return macs + b"\x86\xdd" + ipv6(253, header + bits + p.payload, *ends, p.tc << 5, p.entropy)

    def spoil(self, time: float, p: Packet, copies: list[tuple[tuple[str, ...], int]]) -> list[tuple[tuple[str, ...], int]]:
        """What the faulty router sends in place of the right copies."""
        config, fault = self.config, self.config.fault
        victim = 1 << 11 if p.si == 0 else 0  # BFR-id 12, E2
        others = [c for c in copies if c[0][-1] != config.toward]
        cleared = [(way, mask & ~victim) for way, mask in copies if mask & ~victim]
        if fault == "stale-fbm":
            return cleared
        if fault == "leak":
            return [(way, mask | p.mask & victim) for way, mask in copies]
        if fault == "loop":
            return cleared + [(("P3",), victim)] if p.mask & victim else copies
        if fault == "set-hole":
            return [] if p.si == 1 else copies
        if fault == "duplicates" and self.chance.random() < config.rate:
            return copies + [c for c in copies if c not in others]
        if (fault == "port-hole" or (fault == "mtu" and len(p.payload) > 1300)
                or (fault == "outage" and 0 <= time - START - config.outage_at < config.outage)
                or (fault == "policer" and self.chance.random() < config.rate)):
            return others
        return copies

    def leave(self, time: float, name: str, peer: str, ttl: int) -> float:
        """When a copy has passed its port's queue, which keeps the order; in a loop, that of each round."""
        if not self.config.queueing and self.config.burst == 1:
            return time
        wait = self.timing.expovariate(1) * self.config.queueing * (10 if self.timing.random() < 0.02 else 1)
        self.busy_until[name, peer, ttl] = max(time + wait, self.busy_until[name, peer, ttl] + 2e-6)
        return self.busy_until[name, peer, ttl]

    def forward(self, time: float, name: str, p: Packet, imposed: bool = False) -> None:
        config, router = self.config, self.routers[name]
        own = 1 << (router.bfr_id - 1) % BSL if router.bfr_id and (router.bfr_id - 1) // BSL == p.si else 0
        self.got[name] += bool(p.mask & own)
        if p.ttl <= 1 or (p.hops <= 1 and config.encap == "v6"):  # only BIERv6 keeps one Hop Limit from end to end
            return
        key = (name, p.si, p.mask & ~own, p.entropy, time > self.failure + config.repair + 0.25)
        if key not in self.plans:
            self.plans[key] = self.network.replicate(*key)
        copies, faulty = self.plans[key], name == config.at and bool(config.fault)
        if faulty:
            copies = self.spoil(time, p, copies)
            self.harmed += copies != self.plans[key]
        time += self.chance.uniform(15e-6, 40e-6) + (0.4 if faulty and config.fault == "slow" else 0)
        for way, mask in copies:
            if time >= self.failure and {name, way[0]} == {"P1", "P2"}:
                if time < self.failure + config.repair:
                    continue
                way = ("P3",) + way  # the repair tunnel, until the IGP has converged
            step = 0 if imposed else 1
            copy = Packet(p.group, p.payload, p.bfir, p.entropy, p.si, mask, p.ttl - step, p.hops - step,
                          5 if config.remark and name == "P2" else p.tc)
            si = p.si
            if faulty and way[-1] == config.toward and p.si == 1 and config.fault in ("wrong-bift", "wrong-set"):
                si = 7 if config.fault == "wrong-bift" else 0
                self.harmed += 1
            arrives = not (faulty and config.fault == "bad-fibre" and way[0] == config.toward
                           and self.chance.random() < config.rate)
            self.harmed += not arrives
            left = self.leave(time, name, way[0], p.ttl)
            for hop, (a, b) in enumerate(zip((name,) + way, way)):
                if (a, b) in self.taps.ports:
                    frame = self.encode(copy, router, way, hop, si)
                    self.emit(left + hop * config.link_delay, a, b, frame, p.entropy >> 3, arrives=arrives)
            if arrives and si == p.si:  # under the wrong set, its bits are nobody's
                arrived = copy if len(way) == 1 else dataclasses.replace(copy, hops=copy.hops - len(way) + 1)
                self.forward(left + len(way) * config.link_delay, way[-1], arrived)

    def datagram(self, channel: int, number: int, counters: Counter[int]) -> bytes:
        """Seven TS packets of a constant-rate stream; every eighth channel is radio, with two."""
        count = 2 if channel % 8 == 1 else 7
        if self.content.random() < self.config.nulls:
            data = (b"\x47\x1f\xff\x10" + b"\xff" * 184) * count
        else:
            data = b"".join(bytes([0x47, 1, 0, 0x10 | (counters[channel] + n) % 16]) + self.content.randbytes(184) for n in range(count))
            counters[channel] += count
        if self.config.rtp:
            data = struct.pack("!BBHII", 0x80, 33, number % 65536, int(number * 90000 / self.config.pps) % 2**32, channel) + data
        return ipv4(17, udp(5000, 5004, data), bytes([192, 0, 2, 10]), bytes([232, 1, 1 + channel // 250, 1 + channel % 250]))

    def schedule(self) -> list[tuple[float, int, int]]:
        """The time, channel and number of each datagram, in order."""
        config = self.config
        rows = []
        for n in range(config.channels):
            late = 0.0
            for number in range(int(config.seconds * config.pps)):
                behind = number % config.burst
                late = self.timing.random() * config.burst * 0.9 if config.irregular and not behind else late
                rows.append((START + (number - behind + late + n / config.channels) / config.pps + behind * 12e-6, n, number))
        return sorted(rows)

    def traffic(self) -> dict[str, list[str]]:
        config = self.config
        edges = [r for r in self.routers.values() if r.name.startswith("E") and r.name in self.network.paths("HE", False)]
        viewers = [edges if n < 2 else self.content.sample(edges, self.content.randint(1, len(edges))) for n in range(config.channels)]
        entropies = [0 if config.same_entropy else self.content.getrandbits(20) for _ in viewers]
        groups = [f"232.1.{1 + n // 250}.{1 + n % 250}" for n in range(config.channels)]
        roots = ["HE", "HB"] if config.dual_root else ["HE"]
        counters: Counter[int] = Counter()
        for time, n, number in self.schedule():
            self.taps.flush(time)
            payload = self.datagram(n, number, counters)
            if self.timing.random() < config.zapping:
                viewers[n] = self.timing.sample(edges, self.timing.randint(1, len(edges)))
            masks = [sum(1 << (r.bfr_id - 1) % BSL for r in viewers[n] if (r.bfr_id - 1) // BSL == si) for si in (0, 1)]
            self.got.clear()
            if not (config.fault == "source-gap" and 0 <= time - START - config.outage_at < config.outage):
                for root, (si, mask) in itertools.product(roots, enumerate(masks)):
                    if mask:
                        self.forward(time, root, Packet(groups[n], payload, self.routers[root], entropies[n], si, mask), True)
            for r in viewers[n]:
                self.count(r.name, groups[n], time, self.got[r.name] - len(roots))
        return {group: sorted(r.name for r in v) for group, v in zip(groups, viewers)}

    def count(self, receiver: str, group: str, time: float, surplus: int) -> None:
        if surplus:
            row = self.tally[receiver].setdefault(group, {"lost": 0, "duplicated": 0, "first": round(EPOCH + time, 4)})
            row["lost" if surplus < 0 else "duplicated"] += abs(surplus)
            row["last"] = round(EPOCH + time, 4)

    def run(self) -> dict[str, Any]:
        self.control_plane()
        viewers = self.traffic()
        self.taps.close()
        fault = self.config.fault
        return {"fault": fault or None, "faulty-router": self.config.at if fault and fault != "source-gap" else None,
                "inputs-harmed": self.harmed, "frames": self.taps.frames, "capture-drops": self.taps.drops,
                "latency-us": [15, 40], "packets-per-channel": int(self.config.seconds * self.config.pps),
                "harm": self.tally, "viewers": viewers, "config": dataclasses.asdict(self.config)}


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    folder = Path(sys.argv[3])
    folder.mkdir(parents=True, exist_ok=True)
    truth = Model(configure(sys.argv[1]), int(sys.argv[2]), folder).run()
    (folder / "truth.json").write_text(json.dumps({"scenario": sys.argv[1], "seed": int(sys.argv[2]), **truth}, indent=1) + "\n")


if __name__ == "__main__":
    main()
