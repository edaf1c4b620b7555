/* Writes Ethernet captures: pcapng if the name ends in .pcapng, otherwise pcap. */
#pragma once

#include "craft/io/files.h"

typedef struct Writer Writer;

/* The writer belongs to `files`. */
Writer *writer_open(Files *files, const char *path, GError **error);

/* Whether interfaces and comments are kept, and so worth making. */
bool writer_annotates(const Writer *writer);

/* Adds a named interface, and returns its number. */
uint32_t writer_add_interface(Writer *writer, const char *name);
uint32_t writer_add_interface_of(Writer *writer, const char *name, BierLinkType link);

typedef struct {
    Time time;
    uint32_t captured, length;
    uint32_t interface; /* 0 without any added: a nameless one */
    const char *comment;
} Record;

/* Adds a record, and returns the place for its `captured` bytes. Fill it before the next call. */
uint8_t *writer_add(Writer *writer, const Record *record);
