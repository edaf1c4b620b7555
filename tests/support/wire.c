#include "tests/support/wire.h"

#include <errno.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/wait.h>

static const char *no_namespaces;

void wire_init(void)
{
    if (unshare(CLONE_NEWNS | CLONE_NEWNET) != 0 || mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) != 0 ||
        mount("none", "/run", "tmpfs", 0, NULL) != 0)
        no_namespaces = text("cannot make network namespaces (%s); run as root", g_strerror(errno));
}

bool isolate(void)
{
    if (no_namespaces) {
        g_test_skip(no_namespaces);
        return false;
    }
    g_assert_cmpint(unshare(CLONE_NEWNET), ==, 0);
    ok("ip -all netns delete; echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6");
    return true;
}

void add_veth(const char *near, const char *far)
{
    ok("ip link add %s up type veth peer name %s && ip link set %s up", near, far, far);
}

void wait_for(const char *condition)
{
    ok("for i in $(seq 600); do if %s; then exit; fi; sleep 0.05; done; cat *.log >&2; exit 1", condition);
}

static void die_with_parent(gpointer unused G_GNUC_UNUSED)
{
    prctl(PR_SET_PDEATHSIG, SIGTERM);
}

GPid start(const char *name, const char *ready, const char *command)
{
    write_file(text("%s.log", name), "");
    const char *const argv[] = {"/bin/bash", "-c", text("exec 2>>%s.log >&2; exec %s", name, command), NULL};
    GPid pid;
    g_assert_true(
        g_spawn_async(NULL, (char **)argv, NULL, G_SPAWN_DO_NOT_REAP_CHILD, die_with_parent, NULL, &pid, NULL));
    if (ready)
        wait_for(text("grep -q '%s' %s.log", ready, name));
    return pid;
}

int finish(GPid pid, int signal_number)
{
    int status;
    g_assert_cmpint(kill(pid, signal_number), ==, 0);
    g_assert_cmpint(waitpid(pid, &status, 0), ==, pid);
    if (signal_number == SIGKILL)
        return 128 + WTERMSIG(status);
    g_assert_true(WIFEXITED(status));
    return WEXITSTATUS(status);
}
