-- bier.lua shows BIER (RFC 8279, 8296) in any Wireshark from 4.0 on: BIERv6, BIERin6, Ethernet, MPLS and UDP, and the
-- BIER sub-TLVs of IS-IS and OSPF. Copy it into the folder that Help, About, Folders calls "Personal Lua Plugins".
--
-- It is a viewer: it checks no rules, and remembers nothing from one frame to the next. The plugin of biercraft does
-- both, under the same field names.
--
-- SPDX-License-Identifier: GPL-2.0-or-later

-- The plugin is loaded, or another copy of this script.
if Dissector.get("bier.label") or package.loaded.bier_viewer then
    return
end
package.loaded.bier_viewer = true

-- Generated from the plugin's tables by packaging/lua_tables.c, down to the next rule.
local FIELDS = { -- title, type, display, mask, values
    ["bier.bift-id"] = {"BIFT-id", ftypes.UINT32, base.DEC_HEX, 0xFFFFF000},
    ["bier.tc"] = {"Traffic Class", ftypes.UINT32, base.DEC, 0xE00},
    ["bier.s"] = {"Bottom of Stack", ftypes.UINT32, base.DEC, 0x100},
    ["bier.ttl"] = {"TTL", ftypes.UINT8, base.DEC, 0x0},
    ["bier.nibble"] = {"Nibble", ftypes.UINT8, base.HEX, 0xF0},
    ["bier.ver"] = {"Version", ftypes.UINT8, base.DEC, 0xF},
    ["bier.bsl"] = {"BitString Length", ftypes.UINT8, base.DEC, 0xF0, {
        [1] = "64 bits", [2] = "128 bits", [3] = "256 bits",
        [4] = "512 bits", [5] = "1024 bits", [6] = "2048 bits",
        [7] = "4096 bits",
    }},
    ["bier.entropy"] = {"Entropy", ftypes.UINT24, base.HEX, 0xFFFFF},
    ["bier.oam"] = {"OAM", ftypes.UINT8, base.HEX, 0xC0},
    ["bier.rsv"] = {"Rsv", ftypes.UINT8, base.HEX, 0x30},
    ["bier.dscp"] = {"DSCP", ftypes.UINT16, base.HEX, 0xFC0},
    ["bier.proto"] = {"Next Protocol", ftypes.UINT8, base.HEX, 0x3F, {
        [0] = "Reserved", [1] = "MPLS, downstream-assigned label", [2] = "MPLS, upstream-assigned label",
        [3] = "Ethernet", [4] = "IPv4", [5] = "OAM",
        [6] = "IPv6", [7] = "VXLAN", [8] = "NVGRE",
        [9] = "Geneve", [63] = "Reserved",
    }},
    ["bier.bfir-id"] = {"BFIR-id", ftypes.UINT16, base.DEC, 0x0},
    ["bier.bitstring"] = {"BitString", ftypes.BYTES, base.NONE, 0x0},
    ["bier.encap"] = {"Encapsulation", ftypes.STRING, base.NONE, 0x0},
    ["bier.bit"] = {"Bit", ftypes.UINT16, base.DEC, 0x0},
    ["bier.sd"] = {"Sub-domain", ftypes.UINT8, base.DEC, 0x0},
    ["bier.si"] = {"Set Identifier", ftypes.UINT8, base.DEC, 0x0},
    ["bier.bfr-id"] = {"BFR-id", ftypes.UINT32, base.DEC, 0x0},
    ["bier.igp.prefix"] = {"BFR-prefix", ftypes.STRING, base.NONE, 0x0},
    ["bier.igp.sd"] = {"Sub-domain", ftypes.UINT8, base.DEC, 0x0},
    ["bier.igp.mt"] = {"Topology (MT-ID)", ftypes.UINT16, base.DEC, 0x0},
    ["bier.igp.bfr-id"] = {"BFR-id", ftypes.UINT16, base.DEC, 0x0},
    ["bier.igp.bar"] = {"BIER Algorithm (BAR)", ftypes.UINT8, base.DEC, 0x0},
    ["bier.igp.ipa"] = {"IGP Algorithm (IPA)", ftypes.UINT8, base.DEC, 0x0},
    ["bier.igp.encap"] = {"Encapsulation", ftypes.STRING, base.NONE, 0x0},
    ["bier.igp.max-si"] = {"Max SI", ftypes.UINT8, base.DEC, 0x0},
    ["bier.igp.bsl"] = {"BitString Length", ftypes.UINT8, base.DEC, 0xF0, {
        [1] = "64 bits", [2] = "128 bits", [3] = "256 bits",
        [4] = "512 bits", [5] = "1024 bits", [6] = "2048 bits",
        [7] = "4096 bits",
    }},
    ["bier.igp.first-id"] = {"First label or BIFT-id", ftypes.UINT24, base.DEC, 0xFFFFF},
    ["bier.igp.ipv6-transport"] = {"IPv6 transportation", ftypes.BOOLEAN, base.NONE, 0x0},
    ["bier.igp.php"] = {"PHP Request", ftypes.BOOLEAN, base.NONE, 0x0},
}
local HEADER = {
    {name = "bier.bift-id", offset = 0, size = 4},
    {name = "bier.tc", offset = 0, size = 4},
    {name = "bier.s", offset = 0, size = 4},
    {name = "bier.ttl", offset = 3, size = 1},
    {name = "bier.nibble", offset = 4, size = 1},
    {name = "bier.ver", offset = 4, size = 1},
    {name = "bier.bsl", offset = 5, size = 1},
    {name = "bier.entropy", offset = 5, size = 3},
    {name = "bier.oam", offset = 8, size = 1},
    {name = "bier.rsv", offset = 8, size = 1},
    {name = "bier.dscp", offset = 8, size = 2},
    {name = "bier.proto", offset = 9, size = 1},
    {name = "bier.bfir-id", offset = 10, size = 2},
}
local ENCAPS = {
    bierv6 = {title = "BIERv6", tag = "BIERv6"},
    bierin6 = {title = "BIERin6", tag = "BIERin6"},
    eth = {title = "Ethernet", tag = "BIER-ETH"},
    mpls = {title = "MPLS", tag = "BIER-MPLS"},
    udp = {title = "UDP", tag = "BIER-UDP"},
}
local IGPS = {
    isis = {title = "IS-IS", php = 2},
    ospfv2 = {title = "OSPFv2", php = 12},
    ospfv3 = {title = "OSPFv3", php = 38},
}
local CODE_POINTS = { -- the draft's value, and another that is in use
    ["option-type"] = {112, 122},
    ["next-header"] = {253, 253},
    ["icmp-code"] = {200, 200},
    ["ethertype"] = {43831, 43831},
    ["isis-bier"] = {32, 32},
    ["isis-mpls"] = {1, 1},
    ["isis-eth"] = {2, 42},
    ["ospfv2-bier"] = {9, 9},
    ["ospfv2-mpls"] = {10, 10},
    ["ospfv2-eth"] = {11, 11},
    ["ospfv3-bier"] = {42, 42},
    ["ospfv3-mpls"] = {41, 41},
    ["ospfv3-eth"] = {42, 42},
    ["ipv6-transport"] = {1, 1},
    ["igp-hints"] = {250, 250},
    ["udp-port"] = {8138, 8138},
}
------------------------------------------------------------

