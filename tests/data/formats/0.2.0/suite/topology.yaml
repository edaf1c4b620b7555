# The keys that format version 2 adds.
version: 2
profile: bierv6-10
code-points: {udp-port: 8138, isis-end-bier: 3, isis-bierv6: 6}
encaps: [mpls, udp]
routers:
  A: {prefix: 192.0.2.1, bfr-id: 1}
  B:
    prefix: 192.0.2.2
    area: 0
    summaries:
      - {to: C, area: 0, metric: 10}
      - {to: P, area: 0, metric: 20, kind: external}
    virtual-links: {to: C, area: 0.0.0.1, metric: 10}
  C:
    prefix: 192.0.2.3
    bfr-id: 3
    area: 1
    summaries: {to: D, area: 0, metric: 10, kind: inter-area}
    virtual-links: {to: B, area: 1, metric: 10}
  D: {prefix: 192.0.2.4, bfr-id: 4}
  P: {prefix: 192.0.2.5, bfr-id: 5, php: implicit-null}
links:
  - [A, B]
  - {ends: [B, C], area: 1}
  - {ends: [C, D], area: unknown}
  - {ends: [C, P], area: [1]}
