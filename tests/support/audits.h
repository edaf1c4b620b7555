/* What holds for every audit. `arguments` are those of the command: words without quotes, which name files of our own.
 */
#pragma once

#include "tests/support/run.h"

/* The routers with a verdict of this kind, and with "-" for what is about none, in order. */
const char *audit_routers_with(const char *jsonl, const char *verdict);

/* The report's counts add up to the BIER frames that `check` finds. And the first, middle and last input that passed
 * each fail without their copies, unless the report says that the captures lose frames. */
void assert_audit_properties(const char *arguments);
