# Learned from IS-IS.
version: 1
profile: g-bier
code-points:
  isis-end-bier: 3
  isis-bierv6: 6
encaps: [bierv6]
sub-domains:
  - {id: 0, bsl: [256]}
routers:
  A:
    prefix: "2001:db8::a"
    bfr-id: 4
    mac: "02:00:00:00:00:0a"
    link-local: "fe80::a"
  B:
    prefix: "2001:db8::b"
    bfr-id: 5
    mac: "02:00:00:00:00:0b"
    link-local: "fe80::b"
  C:
    prefix: "2001:db8::c"
    mac: "02:00:00:00:00:0c"
    link-local: "fe80::c"
  D:
    prefix: "2001:db8::d"
    bfr-id: 1
    mac: "02:00:00:00:00:0d"
    link-local: "fe80::d"
  E:
    prefix: "2001:db8::e"
    bfr-id: 3
    mac: "02:00:00:00:00:0e"
    link-local: "fe80::e"
  F:
    prefix: "2001:db8::f"
    bfr-id: 2
    mac: "02:00:00:00:00:0f"
    link-local: "fe80::f"
links:
  - [A, B]
  - [B, C]
  - [B, E]
  - [C, D]
  - [C, F]
