/* The commands. Each one's file only parses its options and connects the parts. */
#pragma once

#include "craft/cli/common.h"

extern const Command command_audit, command_flows, command_craft, command_advertise, command_inject, command_check,
    command_bift, command_forward, command_verify, command_suite, command_simulate, command_learn, command_rules;

/* `verify --suite`, with which a live `suite` ends too. `chosen` names the cases to report on; NULL for all. */
Status verify_suite(const char *folder, const char *const *observed, const char *filter, const char *const *chosen,
                    ReportOptions options, Notes *notes, GError **error);
