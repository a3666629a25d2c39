// SPDX-License-Identifier: GPL-2.0-only
#include "base.h"

struct policy policy;
u32 generation;
/* For hide_clamped_values(), in ../build. */
u64 opaque_zero;
