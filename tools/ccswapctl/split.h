/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Hibernating to the partition that is also the backing. Device-mapper splits it in two.
 * Its start stays plain swap, of the lowest priority, and takes the image. So the next
 * boot finds that through the partition itself, with no help.
 */
#ifndef CTL_SPLIT_H
#define CTL_SPLIT_H

#include <stdbool.h>
#include <stdint.h>

#define SPLIT_IMAGE_NAME	"ccswap_image"
#define SPLIT_BACKING_NAME	"ccswap_backing"
#define SPLIT_IMAGE		"/dev/mapper/" SPLIT_IMAGE_NAME
#define SPLIT_BACKING		"/dev/mapper/" SPLIT_BACKING_NAME

/* Whether the kernel has been told to hibernate to that partition or file. */
bool split_is_resumed_from(const char *path);

/* That, or it would be chosen. */
bool split_may_take_image(const char *path);

/* The pages to keep for an image, of a partition that has so many; 0 if too few would be left. */
uint32_t split_image_pages(uint32_t pages);

bool split_exists(void);

/* These can be repeated, and have said why if they return false. */
bool split(const char *path, uint32_t image_pages, uint32_t pages);

/* The backing must not be in use. */
bool split_undo(const char *path, uint32_t image_pages, uint32_t pages);

#endif
