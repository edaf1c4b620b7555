# A harder network: two sets, equal-cost paths, a LAN, a router without BIER, and a part that has
# only MPLS.
version: 1
encaps: [bierv6]
sub-domains:
  - {id: 0, bsl: [64]}
routers:
  source: {prefix: "2001:db8::1", bfr-id: 1}
  hub: {prefix: "2001:db8::2", bfr-id: 2, encaps: [bierv6, mpls]}
  north: {prefix: "2001:db8::3"}
  south: {prefix: "2001:db8::4"}
  east: {prefix: "2001:db8::5", bfr-id: 3}
  legacy: {bier: false}
  remote: {prefix: "2001:db8::6", bfr-id: 70}
  metro:
    prefix: "2001:db8::7"
    encaps: [mpls]
    bift-ids: [{encap: mpls, first: 1000}]
  west1: {prefix: "2001:db8::8", bfr-id: 7, encaps: [mpls]}
  west2: {prefix: "2001:db8::9", bfr-id: 8, encaps: [mpls]}
  west3: {prefix: "2001:db8::a", bfr-id: 9, encaps: [mpls]}
links:
  - [source, hub]
  - [hub, north]
  - [hub, south]
  - [north, east]
  - [south, east]
  - [hub, legacy]
  - [legacy, remote]
  - [hub, metro]
  - [metro, west1, west2, west3]
