/* YAML, and so JSON, as a tree that knows its places. Scalars stay text: a router may be "no". */
#pragma once

#include <stdint.h>

#include "core/base/error.h"

enum {
    YAML_MAX_DEPTH = 32,
    YAML_MAX_NODES = 4000000, /* counting what aliases stand for */
    YAML_MAX_TEXT = 256 * 1024 * 1024,
};

typedef enum {
    NODE_NULL,
    NODE_SCALAR,
    NODE_LIST,
    NODE_MAP,
} NodeKind;

typedef struct Node Node;
struct Node {
    const char *text;   /* of a scalar or null */
    const Node **items; /* a map has key, value, key, ... with `<<` merged in */
    uint32_t count;     /* of items */
    uint32_t line, column;
    NodeKind kind;
};

typedef struct YamlTree YamlTree;

/* `text` is UTF-8, and `name` is for messages. */
YamlTree *yaml_tree_parse(const GString *text, const char *name, GError **error);
void yaml_tree_free(YamlTree *tree);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(YamlTree, yaml_tree_free)

const Node *yaml_tree_root(const YamlTree *tree);

/* Appends a scalar that reads back as exactly this text, in flow context too. */
void yaml_append_scalar(GString *out, const char *text);
