/* What the libFuzzer targets share. */
#pragma once

#include "craft/check/checker.h"
#include "craft/commands/commands.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The path of a file in memory that holds these bytes, until the next call. */
const char *harness_file(const uint8_t *data, size_t size);

/* Runs a command in this process. The words, its name first, are separated by spaces. */
Status harness_run(const Command *command, const char *format, ...) G_GNUC_PRINTF(2, 3);

typedef void OnFrame(void *context, const Frame *frame);

/* Reads any bytes as a little-endian pcap file, so that captures serve as seeds. Each frame is in
 * a block of exactly its size, so that a read past its end is caught. */
void harness_frames(const uint8_t *data, size_t size, OnFrame *on_frame, void *context);

/* A report function for a Checker. Every finding must come with an explanation. */
void harness_finding(void *context, const CheckFinding *finding);

/* Takes the place of the Fletcher check in some targets (see tests/CMakeLists.txt). */
bool any_checksum_ok(const uint8_t *data, size_t size);
