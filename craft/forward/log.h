/* Decisions as the lines of `forward --log`. docs/commands.md lists the keys. */
#pragma once

#include "core/forward/forwarder.h"
#include "craft/frames/frame.h"
#include "craft/io/output.h"

typedef struct Log Log;

Log *log_new(Output *output);
void log_free(Log *log);

/* Call it when the routers of earlier decisions have been freed. */
void log_forget_routers(Log *log);

void log_decision(Log *log, const Frame *frame, const BierFrame *view, const Decision *decision, bool icmp_sent);

/* A native frame's line: a call for each packet that was imposed on it, and then the outcome. */
void log_imposed(Log *log, const Frame *frame, const BierFrame *view, const Decision *decision);
void log_ingress(Log *log, const Frame *frame, Outcome outcome);
