/* SPDX-License-Identifier: GPL-2.0-only */
/* The tables whose entries have a timer. That is lost if it could not be started. */
#pragma once

#include "../base.h"

/* Entries that different CPUs write are kept off each other's cache lines. */
#define APART __attribute__((aligned(128)))

struct domain_entry {
	struct domain domain;
	struct bpf_timer timer;
	bool is_lost;
} APART;

struct group_entry {
	struct group group;
	struct bpf_timer timer;
	bool is_lost;
	/* It has a DSQ and a timer, which outlast the cgroup. */
	bool is_prepared;
} APART;

DEFINE_TABLE(domains, domain_entry)
DEFINE_TABLE(groups, group_entry)
