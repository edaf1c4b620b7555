#include "craft/tables/epochs.h"

#define ONE_FLOOD (100 * MILLISECOND) /* within which changes are taken together */

enum { FEW_EPOCHS = 16 };

static GArray *list_epochs(const History *history, bool given)
{
    GArray *all = g_array_new(FALSE, FALSE, sizeof(Epoch));
    Epoch epoch = {.from = -MOMENT_MAX, .until = MOMENT_MAX, .change = INTERVAL_NEVER, .step = BIER_LSDB_END};
    g_array_append_val(all, epoch);
    for (guint i = 0; i < history->changes->len && !given; i++) {
        const Change *change = &g_array_index(history->changes, Change, i);
        Epoch *last = &g_array_index(all, Epoch, all->len - 1);
        if (change->time - last->from <= ONE_FLOOD) {
            last->change.until = change->time;
            continue;
        }
        last->until = epoch.from = change->time;
        last->step = change->step - 1;
        epoch.change = interval_at(change->time);
        g_array_append_val(all, epoch);
    }
    return all;
}

static guint find_usual(const Epochs *epochs)
{
    const Stretches *traffic = epochs->history->traffic;
    g_autofree Moment *busy = g_new0(Moment, epochs->all->len);
    guint best = epochs->all->len - 1;
    for (guint i = 0; i < traffic->len; i++) {
        Interval stretch = stretch_at(traffic, i);
        for (guint at = epochs_find(epochs, stretch.from); at <= epochs_find(epochs, stretch.until); at++) {
            busy[at] +=
                MIN(stretch.until, epoch_at(epochs, at)->until) - MAX(stretch.from, epoch_at(epochs, at)->from) + 1;
            best = busy[at] > busy[best] ? at : best;
        }
    }
    return best;
}

static void load(const Epochs *epochs, Epoch *epoch, Notes *notes, GError **error)
{
    const Survey *survey = epochs->recording->survey;
    if (!epochs->given && bier_lsdb_has_bier(survey->scan->db)) {
        LearnOptions options = epochs->learning;
        options.step = epoch->step;
        options.untagged = options.rules_told = true;
        g_autoptr(GString) text = learn_topology(survey, &options, notes, &epoch->report, error);
        epoch->learned = text ? learn_load(text, error) : NULL;
    }
    if (epoch->learned) {
        epoch->learned->cp = *epochs->recording->cp;
        learn_summarise(epoch->learned, notes);
    }
    epoch->loaded = true;
    epoch->topology = epochs->given ? epochs->given : epoch->learned;
    epoch->barren = !epoch->topology;
    if (epoch->topology) {
        epoch->domain = domain_new(epoch->topology);
        epoch->trust = trust_new(epoch->topology, !epochs->given, survey, epoch->step);
    }
}

static void unload(Epoch *epoch)
{
    g_clear_pointer(&epoch->domain, domain_free);
    g_clear_pointer(&epoch->learned, topology_free);
    trust_clear(&epoch->trust);
    learn_report_clear(&epoch->report);
    epoch->topology = NULL;
    epoch->loaded = false;
}

Epochs *epochs_new(const Recording *recording, const History *history, const Topology *given, LearnOptions learning,
                   Notes *notes, GError **error)
{
    g_autoptr(Epochs) epochs = g_new(Epochs, 1);
    *epochs = (Epochs){.recording = recording,
                       .history = history,
                       .given = given,
                       .learning = learning,
                       .all = list_epochs(history, given)};
    epochs->usual = find_usual(epochs);
    load(epochs, epoch_at(epochs, epochs->usual), notes, error);
    bool nothing_to_learn = !given && !bier_lsdb_has_bier(recording->survey->scan->db);
    return epoch_at(epochs, epochs->usual)->topology || nothing_to_learn ? g_steal_pointer(&epochs) : NULL;
}

void epochs_free(Epochs *epochs)
{
    for (guint i = 0; i < epochs->all->len; i++)
        unload(epoch_at(epochs, i));
    g_array_unref(epochs->all);
    g_free(epochs);
}

guint epochs_find(const Epochs *epochs, Moment time)
{
    guint low = 0;
    for (guint high = epochs->all->len - 1; low < high;) {
        guint middle = high - (high - low) / 2;
        if (epoch_at(epochs, middle)->from <= time)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

const Epoch *epochs_load(const Epochs *epochs, guint index)
{
    g_autoptr(GPtrArray) discarded = notes_new();
    if (!epoch_at(epochs, index)->loaded)
        load(epochs, epoch_at(epochs, index), discarded, NULL);
    return epoch_at(epochs, index);
}

bool epochs_stay_loaded(const Epochs *epochs)
{
    return epochs->all->len <= FEW_EPOCHS;
}

void epochs_keep_around(const Epochs *epochs, guint index)
{
    const Epoch *centre = epoch_at(epochs, index);
    Interval bearing = {centre->from - epochs->history->settle - SECOND, centre->until + SECOND};
    for (guint i = 0; i < epochs->all->len && !epochs_stay_loaded(epochs); i++) {
        Epoch *epoch = epoch_at(epochs, i);
        if (epoch->loaded && i != epochs->usual && !intervals_overlap(bearing, (Interval){epoch->from, epoch->until}))
            unload(epoch);
    }
}