local HEADER_SIZE, LABEL_SIZE, MPLS_NIBBLE, IMPLICIT_NULL = 12, 4, 5, 3
local PROTO_MPLS, PROTO_MPLS_UPSTREAM, PROTO_ETHERNET, PROTO_IPV4, PROTO_IPV6, LAST_PROTO = 1, 2, 3, 4, 6, 9

-- Since 4.4, Wireshark has a decoder of its own for MPLS, with this name and ten of these fields.
local nibbles = DissectorTable.get("mpls.pfn")
local own_decoder = nibbles and nibbles:get_dissector(MPLS_NIBBLE)
local bier = own_decoder and Proto("bier_lua", "Bit Index Explicit Replication (bier.lua)")
    or Proto("bier", "Bit Index Explicit Replication")
local igp = Proto("bier.igp", "BIER Advertisements")

local fields = {}
for name, f in pairs(FIELDS) do
    fields[name] = ProtoField.new(f[1], name, f[2], f[5], f[3], f[4])
end
if own_decoder then -- so that the filter `bier` matches here too
    fields.bier = ProtoField.protocol("bier", "Bit Index Explicit Replication")
end
bier.fields = fields

local labels = Field.new("mpls.label")
local options_headers = {Field.new("ipv6.hopopts"), Field.new("ipv6.dstopts")}
local isis_pdus, ospf_packets = Field.new("isis"), Field.new("ospf")
local tables = {ip = DissectorTable.get("ip.proto"), udp = DissectorTable.get("udp.port")}
local data = Dissector.get("data")
local payloads = { -- by Proto
    Dissector.get("mpls"), Dissector.get("mpls"), Dissector.get("eth_withoutfcs"), Dissector.get("ip"), data,
    Dissector.get("ipv6"), tables.udp:get_dissector(4789), tables.ip:get_dissector(47), tables.udp:get_dissector(6081),
}

