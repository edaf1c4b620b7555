#include "craft/result/scene.h"

#include "core/base/text.h"

Scene *scene_new(void)
{
    Scene *scene = g_rc_box_new0(Scene);
    scene->texts = g_string_chunk_new(1024);
    return scene;
}

Scene *scene_ref(Scene *scene)
{
    return g_rc_box_acquire(scene);
}

static void scene_clear(gpointer data)
{
    g_string_chunk_free(((Scene *)data)->texts);
}

void scene_unref(Scene *scene)
{
    g_rc_box_release_full(scene, scene_clear);
}

ScenePacket scene_frame(const Scene *scene, const char *path, uint32_t frame)
{
    g_autofree char *file = text_printable(path);
    return (ScenePacket){.path = g_string_chunk_insert(scene->texts, path),
                         .file = g_string_chunk_insert(scene->texts, file),
                         .frame = frame,
                         .content = "",
                         .header = ""};
}
