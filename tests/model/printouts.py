"""Prints the database in some pcap files as routers would, for the tests of the text readers.

usage: printouts.py junos|huawei|json|xml CAPTURE...

It shares no code with the product. The layouts follow the vendors' public examples, and the IETF's YANG modules.
"""
import ipaddress
import json
import struct
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable, Iterator


def frames(path: str) -> Iterator[bytes]:
    data, at = Path(path).read_bytes(), 24
    while at < len(data):
        size = struct.unpack_from("<I", data, at + 8)[0]
        frame = data[at + 16:at + 16 + size]
        yield frame[:12] + frame[16:] if frame[12:14] == b"\x81\0" else frame
        at += 16 + size


def tlvs(data: bytes) -> Iterator[tuple[int, bytes]]:
    while len(data) >= 2:
        yield data[0], data[2:2 + data[1]]
        data = data[2 + data[1]:]


def number(data: bytes) -> int:
    return int.from_bytes(data, "big")


def dotted(system: bytes) -> str:
    return system.hex(".", 2)


@dataclass
class Prefix:
    text: str
    metric: int
    mt: int
    biers: list[bytes]


@dataclass
class Database:
    lsps: dict[bytes, bytes] = field(default_factory=dict)
    lsas: dict[tuple[int, bytes, bytes], bytes] = field(default_factory=dict)  # by version, area and key
    names: dict[bytes, str] = field(default_factory=dict)
    addresses: dict[bytes, set[str]] = field(default_factory=dict)  # from hellos

    def add(self, frame: bytes) -> None:
        if frame[14:18] == b"\xfe\xfe\x03\x83":
            self.add_isis(frame[17:])
        elif frame[12:14] == b"\x08\0" and frame[23] == 89:
            self.add_ospf(frame[34:])
        elif frame[12:14] == b"\x86\xdd" and frame[20] == 89:
            self.add_ospf(frame[54:])

    def add_isis(self, pdu: bytes) -> None:
        if pdu[4] in (18, 20):
            lsp = self.lsps[pdu[4:5] + pdu[12:20]] = pdu[:number(pdu[8:10])]
            self.names.update({lsp[12:18]: value.decode() for kind, value in tlvs(lsp[27:]) if kind == 137})
        elif pdu[4] == 17:
            found = {str(ipaddress.ip_address(value[:4])) for kind, value in tlvs(pdu[20:]) if kind == 132}
            self.addresses.setdefault(pdu[9:15], set()).update(found)

    def add_ospf(self, packet: bytes) -> None:
        rest = packet[28 if packet[0] == 2 else 20:number(packet[2:4])] if packet[1] == 4 else b""
        while rest:
            size = number(rest[18:20])
            self.lsas[packet[0], packet[8:12], rest[3:12]] = rest[:size]
            rest = rest[size:]

    def node(self, node: bytes) -> str:
        return f"{self.names.get(node[:6], dotted(node[:6]))}.{node[6]:02x}"


def neighbours(lsp: bytes) -> Iterator[tuple[bytes, int]]:
    for kind, value in tlvs(lsp[27:]):
        while kind == 22 and value:
            yield value[:7], number(value[7:10])
            value = value[11 + value[10]:]


def prefixes(lsp: bytes) -> Iterator[Prefix]:
    for kind, value in tlvs(lsp[27:]):
        mt, value = (number(value[:2]), value[2:]) if kind in (235, 237) else (0, value)
        while kind in (135, 235, 236, 237) and value:
            v6 = kind > 235
            length, start = (value[5], 6) if v6 else (value[4] & 63, 5)
            end = start + (length + 7) // 8
            address = ipaddress.ip_address(value[start:end].ljust(16 if v6 else 4, b"\0"))
            size = 1 + value[end] if value[4] & (0x20 if v6 else 0x40) else 0
            yield Prefix(f"{address}/{length}", number(value[:4]), mt, [v for k, v in tlvs(value[end + 1:end + size]) if k == 32])
            value = value[end + size:]


