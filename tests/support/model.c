#include "tests/support/model.h"

const char *model_run(const char *scenario, guint seed)
{
    expect_remark(
        "^the captures are read in the dialect|^the capture's data packets are BIER|^a snap length cut some payloads");
    expect_remark("^missing: the rest of frame|^ignored: the one-way link");
    ok("rm -rf model && python3 -B \"$SOURCE_DIR/tests/model/iptv_model.py\" '%s' %u model", scenario, seed);
    return text("-r %s", ok("echo model/*.pcap*"));
}
