# Figure 1 of RFC 8279, with a BFR-id for B too, so that it also delivers.
#
#   A(4) --- B(5) --- C --- D(1)
#              \       \
#               E(3)    F(2)
#
# Every router has all four encapsulations, so a packet keeps the one that it starts in.
version: 1
encaps: [bierv6, bierin6, eth, mpls]
sub-domains:
  - {id: 0, bsl: [256]}
routers:
  A:
    prefix: 2001:db8::a
    ipv4-prefix: 10.0.0.1
    bfr-id: 4
    mac: "02:00:00:00:00:0a"
    link-local: fe80::a
    bift-ids: [{encap: mpls, first: 1000}]
    flows:
      - {group: 232.1.1.1, bfr-ids: 1-3}
      - {group: 232.1.1.2, bfr-ids: [2, 5]}
      - {group: "ff3e::8000:1", bfr-ids: [1, 3]}
  B:
    prefix: 2001:db8::b
    ipv4-prefix: 10.0.0.2
    bfr-id: 5
    mac: "02:00:00:00:00:0b"
    link-local: fe80::b
    bift-ids: [{encap: mpls, first: 2000}]
  C:
    prefix: 2001:db8::c
    ipv4-prefix: 10.0.0.3
    mac: "02:00:00:00:00:0c"
    link-local: fe80::c
    bift-ids: [{encap: mpls, first: 3000}]
  D:
    prefix: 2001:db8::d
    ipv4-prefix: 10.0.0.4
    bfr-id: 1
    mac: "02:00:00:00:00:0d"
    link-local: fe80::d
    bift-ids: [{encap: mpls, first: 4000}]
  E:
    prefix: 2001:db8::e
    ipv4-prefix: 10.0.0.5
    bfr-id: 3
    mac: "02:00:00:00:00:0e"
    link-local: fe80::e
    bift-ids: [{encap: mpls, first: 5000}]
  F:
    prefix: 2001:db8::f
    ipv4-prefix: 10.0.0.6
    bfr-id: 2
    mac: "02:00:00:00:00:0f"
    link-local: fe80::f
    bift-ids: [{encap: mpls, first: 6000}]
links:
  - [A, B]
  - [B, C]
  - [C, D]
  - [B, E]
  - [C, F]
