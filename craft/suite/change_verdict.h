/* The one result of a control-plane case, from those of the suite in its folder. */
#pragma once

#include "craft/report/cases.h"
#include "craft/suite/exchange.h"

/* `results` are the CaseResults of `own`, of which there is one at least. Its arrays are those of the first. */
CaseResult change_verdict(const SuiteChange *change, const Suite *own, const GArray *results,
                          const IgpExchange *exchange);
