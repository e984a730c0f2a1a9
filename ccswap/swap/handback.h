/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_HANDBACK_H
#define CCS_HANDBACK_H

#include <linux/percpu.h>

#include "ccswap/reclaim/reclaim.h"
#include "ccswap/store/history.h"

/* Long enough for a fault to map its page, however far the kernel read ahead. */
#define CCS_RECENT	64

struct page;

struct ccs_swapin {
	unsigned long pfn;
	u32 slot;	/* 0, the swap header, for none */
	u32 hash;	/* of its bytes, for some slots */
	struct ccs_hit hit;
};

/* One CPU's last swap-ins. They hold no reference to the pages. */
struct ccs_recent {
	struct ccs_swapin ring[CCS_RECENT];
	unsigned int next;
};

/*
 * The kernel is swapping @slot in, to @page, and that read has yet to complete.
 * Takes table locks, and does not sleep.
 */
void ccs_handback_note(struct ccs_reclaim *reclaim, struct ccs_recent __percpu *recents,
		       struct page *page, u32 slot, struct ccs_hit hit);

#endif
