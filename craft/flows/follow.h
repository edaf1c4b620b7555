/* Follows each packet from its first tap to its last, and adds what became of it to the totals. */
#pragma once

#include "craft/flows/totals.h"
#include "craft/judge/hearing.h"

typedef struct Follower Follower;

Follower *follower_new(const Recording *recording);
void follower_free(Follower *follower);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Follower, follower_free)

/* For audit_run() or inquiry_follow(). */
Onlooker follower_onlooker(Follower *follower);

/* After the last slice. They last as long as the follower. */
const Totals *follower_finish(Follower *follower);
