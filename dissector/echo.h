/* The protocol `bier.echo`: BIER ping and trace, behind Proto 5 or in UDP. */
#pragma once

void echo_register(void);
void echo_handoff(void);
