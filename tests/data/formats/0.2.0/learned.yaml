# Learned from IS-IS.
version: 2
profile: bierv6-10
encaps: [mpls, udp]
sub-domains:
  - {id: 0, bsl: [256]}
routers:
  A:
    prefix: "192.0.2.1"
    bfr-id: 1
  B:
    prefix: "192.0.2.2"
  C:
    prefix: "192.0.2.3"
    bfr-id: 3
  D:
    prefix: "192.0.2.4"
    bfr-id: 4
  P:
    prefix: "192.0.2.5"
    bfr-id: 5
    php: implicit-null
links:
  - [A, B]
  - [B, C]
  - [C, D]
  - [C, P]