---@class Span A part of a buffer. Offsets count from the start of the buffer.
---@field tvb any
---@field bytes string What was captured of the buffer
---@field at integer
---@field stop integer Where the part ends, as it was sent

---@param tvb any
---@param at integer
---@return Span
local function span_of(tvb, at)
    return {tvb = tvb, bytes = tvb:len() > 0 and tvb:raw() or "", at = at, stop = tvb:reported_len()}
end

---@param span Span
---@param offset integer
---@param size integer? To its end if there is none
---@return Span
local function part(span, offset, size)
    local at = math.min(span.at + offset, span.stop)
    return {tvb = span.tvb, bytes = span.bytes, at = at, stop = math.min(size and at + size or span.stop, span.stop)}
end

---@param span Span
---@return integer count Of its bytes that were captured
local function visible(span)
    return math.max(math.min(span.stop, #span.bytes) - span.at, 0)
end

---Reads `count` bits from bit `first` on. The caller knows that they are visible.
---@param span Span
---@param first integer
---@param count integer
---@return integer
local function bits(span, first, count)
    local value, last = 0, first + count - 1
    for at = span.at + math.floor(first / 8), span.at + math.floor(last / 8) do
        value = value * 256 + span.bytes:byte(at + 1)
    end
    return math.floor(value / 2 ^ (7 - last % 8) % 2 ^ count)
end

---@param span Span
---@param offset integer
---@param size integer
---@return integer
local function number(span, offset, size)
    return bits(span, offset * 8, size * 8)
end

---Adds a field from the span's bytes; or, with a value, for them.
---@param tree any
---@param name string
---@param span Span
---@param offset integer
---@param size integer
---@param ... integer|string|boolean
---@return any item
local function add(tree, name, span, offset, size, ...)
    return tree:add(fields[name], span.tvb(span.at + offset, size), ...)
end

---@param tree any
---@param protocol any
---@param span Span
---@return any item
local function add_protocol(tree, protocol, span)
    local range = span.tvb(span.at, visible(span))
    if fields.bier or protocol ~= bier then
        tree:add(fields.bier or bier, range):set_hidden()
    end
    return tree:add(protocol, range)
end

---@param name string
---@param value integer
---@return boolean
local function is_code_point(name, value)
    return value == CODE_POINTS[name][1] or value == CODE_POINTS[name][2]
end

---@param code integer
---@return integer? bits
local function bsl_of(code)
    return code >= 1 and code <= 7 and math.floor(32 * 2 ^ code) or nil
end

-- Data packets. A `header` is a span that starts with the first word.

---@param ids integer[] In ascending order
---@return string text As in "1, 3, 7-9"
local function list_of(ids)
    local words = {}
    for i, id in ipairs(ids) do
        if ids[i - 1] ~= id - 1 then
            words[#words + 1] = tostring(id)
        elseif ids[i + 1] ~= id + 1 then
            words[#words] = words[#words] .. "-" .. id
        end
    end
    local text = table.concat(words, ", ")
    return #ids == 0 and "none" or #text > 100 and text:sub(1, 100):gsub("[^ ]*$", "...", 1) or text
end

---@param tree any
---@param header Span
---@param bsl integer
---@param si integer? If the set is known
---@return string receivers
local function draw_bitstring(tree, header, bsl, si)
    local size, ids = math.floor(bsl / 8), {}
    tree = add(tree, "bier.bitstring", header, HEADER_SIZE, size)
    for index = 0, size - 1 do
        local offset = HEADER_SIZE + size - 1 - index
        local byte, bit = header.bytes:byte(header.at + offset + 1), index * 8 + 1
        while byte > 0 do
            if byte % 2 == 1 then
                ids[#ids + 1] = (si or 0) * bsl + bit
                local item = add(tree, "bier.bit", header, offset, 1, bit)
                if si then
                    add(item:append_text(", BFR-id " .. ids[#ids]), "bier.bfr-id", header, offset, 1, ids[#ids]):set_generated()
                end
            end
            byte, bit = math.floor(byte / 2), bit + 1
        end
    end
    return (si and "BFR-ids " or "Bits ") .. list_of(ids)
end

---@param parent any
---@param header Span In BIERv6, it ends with the option
---@param encap string
---@return string summary
---@return Span? payload
local function draw_header(parent, header, encap)
    local bsl = visible(header) >= HEADER_SIZE and bsl_of(bits(header, 40, 4)) or nil
    local size = HEADER_SIZE + math.floor((bsl or 0) / 8)
    local tree = add_protocol(parent, bier, part(header, 0, size)):append_text(", " .. ENCAPS[encap].title)
    add(tree, "bier.encap", header, 0, 0, encap):set_generated()
    for _, field in ipairs(HEADER) do
        if visible(header) < field.offset + field.size then
            break
        end
        add(tree, field.name, header, field.offset, field.size)
    end
    -- The default layout of a BIFT-id: BSL code, sub-domain, SI. A label has none.
    local si = bsl and encap ~= "mpls" and bits(header, 0, 4) == bits(header, 40, 4) and bits(header, 12, 8) or nil
    local readable = bsl and visible(header) >= size and (encap ~= "bierv6" or header.stop - header.at == size)
    local receivers = bsl and readable and draw_bitstring(tree, header, bsl, si) or "no readable BitString"
    if si then
        add(tree, "bier.sd", header, 0, 3, bits(header, 4, 8)):set_generated()
        add(tree, "bier.si", header, 0, 3, si):set_generated()
    end
    tree:append_text(", " .. receivers)
    return ENCAPS[encap].tag .. " " .. receivers, readable and part(header, size) or nil
end

---@param pinfo any
---@param quoted boolean
---@return boolean done
local function set_quoted(pinfo, quoted)
    return (pcall(function() pinfo.in_error_pkt = quoted end))
end

---@param pinfo any
---@param tree any
---@param header Span
---@param encap string
local function dissect_packet(pinfo, tree, header, encap)
    local summary, payload = draw_header(tree, header, encap)
    pinfo.cols.protocol:set(ENCAPS[encap].tag)
    pinfo.cols.info:set(summary)
    if payload and visible(payload) > 0 then
        -- Lua cannot tell a dissector that the capture cut its bytes, so it would call them malformed. It lets a quoted
        -- packet be short, but 4.0 cannot mark one.
        local cut = payload.stop > #payload.bytes
        local quoted = cut and set_quoted(pinfo, true)
        local dissector = (quoted or not cut) and payloads[bits(header, 74, 6)] or data
        pinfo.cols.info:append((cut or dissector == data) and "" or " | ")
        pinfo.cols.info:fence()
        pcall(dissector.call, dissector, payload.tvb(payload.at, visible(payload)):tvb(), pinfo, tree)
        if quoted then
            set_quoted(pinfo, false)
        end
    end
end

---Whether an IP packet starts where a BitString of that length would end, and fills the rest. Chance does not do that.
---@param header Span
---@param bsl integer
---@return boolean
local function payload_confirms(header, bsl)
    local proto, ip = bits(header, 74, 6), part(header, HEADER_SIZE + math.floor(bsl / 8))
    local labelled = proto == PROTO_MPLS or proto == PROTO_MPLS_UPSTREAM
    local open = labelled
    while open and visible(ip) >= LABEL_SIZE do
        open, ip = bits(ip, 23, 1) == 0, part(ip, LABEL_SIZE)
    end
    ip = proto == PROTO_ETHERNET and part(ip, 14) or ip
    local version = visible(ip) >= 6 and bits(ip, 0, 4)
    if not (version == PROTO_IPV4 or version == PROTO_IPV6) or not (proto == version or labelled or proto == PROTO_ETHERNET) then
        return false
    end
    local length = version == PROTO_IPV4 and number(ip, 2, 2) or 40 + number(ip, 4, 2)
    return length >= 20 and length <= ip.stop - ip.at and ip.stop - ip.at - length <= 60
end

---@param header Span
---@return boolean
local function any_length_confirms(header)
    for code = 1, 7 do
        if payload_confirms(header, bsl_of(code) or 0) then
            return true
        end
    end
    return false
end

---Counts what no conformant sender writes.
---@param header Span
---@param mpls boolean
---@return integer
local function oddities(header, mpls)
    local bsl, proto, count = bsl_of(bits(header, 40, 4)), bits(header, 74, 6), 0
    for _, odd in ipairs({
        not bsl or header.stop - header.at < HEADER_SIZE + bsl / 8, bits(header, 36, 4) ~= 0, bits(header, 66, 2) ~= 0,
        proto == 0 or proto > LAST_PROTO, mpls and bits(header, 68, 6) ~= 0, not mpls and bits(header, 20, 3) ~= 0,
        not mpls and bits(header, 23, 1) == 0, not mpls and bits(header, 32, 4) ~= 0,
    }) do
        count = count + (odd and 1 or 0)
    end
    return count
end

---The experimental Next Header and the UDP port have other users.
---@param header Span
---@return boolean
local function looks_like_bier(header)
    if visible(header) < HEADER_SIZE then
        return visible(header) >= 6 and bits(header, 20, 4) == 1 and number(header, 4, 1) == 0 and bsl_of(bits(header, 40, 4)) ~= nil
    end
    return oddities(header, false) <= 1 or any_length_confirms(header)
end

---A pseudowire without a control word starts with a MAC address, which may begin with 5.
---@param header Span
---@return boolean
local function label_looks_like_bier(header)
    local bsl, cut = visible(header) >= 6 and bsl_of(bits(header, 40, 4)), header.stop > #header.bytes
    if visible(header) < 6 or bits(header, 32, 4) ~= MPLS_NIBBLE then
        return false
    elseif visible(header) < HEADER_SIZE then
        return bsl and header.stop - header.at < HEADER_SIZE and bits(header, 23, 1) == 1 and bits(header, 36, 4) == 0 or false
    elseif bits(header, 23, 1) == 0 then
        return bsl and oddities(header, true) == 0 and payload_confirms(header, bsl) or false
    elseif bsl and payload_confirms(header, bsl) or not bsl and any_length_confirms(header) then
        return true
    end
    local whole = visible(header) >= 20
    local kind = whole and number(header, 16, 2) or 0
    local ethernet = kind == 0x800 or kind == 0x806 or kind == 0x86DD or kind == 0x8100 or kind == 0x9100 or kind == 0xAB37
        or math.floor(kind / 256) == 0x88
        or kind >= 3 and 18 + kind <= header.stop - header.at and number(header, 18, 2) > 0 and number(header, 18, 2) % 257 == 0 -- LLC
    return bsl and (whole or not cut) and not ethernet and bits(header, 36, 4) == 0 and oddities(header, true) <= 1 or false
end

---Wireshark has gone on to the payload, so the header is drawn at the end of the tree.
---@param pinfo any
---@param tree any
---@param options Span An IPv6 options header
local function find_option(pinfo, tree, options)
    options = visible(options) >= 2 and part(options, 2, 6 + number(options, 1, 1) * 8) or part(options, 0, 0)
    while visible(options) >= 2 and not is_code_point("option-type", number(options, 0, 1)) do
        options = part(options, number(options, 0, 1) == 0 and 1 or 2 + number(options, 1, 1))
    end
    if visible(options) > 2 then
        local summary = draw_header(tree, part(options, 2, number(options, 1, 1)), "bierv6")
        pinfo.cols.info:prepend(summary .. " | ")
    end
end

-- Advertisements.

---Iterates over TLVs, and gives the type, value and length of each. Those of OSPF are wide, and padded.
---@param span Span
---@param wide boolean
---@return fun(): integer?, Span, integer
local function tlvs(span, wide)
    local size = wide and 2 or 1
    return function()
        if visible(span) < 2 * size then
            return nil, span, 0
        end
        local kind, length = number(span, 0, size), number(span, size, size)
        local value = part(span, 2 * size, length)
        span = part(span, 2 * size + length + (wide and -length % 4 or 0))
        return kind, value, length
    end
end

---@param span Span The bytes that are stored
---@param size integer 4 or 16
---@param length integer
---@return string
local function prefix_text(span, size, length)
    local bytes, groups = span.bytes:sub(span.at + 1, span.stop) .. ("\0"):rep(size), {}
    if size == 4 then
        return ("%d.%d.%d.%d"):format(bytes:byte(1, 4)) .. "/" .. length
    end
    for i = 1, 8 do
        groups[i] = ("%x"):format(bytes:byte(2 * i - 1) * 256 + bytes:byte(2 * i))
    end
    local text = ":" .. table.concat(groups, ":") .. ":"
    for zeros = 8, 2, -1 do
        text = text:find("::") and text or text:gsub((":0"):rep(zeros) .. ":", "::", 1)
    end
    return text:gsub("^:(%x)", "%1"):gsub("(%x):$", "%1") .. "/" .. length
end

---@class Pdu
---@field name string The IGP
---@field span Span
---@field pinfo any
---@field parent any
---@field tree any Made for the first advertisement

---@param parent any
---@param value Span
---@param encap string
---@param ospf boolean
local function draw_range(parent, value, encap, ospf)
    local size, head = ospf and 8 or 4, ospf and 4 or 2
    local tree = parent:add(value.tvb(value.at - head, head + visible(value)), ENCAPS[encap].title .. " Encapsulation")
    add(tree, "bier.igp.encap", value, -head, math.floor(head / 2), encap)
    if visible(value) < size then
        return
    end
    local first = bits(value, 12, 20)
    tree:append_text((", %s %d-%d"):format(encap == "mpls" and "labels" or "BIFT-ids", first, first + number(value, 0, 1)))
    add(tree, "bier.igp.max-si", value, 0, 1)
    add(tree, "bier.igp.bsl", value, ospf and 4 or 1, 1)
    add(tree, "bier.igp.first-id", value, 1, 3)
    if encap == "mpls" and first == IMPLICIT_NULL then
        add(tree, "bier.igp.php", value, 1, 3, true)
    end
    local nested = part(value, size, encap == "mpls" and 0 or nil)
    for kind, _, length in tlvs(nested, ospf and visible(nested) > 0 and number(nested, 0, 1) == 0) do
        if is_code_point("ipv6-transport", kind) and length == 0 then
            add(tree, "bier.igp.ipv6-transport", nested, 0, visible(nested), true)
        end
    end
end

---@param pdu Pdu
---@param tree any
---@param value Span Of a BIER sub-TLV
---@param numbering string The IGP whose code points it has
---@param mt integer In IS-IS
local function draw_advert(pdu, tree, value, numbering, mt)
    local ospf = pdu.name ~= "isis"
    local sd, id, bar = ospf and 0 or 2, ospf and 2 or 3, ospf and 4 or 0
    tree:append_text((", Sub-domain %d, BFR-id %d"):format(number(value, sd, 1), number(value, id, 2)))
    pdu.pinfo.cols.info:append((", BIER SD %d BFR-id %d"):format(number(value, sd, 1), number(value, id, 2)))
    add(tree, "bier.igp.sd", value, sd, 1)
    add(tree, "bier.igp.mt", value, 1, ospf and 1 or 0, ospf and number(value, 1, 1) or mt)
    add(tree, "bier.igp.bfr-id", value, id, 2)
    add(tree, "bier.igp.bar", value, bar, 1)
    add(tree, "bier.igp.ipa", value, bar + 1, 1)
    for kind, range, length in tlvs(part(value, ospf and 8 or 5), ospf) do
        if kind == IGPS[pdu.name].php and length == 0 then
            add(tree, "bier.igp.php", range, -2, 2, true)
        elseif is_code_point(numbering .. "-mpls", kind) then
            draw_range(tree, range, "mpls", ospf)
        elseif is_code_point(numbering .. "-eth", kind) then
            draw_range(tree, range, "eth", ospf)
        end
    end
end

---freeRtr gives OSPFv3 the types of OSPFv2, which mean other things there.
---@param kind integer
---@param value Span
---@return boolean
local function has_ospfv2_types(kind, value)
    return is_code_point("ospfv2-bier", kind) and visible(value) >= 20 and (value.stop - value.at) % 12 == 8
        and is_code_point("ospfv2-mpls", number(value, 8, 2)) and number(value, 10, 2) == 8
end

---@param pdu Pdu
---@param prefix Span Its stored bytes
---@param size integer Of an address
---@param length integer
---@param sub_tlvs Span
---@param mt integer
local function read_prefix(pdu, prefix, size, length, sub_tlvs, mt)
    for kind, value in tlvs(length <= size * 8 and sub_tlvs or part(sub_tlvs, 0, 0), pdu.name ~= "isis") do
        local numbering = pdu.name == "ospfv3" and has_ospfv2_types(kind, value) and "ospfv2" or pdu.name
        if is_code_point(numbering .. "-bier", kind) then
            local text = prefix_text(prefix, size, length)
            pdu.tree = pdu.tree or add_protocol(pdu.parent, igp, pdu.span):append_text(", " .. IGPS[pdu.name].title)
            local tree = pdu.tree:add(prefix.tvb(prefix.at, value.at + visible(value) - prefix.at), "BFR-prefix " .. text)
            add(tree, "bier.igp.prefix", prefix, 0, visible(prefix), text)
            if visible(value) >= (pdu.name == "isis" and 5 or 8) then
                draw_advert(pdu, tree, value, numbering, mt)
            end
        end
    end
end

---RFC 5305 4 and RFC 5308 2.
---@param pdu Pdu
---@param entries Span
---@param ipv6 boolean
---@param mt integer
local function read_isis_prefixes(pdu, entries, ipv6, mt)
    local head = ipv6 and 6 or 5
    while visible(entries) >= head do
        local length = ipv6 and number(entries, 5, 1) or bits(entries, 34, 6)
        local used = head + math.ceil(length / 8)
        if bits(entries, ipv6 and 34 or 33, 1) == 1 and visible(entries) > used then
            local sub_tlvs = part(entries, used + 1, number(entries, used, 1))
            read_prefix(pdu, part(entries, head, used - head), ipv6 and 16 or 4, length, sub_tlvs, mt)
            used = used + 1 + number(entries, used, 1)
        end
        entries = part(entries, used)
    end
end

---@param pdu Pdu
local function read_isis(pdu)
    local lsp, header_size = pdu.span, 27
    if visible(lsp) < header_size or not (bits(lsp, 35, 5) == 18 or bits(lsp, 35, 5) == 20) then
        return
    end
    pdu.span = number(lsp, 8, 2) >= header_size and part(lsp, 0, number(lsp, 8, 2)) or lsp
    for kind, value in tlvs(part(pdu.span, header_size), false) do
        if kind == 135 or kind == 236 then
            read_isis_prefixes(pdu, value, kind == 236, 0)
        elseif (kind == 235 or kind == 237) and visible(value) >= 2 then -- RFC 5120
            read_isis_prefixes(pdu, part(value, 2), kind == 237, bits(value, 4, 12))
        end
    end
end

---RFC 7684 2.
---@param pdu Pdu
---@param lsa Span
local function read_ospfv2_lsa(pdu, lsa)
    local extended_prefix = number(lsa, 3, 1) >= 9 and number(lsa, 3, 1) <= 11 and number(lsa, 4, 1) == 7
    for kind, value in tlvs(part(lsa, 20, not extended_prefix and 0 or nil), true) do
        if kind == 1 and visible(value) >= 4 and number(value, 2, 1) == 0 then
            local stored = number(value, 1, 1) > 0 and 4 or 0
            read_prefix(pdu, part(value, 4, stored), 4, number(value, 1, 1), part(value, 4 + stored), 0)
        end
    end
end

---RFC 8362 4: by an LSA's function, the type of its prefix TLVs and where they start.
local OSPFV3_LSAS = {[35] = {3, 20}, [37] = {5, 20}, [39] = {5, 20}, [41] = {6, 32}}

---@param pdu Pdu
---@param lsa Span
local function read_ospfv3_lsa(pdu, lsa)
    local layout = OSPFV3_LSAS[bits(lsa, 19, 13)]
    local size = bits(pdu.span, 14 * 8, 2) == 1 and 4 or 16 -- RFC 5838: instances 64 to 127 are for IPv4
    for kind, value in tlvs(layout and part(lsa, layout[2]) or part(lsa, 0, 0), true) do
        if kind == layout[1] and visible(value) >= 8 then
            local stored = math.ceil(number(value, 4, 1) / 32) * 4
            read_prefix(pdu, part(value, 8, stored), size, number(value, 4, 1), part(value, 8 + stored), 0)
        end
    end
end

---@param pdu Pdu
local function read_ospf(pdu)
    local version, update = visible(pdu.span) >= 16 and number(pdu.span, 0, 1), 4
    if not (version == 2 or version == 3) or number(pdu.span, 1, 1) ~= update then
        return
    end
    pdu.name, pdu.span = "ospfv" .. version, part(pdu.span, 0, number(pdu.span, 2, 2))
    local lsas = part(pdu.span, version == 2 and 28 or 20)
    while visible(lsas) >= 20 and number(lsas, 18, 2) >= 20 do
        (version == 2 and read_ospfv2_lsa or read_ospfv3_lsa)(pdu, part(lsas, 0, number(lsas, 18, 2)))
        lsas = part(lsas, number(lsas, 18, 2))
    end
end

-- The ways in.

---@param field any What Wireshark found
---@return Span
local function span_from(field)
    return span_of(field.source, field.offset)
end

---From a dissector table. The number that led here tells which.
---@param tvb any
---@param pinfo any
---@param tree any
---@return integer? used
function bier.dissector(tvb, pinfo, tree)
    local header, encap = span_of(tvb, 0), "eth"
    if pinfo.match_uint == MPLS_NIBBLE and own_decoder then
        header, encap = span_from(select(-1, labels())), "mpls"
        if not label_looks_like_bier(header) then
            pcall(own_decoder.call, own_decoder, tvb, pinfo, tree)
            return tvb:len()
        end
    elseif is_code_point("next-header", pinfo.match_uint) then
        encap = "bierin6"
        if not tostring(pinfo.net_src):find(":") or not looks_like_bier(header) then
            return 0
        end
    elseif pinfo.match_uint == pinfo.dst_port or pinfo.match_uint == pinfo.src_port then
        encap = "udp"
        if is_code_point("udp-port", pinfo.match_uint) and not (pinfo.match_uint == pinfo.dst_port and looks_like_bier(header)) then
            return 0
        end
    end
    if visible(header) > 0 then
        dissect_packet(pinfo, tree, header, encap)
    end
    return tvb:len()
end

---A post-dissector, for all to which no table leads.
---@param _ any
---@param pinfo any
---@param tree any
---@return integer used
function igp.dissector(_, pinfo, tree)
    for _, label in ipairs({labels()}) do
        local header = span_from(label)
        if label_looks_like_bier(header) and not (own_decoder and bits(header, 23, 1) == 1) then
            dissect_packet(pinfo, tree, header, "mpls")
            break
        end
    end
    for _, headers in ipairs(options_headers) do
        for _, header in ipairs({headers()}) do
            find_option(pinfo, tree, span_from(header))
        end
    end
    for _, pdu in ipairs({isis_pdus()}) do
        read_isis({name = "isis", span = span_from(pdu), pinfo = pinfo, parent = tree})
    end
    for _, packet in ipairs({ospf_packets()}) do
        read_ospf({name = "ospf", span = span_from(packet), pinfo = pinfo, parent = tree})
    end
    return 0
end

for _, name in ipairs({"ethertype", "gre.proto", "chdlc.protocol"}) do
    DissectorTable.get(name):add(CODE_POINTS.ethertype[1], bier)
end
tables.ip:add(CODE_POINTS["next-header"][1], bier)
tables.udp:add(CODE_POINTS["udp-port"][1], bier)
if own_decoder then
    nibbles:add(MPLS_NIBBLE, bier)
end
register_postdissector(igp)
