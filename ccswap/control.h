/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_CONTROL_H
#define CCS_CONTROL_H

struct ccs_settings;

/* Makes ccswap0 from @first, unless that is NULL. */
int ccs_control_init(const struct ccs_settings *first);
void ccs_control_exit(void);

#endif
