#include "craft/judge/docket.h"

#include <stdio.h>
#include <unistd.h>

typedef struct {
    Kind kind;
    Scene *scene;
} Example;

/* Its findings and its unseen ports follow. */
typedef struct {
    Result result;
    guint findings, unseen;
} Entry;

struct Docket {
    FILE *file;
    bool failed;
    GArray *examples;
};

static void example_clear(gpointer example)
{
    g_clear_pointer(&((Example *)example)->scene, scene_unref);
}

Docket *docket_new(void)
{
    Docket *docket = g_new0(Docket, 1);
    docket->examples = g_array_new(FALSE, FALSE, sizeof(Example));
    g_array_set_clear_func(docket->examples, example_clear);
    return docket;
}

void docket_free(Docket *docket)
{
    if (docket->file)
        (void)fclose(docket->file);
    g_array_unref(docket->examples);
    g_free(docket);
}

static const Example *find_example(const Docket *docket, const Finding *finding)
{
    for (guint i = 0; i < docket->examples->len; i++) {
        if (kinds_equal(g_array_index(docket->examples, Example, i).kind, kind_of(finding)))
            return &g_array_index(docket->examples, Example, i);
    }
    return NULL;
}

static FILE *open_nameless(void)
{
    g_autofree char *name = g_build_filename(g_get_tmp_dir(), "biercraft-XXXXXX", NULL);
    int fd = g_mkstemp(name);
    return fd >= 0 && unlink(name) == 0 ? fdopen(fd, "w+") : NULL;
}

static bool put(FILE *file, const void *items, size_t size, guint count)
{
    return count == 0 || fwrite(items, size, count, file) == count;
}

static bool get(FILE *file, void *items, size_t size, guint count)
{
    return count == 0 || fread(items, size, count, file) == count;
}

void docket_add(Docket *docket, const Result *r)
{
    for (guint i = 0; i < r->findings->len && !r->quiet; i++) {
        const Finding *finding = &g_array_index(r->findings, Finding, i);
        if (find_example(docket, finding))
            continue;
        Example example = {kind_of(finding), r->describe ? r->describe(r, finding) : NULL};
        g_array_append_val(docket->examples, example);
    }
    if (!docket->file && !docket->failed)
        docket->file = open_nameless();
    Entry entry = {*r, r->findings->len, r->unseen->len};
    docket->failed = docket->failed || !docket->file || !put(docket->file, &entry, sizeof entry, 1) ||
                     !put(docket->file, r->findings->data, sizeof(Finding), entry.findings) ||
                     !put(docket->file, r->unseen->pdata, sizeof(gpointer), entry.unseen);
}

static Scene *describe(const Result *result, const Finding *finding)
{
    const Example *example = find_example(result->describer, finding);
    return example && example->scene ? scene_ref(example->scene) : NULL;
}

bool docket_replay(Docket *docket, OnResult *on_result, void *context)
{
    if (docket->failed || (docket->file && (fflush(docket->file) != 0 || fseek(docket->file, 0, SEEK_SET) != 0)))
        return false;
    g_autoptr(GArray) findings = g_array_new(FALSE, FALSE, sizeof(Finding));
    g_autoptr(GPtrArray) unseen = g_ptr_array_new();
    for (Entry entry; docket->file && get(docket->file, &entry, sizeof entry, 1);) {
        g_array_set_size(findings, entry.findings);
        g_ptr_array_set_size(unseen, (gint)entry.unseen);
        if (!get(docket->file, findings->data, sizeof(Finding), entry.findings) ||
            !get(docket->file, unseen->pdata, sizeof(gpointer), entry.unseen))
            g_error("a temporary file cannot be read back");
        entry.result.findings = findings;
        entry.result.unseen = unseen;
        entry.result.describe = describe;
        entry.result.describer = docket;
        on_result(context, &entry.result);
    }
    return true;
}
