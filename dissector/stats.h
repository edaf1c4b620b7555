/* Statistics > BIER, and `-z bier,tree`. */
#pragma once

#include "dissector/view.h"

void stats_register(void);
void stats_register_tree(void);

void stats_count_packet(packet_info *pinfo, const View *view);
void stats_count_findings(packet_info *pinfo, BierRuleSet findings);
void stats_count_rule(packet_info *pinfo, BierRule rule);
