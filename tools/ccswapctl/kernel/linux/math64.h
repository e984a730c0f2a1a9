/* SPDX-License-Identifier: GPL-2.0-only */
#include "types.h"

static inline u64 div_u64(u64 dividend, u64 divisor)
{
	return dividend / divisor;
}

/* For @a < @c <= 2^32, so that 32-bit machines need no wider type. */
static inline u64 mul_u64_u64_div_u64(u64 a, u64 b, u64 c)
{
	return a * (b / c) + a * (b % c) / c;
}
