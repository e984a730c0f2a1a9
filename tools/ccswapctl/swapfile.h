/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether a file is fit to take swapped pages. */
#ifndef CTL_SWAPFILE_H
#define CTL_SWAPFILE_H

#include <sys/stat.h>

/* Why not, with the cure; or NULL. Without root, some faults go unseen. */
const char *swapfile_fault(const char *path, const struct stat *status);

#endif
