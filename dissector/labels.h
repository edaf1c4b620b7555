/* Finds BIER behind an MPLS label stack, which Wireshark draws. Since 4.4 the table `mpls.pfn` leads there. */
#pragma once

void labels_register(void);
void labels_handoff(void);
