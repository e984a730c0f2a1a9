// SPDX-License-Identifier: GPL-2.0-only
/* Before Linux 6.13, the callback of a list_lru walk is handed the list's lock. */
#include <linux/list_lru.h>

enum lru_status probe(list_lru_walk_cb callback)
{
	return callback(NULL, NULL, NULL, NULL);
}
