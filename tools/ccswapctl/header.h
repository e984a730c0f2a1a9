/* SPDX-License-Identifier: GPL-2.0-only */
/* The first page of a swap area, which mkswap writes. */
#ifndef CTL_HEADER_H
#define CTL_HEADER_H

#include <stdbool.h>
#include <stdint.h>

/* The pages that it says the area has, or 0 if it cannot be read or is no such header. */
uint32_t header_pages(const char *path);

/* Change that, on a partition that nothing is using. Returns false, having said why. */
bool header_set_pages(const char *path, uint32_t pages);

#endif
