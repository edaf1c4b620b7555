/* Topology files, and what the commands make of those that load. */
#include "craft/io/documents.h"
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = harness_file(data, size);
    g_autoptr(GError) error = NULL;
    g_autoptr(Topology) topology = topology_load(path, &error);
    if (!topology) {
        g_assert_true(g_str_has_prefix(error->message, path));
        return 0;
    }
    const char *name = topology->routers.count ? topology->routers.at[size % topology->routers.count].name : " ";
    if (strchr(name, ' '))
        return 0;
    harness_run(&command_bift, "bift -t %s --at=%s", path, name);
    harness_run(&command_simulate, "simulate -t %s --from=%s --bfr-ids all --ttl 8 -w /dev/null", path, name);
    harness_run(&command_advertise, "advertise -t %s --igp %s -w /dev/null", path, bier_igp_names[size % 3]);
    return 0;
}
