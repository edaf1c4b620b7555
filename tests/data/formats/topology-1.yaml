# Every key of format version 1. Never edit it: later releases must read it as it is.
version: 1
profile: huawei
code-points: {next-header: 254, srv6-proto: 20}
encaps: [bierv6, mpls]
ecmp: deterministic
end-bier-mode: lenient
multicast-addressing: false
ipv6-transport: false
icmp-rate: 100
log-icmp: true
allowed-sources: [2001:db8::/32]
end-bier-blocks: [2001:db8:b1e2::/48]
mtu: 9000
sub-domains:
  - {id: 0, bsl: [64, 256], max-si: 1}
  - {id: 1, bsl: 128, mt: 2}
routers:
  A:
    prefix: 2001:db8::a
    ipv4-prefix: 10.0.0.1
    bfr-id: {0: 4, 1: 9}
    end-bier: 2001:db8:b1e2::a
    addresses: [2001:db8:1::a]
    mac: "02:00:00:00:00:0a"
    link-local: fe80::a
    bift-ids:
      - {encap: mpls, sub-domain: 0, bsl: 256, first: 1000, max-si: 3}
    flows:
      - {group: 232.1.1.0/24, source: 192.0.2.1, bfr-ids: 1-2, sub-domain: 0, bsl: 64}
  B:
    prefix: 2001:db8::b
    bfr-id: 1
    node-label: 16002
    overload: [2]
    sub-domains:
      - 0
      - {id: 1, bsl: 128, end-bier: "2001:db8:b1e2::b1", allowed-sources: 3fff::/20}
    bift: [{via: [A], bfr-ids: 4, sub-domain: 0}]
    vrfs: [{name: red, sources: [2001:db8::a]}]
  C: {prefix: 2001:db8::c, bfr-id: 70, encaps: [mpls], overload: true}
  P: {bier: false}
  X: {bier: false}
links:
  - [A, P]
  - {ends: [P, B, C], metric: 100, mtu: 1500, mt: [0, 2]}
  - ends: [{router: A, mac: "02:00:00:00:01:0a", link-local: "fe80::1:a", metric: 500}, B]
  - {ends: [B, X], external: true}
