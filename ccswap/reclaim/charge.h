/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_CHARGE_H
#define CCS_CHARGE_H

#include "ccswap/store/owner.h"
#include "control.h"
#include "reclaim.h"

void ccs_charge_init(struct ccs_charge *charge);

/* Whether a page for @slot is to be charged to an @owner other than the root. Does not sleep. */
bool ccs_should_charge(struct ccs_reclaim *reclaim, struct ccs_owner *owner, u32 slot);

/* These sleep. */
int ccs_charge_start(struct ccs_reclaim *reclaim);
void ccs_charge_stop(struct ccs_reclaim *reclaim);

/* After any change of settings. If pages are no longer charged, the old charges are lifted. */
void ccs_charge_configure(struct ccs_reclaim *reclaim, enum ccs_charge_mode mode);

#endif
