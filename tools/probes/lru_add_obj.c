// SPDX-License-Identifier: GPL-2.0-only
/* Linux 6.8: list_lru_add() is told the list, and list_lru_add_obj() finds it. */
#include <linux/list_lru.h>

bool probe(struct list_lru *lru, struct list_head *item)
{
	return list_lru_add_obj(lru, item);
}
