/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_ROUTE_H
#define CCS_ROUTE_H

#include <linux/bio.h>

/* Sleeps, and @bio is no longer the caller's. */
void ccs_route(struct bio *bio);

#endif
