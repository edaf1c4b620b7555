#include "tests/support/manual.h"

#include "tests/support/run.h"

static const char *blocks_of(const char *heading, const char *kind)
{
    return ok("sed -n '/^## %s$/,/^## /p' \"$SOURCE_DIR/docs/walk-throughs.md\" | sed -n '/^```%s$/,/^```$/{/^```/!p}'",
              heading, kind);
}

void assert_walk_through(const char *heading)
{
    write_file("steps", blocks_of(heading, "sh"));
    const char *out = ok("cp -rL samples copy && cd copy && bash ../steps 2>&1 || true");
    char **promised = split_lines(blocks_of(heading, "text"));
    g_assert_cmpuint(g_strv_length(promised), >, 0);
    for (; *promised; promised++)
        assert_has(out, *promised);
    assert_lacks(out, "biercraft: ");
    assert_lacks(out, "tshark: ");
}
