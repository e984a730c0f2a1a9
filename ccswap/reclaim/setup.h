/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_RECLAIM_SETUP_H
#define CCS_RECLAIM_SETUP_H

#include "ccswap/backing/backing.h"
#include "ccswap/store/store.h"
#include "reclaim.h"

/* These sleep, and are called in this order. @reclaim must start as zeros. */

/* @store has been made with &@reclaim->observer. */
int ccs_reclaim_init(struct ccs_reclaim *reclaim, struct ccs_store *store);

/* For a swap device, whose @backing need not be attached; see ccs_writeback_create(). */
int ccs_reclaim_add_writeback(struct ccs_reclaim *reclaim, struct ccs_backing *backing,
			      void (*progress_fn)(void *arg), void *progress_arg);

/* Start its thread, and let the kernel call it. */
int ccs_reclaim_start(struct ccs_reclaim *reclaim);

/* Undo that once the store is not live, and wait for the last write to the backing. */
void ccs_reclaim_stop(struct ccs_reclaim *reclaim);

/* After the last request: free every page, and wait for the work that this has left. */
void ccs_reclaim_drain(struct ccs_reclaim *reclaim);

/* Before the backing is closed. Also if none was added. */
void ccs_reclaim_remove_writeback(struct ccs_reclaim *reclaim);

/* Also after a failed ccs_reclaim_init(), or none. */
void ccs_reclaim_exit(struct ccs_reclaim *reclaim);

#endif
