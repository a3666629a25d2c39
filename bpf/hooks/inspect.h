/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

/* One of the hooks. */
void sjfcfs_dump_task(unsigned long long *ctx);
