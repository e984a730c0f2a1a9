/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_STORE_SETUP_H
#define CCS_STORE_SETUP_H

#include "alloc/pool.h"
#include "event.h"
#include "store.h"

/* These sleep. @store must start as zeros, and needs the exit even if this fails. */
int ccs_store_init(struct ccs_store *store, const struct ccs_allocator *allocator,
		   struct ccs_observer *observer, int id);

/* Once it is empty, and nothing can queue work for it. */
void ccs_store_exit(struct ccs_store *store);

/* The RAM that it takes when it is empty, besides the structure itself. */
u64 ccs_store_fixed_bytes(struct ccs_store *store);

#endif
