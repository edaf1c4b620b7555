/* Network namespaces and the processes in them. */
#pragma once

#include <arpa/inet.h>
#include <fcntl.h>
#include <net/if.h>
#include <poll.h>
#include <sched.h>
#include <unistd.h>

#include "tests/support/capture.h"
#include "tests/support/wire.h"

GPid start_tcpdump(const char *interface, guint count);
