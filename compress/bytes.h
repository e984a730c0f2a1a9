/* SPDX-License-Identifier: GPL-2.0-only */
/* Little-endian numbers at any address. The kernel's header for these has moved about. */
#ifndef CCS_BYTES_H
#define CCS_BYTES_H

#include <linux/kernel.h>
#include <linux/string.h>

static __always_inline u32 ccs_load32(const u8 *from)
{
	__le32 little;

	memcpy(&little, from, sizeof(little));
	return le32_to_cpu(little);
}

static __always_inline u64 ccs_load64(const u8 *from)
{
	__le64 little;

	memcpy(&little, from, sizeof(little));
	return le64_to_cpu(little);
}

static __always_inline void ccs_store32(u8 *to, u32 value)
{
	__le32 little = cpu_to_le32(value);

	memcpy(to, &little, sizeof(little));
}

#endif
