#include "tests/support/adverts.h"

Packet *add_lsp(Packets *packets, Lsp lsp, const char *tlvs)
{
    guint size = 27 + (guint)strlen(hex(tlvs)) / 2;
    Packet *packet = packets_add_hex(
        packets, text("0180c2000015 020000000099 %04x fefe03 831b0100 %02x010000 %04x %04x %012x00%02x %08x 0000 03 %s",
                      size + 3, lsp.level_1 ? 18 : 20, size, lsp.purge ? 0 : 1199, lsp.system, lsp.fragment,
                      lsp.sequence, tlvs));
    bier_fletcher_set(packet->bytes->data + 29, size - 12, 12);
    return packet;
}

const char *bier_prefix(guint host, guint metric, guint sd, guint bfr_id, guint label)
{
    return text("8717 %08x 60 0a0000%02x 0d 200b 0000%02x%04x 0104 013%05x ", metric, host, sd, bfr_id, label);
}