def junos_lsp(db: Database, lsp: bytes) -> Iterator[str]:
    name, level = f"{db.node(lsp[12:19])}-{lsp[19]:02x}", 1 if lsp[4] == 18 else 2
    yield f"{name} Sequence: {number(lsp[20:24]):#x}, Checksum: {number(lsp[24:26]):#x}, Lifetime: 900 secs"
    for node, metric in neighbours(lsp):
        yield f"   IS neighbor: {db.node(node):29} Metric: {metric:8}"
        yield f"     Two-way fragment: {db.node(node)}-00, Two-way first fragment: {db.node(node)}-00"
    yield f"\n  Header: LSP ID: {name}, Length: {len(lsp)} bytes\n    Remaining lifetime: 900 secs, Level: {level}, Interface: 0"
    yield f"\n  Packet: LSP ID: {name}, Length: {len(lsp)} bytes, Lifetime : 1198 secs"
    yield f"    Checksum: {number(lsp[24:26]):#x}, Sequence: {number(lsp[20:24]):#x}, Attributes: {lsp[26]:#x} <L1 L2>\n\n  TLVs:"
    yield from (f"    Hostname: {value.decode()}" for kind, value in tlvs(lsp[27:]) if kind == 137)
    yield from (f"    IP address: {address}" for address in sorted(db.addresses.get(lsp[12:18], ())))
    for node, metric in neighbours(lsp):
        yield f"    IS extended neighbor: {db.node(node)}, Metric: default {metric} SubTLV len: 10"
        yield "      Local interface index: 1, Remote interface index: 2"
    for prefix in prefixes(lsp):
        yield (f"    IPv6 prefix: {prefix.text} Metric {prefix.metric} Up" if ":" in prefix.text else
               f"    IP extended prefix: {prefix.text} metric {prefix.metric} up")
        for bier in prefix.biers:
            yield f"      Bier-Sub-Domain: {bier[2]}, Bfr-Id: {number(bier[3:5])}, Bier-Algo: {bier[0]}, Algo: {bier[1]}"
            yield from (f"        Max-SI: {v[0]}, BS Len: {32 << (v[1] >> 4)}, Label: {number(v[1:]) & 0xFFFFF}"
                        for kind, v in tlvs(bier[5:]) if kind == 1)
    yield "  No queued transmissions\n"


def junos(db: Database) -> Iterator[str]:
    yield "user@bier-lab> show isis database extensive\n\nIS-IS level 2 link-state database:\n"
    for lsp in db.lsps.values():
        yield from junos_lsp(db, lsp)
    yield "{master}\nuser@bier-lab> "


def huawei(db: Database) -> Iterator[str]:
    entries = [(lsp, prefix) for lsp in db.lsps.values() for prefix in prefixes(lsp) if prefix.biers]
    yield f"<lab>display bier prefix\n Total number of Local BFR Prefixes: 1\n Total number of Remote BFR Prefixes: {len(entries) - 1}"
    yield f"\n Status codes: * - valid\n\n IGP protocol: ISIS (process ID: 1, MT-ID: {entries[0][1].mt}, level: 2)"
    for index, (lsp, prefix) in enumerate(entries):
        yield f"   Advertising system ID: {dotted(lsp[12:18])}" if index else "   Local system:"
        yield f"     BFR prefix: {prefix.text.upper()}\n       Sub-domain  BFR-ID  BSL   Max-SI  Uptime    Encapsulation"
        for bier in prefix.biers:
            end_bier = [str(ipaddress.ip_address(v)).upper() for _, v in tlvs(bier[5:]) if len(v) == 16]
            for v in (v for _, v in tlvs(bier[5:]) if len(v) == 4):
                first = number(v[1:]) & 0xFFFFF
                kind = f"IPV6|BIFT-id-base<{first}>|{end_bier[0]}" if end_bier else f"MPLS|label-base<{first}>"
                yield f"     * {bier[2]:<11} {number(bier[3:5]):<7} {32 << (v[1] >> 4):<5} {v[0]:<7} 1d:02h    {kind}"
    yield "<lab>"


def state(db: Database) -> dict[str, Any]:
    lsps = [{"lsp-id": f"{dotted(lsp[12:18])}.{lsp[18]:02x}-{lsp[19]:02x}", "raw-data": lsp.hex(":")} for lsp in db.lsps.values()]
    protocols: list[dict[str, Any]] = [{"type": "ietf-isis:isis", "ietf-isis:isis": {"database": {"levels": [{"lsp": lsps}]}}}]
    for version in sorted({key[0] for key in db.lsas}):
        areas = [{"area-id": str(ipaddress.ip_address(area)), "database": {"area-scope-lsa-type": [{"area-scope-lsas": {
            "area-scope-lsa": [{"lsa-id": str(number(lsa[4:8])), "raw-data": lsa.hex(":")}
                               for key, lsa in db.lsas.items() if key[:2] == (version, area)]}}]}}
                 for area in sorted({key[1] for key in db.lsas})]
        protocols.append({"type": f"ietf-ospf:ospfv{version}", "ietf-ospf:ospf": {"areas": {"area": areas}}})
    return {"ietf-routing:routing": {"control-plane-protocols": {"control-plane-protocol": protocols}}}


def xml(name: str, node: Any) -> Iterator[str]:
    module, _, tag = name.rpartition(":")
    if isinstance(node, list):
        yield from (line for item in node for line in xml(name, item))
    elif isinstance(node, dict):
        yield f'<{tag} xmlns="urn:ietf:params:xml:ns:yang:{module}">' if module else f"<{tag}>"
        yield from (line for key, child in node.items() for line in xml(key, child))
        yield f"</{tag}>"
    else:
        yield f"<{tag}>{node}</{tag}>"


def main() -> None:
    db = Database()
    for path in sys.argv[2:]:
        for frame in frames(path):
            db.add(frame)
    forms: dict[str, Callable[[], Iterator[str]]] = {
        "junos": lambda: junos(db), "huawei": lambda: huawei(db), "xml": lambda: xml("data", state(db)),
        "json": lambda: iter([json.dumps(state(db), indent=2)])}
    print("\n".join(forms[sys.argv[1]]()))


if __name__ == "__main__":
    main()
