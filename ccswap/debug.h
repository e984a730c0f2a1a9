/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_DEBUG_H
#define CCS_DEBUG_H

struct ccs_device;

#ifdef CCSWAP_TESTING
void ccs_debug_init(void);
void ccs_debug_exit(void);

/* Sets dev->debug, which debugfs_remove() undoes. */
void ccs_debug_add(struct ccs_device *dev);
#else
static inline void ccs_debug_init(void) {}
static inline void ccs_debug_exit(void) {}
static inline void ccs_debug_add(struct ccs_device *dev) {}
#endif

#endif
