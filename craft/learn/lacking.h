/* What CSNPs show a capture to lack, and for how long it must go on. */
#pragma once

#include "craft/learn/survey.h"

/* For a finished survey. */
void lacking_note(const Survey *survey, Notes *notes);
