/* SPDX-License-Identifier: GPL-2.0-only */
#define check_add_overflow	__builtin_add_overflow
#define check_mul_overflow	__builtin_mul_overflow
