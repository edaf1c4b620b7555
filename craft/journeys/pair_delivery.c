/* Pairs deliveries, which have no header to go by, with the inputs that lack one. */
#include "craft/journeys/pair_private.h"

/* The order in which deliveries are handed out. */
typedef enum {
    TURN_DEMANDED,
    TURN_CHOSEN,   /* it might have been dropped, but has copies */
    TURN_HARMLESS, /* it is right with a delivery and without */
    TURN_FAULTY,   /* a delivery shows that it was not dropped, so that its copies are missing */
} Turn;

static Turn turn_of(const Group *g, const OpenInput *input)
{
    if (!group_is_committed(g, input->input))
        return group_lacks_visibly(g, input) ? TURN_FAULTY : TURN_HARMLESS;
    if (duty_of(g->x, seen_input(g, input))->delivery != DELIVER_MUST)
        return TURN_HARMLESS;
    return demand_of(g, input) == DEMAND_FORWARD ? TURN_DEMANDED : TURN_CHOSEN;
}

static void share_deliveries(Group *g, Turn last)
{
    size_t next = 0;
    for (Turn turn = TURN_DEMANDED; turn <= last; turn++) {
        for (size_t i = 0; i < g->input_count; i++) {
            OpenInput *input = &g->inputs[i];
            while (next < g->output_count && !is_open_delivery(g, &g->outputs[next]))
                next++;
            if (next < g->output_count && input->lacks_delivery && turn_of(g, input) == turn)
                group_assign(g, input, &g->outputs[next]);
        }
    }
}

/* A short key may be that of other traffic, and any key that of an input that the capture hides. */
void pair_share_own_deliveries(Group *g)
{
    bool explained = g->hidden || !keys_are_trusted(g->o);
    share_deliveries(g, explained ? TURN_HARMLESS : TURN_FAULTY);
    for (size_t i = 0; i < g->output_count; i++) {
        OpenOutput *output = &g->outputs[i];
        output->taken |= is_open_delivery(g, output) && (explained || place_of(g->o, seen_output(g, output))->guessed);
    }
}

void pair_adopt_deliveries(Group *g)
{
    if (g->o->has_host_port && g->o->deliveries->whole)
        share_deliveries(g, TURN_DEMANDED);
}
