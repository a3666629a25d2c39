/* SPDX-License-Identifier: GPL-2.0-only */
/* Choosing a CPU's next task. */
#pragma once

#include "base.h"

/* Moves a task to @cpu's local DSQ, or gives @prev a new slice, or leaves @cpu to idle. */
void dispatch(s32 cpu, struct task_struct *prev);
