"""Prints how many 210-byte BIERin6 packets a second Scapy writes, each with another entropy."""

import sys
import time

from scapy.contrib.bier import BIER, BIFT
from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import Ether
from scapy.utils import PcapWriter

COUNT: int = 2000


def main(path: str) -> None:
    start: float = time.perf_counter()
    with PcapWriter(path) as writer:
        for number in range(COUNT):
            writer.write(
                Ether(src="02:00:00:00:00:10", dst="02:00:00:00:00:11")
                / IPv6(src="fe80::10", dst="fe80::11", hlim=1, nh=253, fl=number)
                / BIFT(bsl=3, ttl=64)
                / BIER(length=2, entropy=number, BFRID=1, BitString=bytes(31) + b"\x3d")
                / IP(src="192.0.2.1", dst="232.1.1.1")
                / UDP(sport=40000, dport=40001)
                / (number.to_bytes(4, "big") + b"." * 80)
            )
    print(round(COUNT / (time.perf_counter() - start)))


if __name__ == "__main__":
    main(sys.argv[1])
