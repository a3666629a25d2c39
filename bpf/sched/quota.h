/* SPDX-License-Identifier: GPL-2.0-only */
/* Charging CPU time to the groups that have a quota, and asking whether it has run out. */
#pragma once

#include "task.h"

/* Some group has had a quota. Until then, none of this need be called. */
extern bool any_quota;

/* To the task's group and its ancestors. */
int charge_quotas(u32 index, u64 used, u64 now);
/* The group whose quota keeps @p from running, or 0. */
u32 throttler_of(struct task_struct *p, const struct task_ctx *t, u64 now);
/* Whether @p must run whatever its quota: it is dying, it holds up RCU, or its CPU waits to go offline. */
int is_exempt(struct task_struct *p);
