/* A summary in words, for the text, the page and `audit`. Each text is fit to print, and lasts. */
#pragma once

#include "craft/flows/summary.h"
#include "craft/report/words.h"

Grade summary_grade(const Summary *summary);

/* "HARM", "GOOD", "PARTIAL" or dashes. */
const char *summary_word(const Summary *summary);

/* "3 of 7 receivers lost packets, on 2 of 24 flows". */
const char *sentence_outcome(const Summary *summary);

/* "E2 lost 36 packets on 2 flows at P2, from ... to ...: one outage of 3.0 s." */
const char *sentence_harm(const Summary *summary, const Harm *harm);

/* "P2 400 ms, A1 25 us", the slowest first; NULL if no router's is known. */
const char *sentence_router_delays(const Summary *summary, guint most);

/* Adds those on what the counts do not show. */
void sentences_on_limits(const Summary *summary, Notes *notes);

/* "E2", or "BFR-id 12". */
const char *sentences_receiver_label(const Receiver *receiver);

/* "232.1.1.1 from 192.0.2.10, by HE". */
const char *flow_label(const Totals *totals, uint32_t flow);

const char *sentences_printable_name(const char *name);
