/* SPDX-License-Identifier: GPL-2.0-only */
/* This folder has the little of the kernel's headers that the module's size parser needs. */
#ifndef CTL_KERNEL_TYPES_H
#define CTL_KERNEL_TYPES_H

#include <stdbool.h>

typedef unsigned long long u64;

#endif
