#include "tests/support/model.h"

const char *model_run(const char *scenario, guint seed)
{
    bool v6 = g_str_has_prefix(scenario, "v6");
    expect_remark("^the capture's data packets are BIER|^a snap length cut some payloads");
    expect_remark("^missing: the rest of frame|^ignored: the one-way link");
    ok("rm -rf model && python3 -B \"$SOURCE_DIR/tests/model/iptv_model.py\" '%s' %u model", scenario, seed);
    return text("-r %s%s", ok("echo model/*.pcap*"),
                v6 ? " --profile huawei-10 --isis-end-bier 200 --isis-bierv6 201" : "");
}
