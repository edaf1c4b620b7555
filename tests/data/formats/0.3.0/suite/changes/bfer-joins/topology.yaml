# Learned from IS-IS.
version: 1
encaps: [bierv6, bierin6, eth, mpls]
sub-domains:
  - {id: 0, bsl: [256]}
routers:
  eth2:
    prefix: "2001:db8:b1e2::2"
    bfr-id: 3
    bift-ids:
      - {encap: mpls, sub-domain: 0, bsl: 256, first: 20512}
  spare-2:
    bier: false
  bfer-1:
    prefix: "2001:db8:b1e2::3"
    bfr-id: 4
  B:
    prefix: "2001:db8::b"
    bfr-id: 5
    bift-ids:
      - {encap: mpls, sub-domain: 0, bsl: 256, first: 2000}
    mac: "02:00:00:00:00:0b"
    link-local: "fe80::b"
  spare-1:
    prefix: "2001:db8:b1e2::6"
    bfr-id: 255
    encaps: [bierv6]
  bfer-3:
    prefix: "2001:db8:b1e2::5"
    bfr-id: 256
  spare-dual:
    bier: false
  bfer-2:
    prefix: "2001:db8:b1e2::4"
    bfr-id: 1
  spare-4:
    bier: false
  eth1:
    prefix: "2001:db8:b1e2::1"
    bfr-id: 2
    bift-ids:
      - {encap: mpls, sub-domain: 0, bsl: 256, first: 20000}
  spare-3:
    prefix: "2001:db8:b1e2::8"
    bfr-id: 254
    encaps: [bierv6]
links:
  - {ends: [{router: eth2, mac: "02:0a:af:42:9e:3c"}, B]}
  - {ends: [{router: eth2, metric: 10}, {router: bfer-1, metric: 60000}]}
  - {ends: [eth2, spare-dual], metric: 60000}
  - [spare-2, eth1]
  - {ends: [{router: bfer-1, metric: 60000}, {router: eth1, metric: 10}]}
  - {ends: [B, {router: eth1, mac: "02:e7:ef:57:6a:f1"}]}
  - [spare-1, eth1]
  - [bfer-3, eth1]
  - {ends: [{router: spare-dual, metric: 60000}, {router: eth1, metric: 10}]}
  - [bfer-2, eth1]
  - [spare-4, eth1]
  - [eth1, spare-3]
