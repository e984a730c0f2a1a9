// SPDX-License-Identifier: GPL-2.0-only
/* The distribution of the times that single touches took. */

#include <err.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "workload.h"

static uint64_t *samples;
static size_t room, taken;

void latency_open(size_t count)
{
	samples = calloc(count, sizeof(*samples));
	if (!samples)
		err(1, "timing %zu touches", count);
	room = count;
}

void latency_add(uint64_t ns)
{
	if (taken < room)
		samples[taken++] = ns;
}

static int ascending(const void *a, const void *b)
{
	const uint64_t *left = a, *right = b;

	return (*left > *right) - (*left < *right);
}

void latency_print(void)
{
	uint64_t sum = 0;

	if (!taken)
		return;
	qsort(samples, taken, sizeof(*samples), ascending);
	for (size_t i = 0; i < taken; i++)
		sum += samples[i];
	printf(" median_ns=%" PRIu64 " p99_ns=%" PRIu64 " mean_ns=%" PRIu64, samples[taken / 2],
	       samples[taken * 99 / 100], sum / taken);
}
