/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which domains have tasks waiting, so that a CPU need not visit the others. A domain is
 * listed while its timer runs. With only a few domains, all count as listed.
 */
#pragma once

#include "topology.h"

/* A CPU that looks for work visits no more domains than this. */
#define MAX_DOMAINS_VISITED 4

void list_backlog(const struct domain *d);
/* Its timer has not been set again. */
void unlist_backlog(const struct domain *d);
/* The first listed domain from @index on, round and round. Negative if there is none. */
s32 next_backlog(u32 index);
