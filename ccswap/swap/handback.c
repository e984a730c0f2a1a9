// SPDX-License-Identifier: GPL-2.0-only
/*
 * Handing pages back after swap-in.
 *
 * The kernel keeps a slot after reading it, in case the page is evicted again
 * unchanged. That suits a disk, but here it keeps the page in RAM twice. So we
 * mark the folio dirty, which obliges the kernel to write it again before it
 * lets go of it, and free our copy.
 *
 * This cannot be done during the read: the request may yet fail, and reclaim
 * never frees a dirty folio that was read ahead and not mapped. Instead each
 * swap-in is noted, and looked at again when later ones push it out of a ring.
 * That look also tells the policy which reads were wanted.
 *
 * By then the kernel may have freed the slot itself. It does so when the page is
 * written, but also at every swap-in once swap, or a control group's share of it, is
 * half full, and for shared or locked memory. Only the page's bytes tell which, so
 * they are compared for a sample.
 */
#include <linux/highmem.h>
#include <linux/memory_hotplug.h>
#include <linux/minmax.h>
#include <linux/pagemap.h>
#include <linux/percpu.h>
#include <linux/swap.h>
#include <linux/swapops.h>
#include <linux/xxhash.h>

#include "ccswap/lib/compat.h"
#include "ccswap/policy/areas.h"
#include "ccswap/reclaim/place.h"
#include "ccswap/store/slot.h"
#include "ccswap/store/stats.h"
#include "handback.h"

/* Odd, so that it keeps step with nothing in a program's memory. */
#define COMPARED_ONE_IN	31

static bool is_compared(u32 slot)
{
	return slot % COMPARED_ONE_IN == 0;
}

static u32 hash_of(struct page *page)
{
	void *bytes = kmap_local_page(page);
	u32 hash = xxhash(bytes, PAGE_SIZE, 0);

	kunmap_local(bytes);
	return hash;
}

static bool is_cache_for(struct folio *folio, swp_entry_t entry)
{
	return folio_test_swapcache(folio) && !folio_test_large(folio) &&
	       ccs_folio_swap(folio).val == entry.val;
}

/* The page was mapped. Returns whether our copy should go. */
static bool judge(struct ccs_reclaim *reclaim, const struct ccs_swapin *swapin,
		  struct folio *folio, bool dirty)
{
	struct ccs_history *history = &reclaim->control.store->history;
	struct ccs_area *area = ccs_area_of(reclaim, folio, swapin->slot);
	/* More RAM would not help a scan, however scattered its slots have become. */
	u32 place = swapin->hit.raw ? data_race(folio->index) : swapin->slot;
	bool in_order = ccs_history_record(history, place, swapin->hit);

	if (!swapin->hit.has_depth)
		return true;
	if (area)
		ccs_credit_area(reclaim, area, swapin->hit, in_order);
	if (dirty && !swapin->hit.raw)
		ccs_history_count(history, CCS_DIRTIED);
	return dirty || !ccs_should_keep(reclaim, area, swapin->slot, swapin->hit, in_order);
}

static void hand_back(struct ccs_reclaim *reclaim, const struct ccs_swapin *swapin,
		      struct folio *folio, swp_entry_t entry)
{
	/* It is anonymous only once a fault has mapped it. */
	if (!is_cache_for(folio, entry) || !folio_test_anon(folio) ||
	    !folio_test_uptodate(folio) || folio_test_writeback(folio))
		return;
	if (judge(reclaim, swapin, folio, folio_test_dirty(folio))) {
		folio_set_dirty(folio);
		ccs_slots_free(reclaim->control.store, swapin->slot, 1);
	} else if (!swapin->hit.raw) {
		ccs_slot_touch(reclaim->control.store, swapin->slot, true);
	}
}

/* A page of swappable memory that is on an LRU is ordinary RAM, and safe to read. */
static void compare(struct ccs_history *history, const struct ccs_swapin *swapin, struct page *page)
{
	struct folio *folio = page_folio(page);

	if (!folio_test_lru(folio) || !folio_test_swapbacked(folio) || PageHWPoison(page))
		return;
	ccs_history_count(history, CCS_COMPARED);
	if (hash_of(page) == swapin->hash)
		ccs_history_count(history, CCS_UNCHANGED);
}

/* Since it was noted, the page may have been freed, reused or unplugged. */
static void look_again(struct ccs_reclaim *reclaim, const struct ccs_swapin *swapin,
		       swp_entry_t entry)
{
	struct page *page = pfn_to_online_page(swapin->pfn);
	struct folio *folio;
	bool freed;

	if (!page)
		return;
	folio = page_folio(page);
	/* A glance will do, since the kernel has our copy freed already. */
	freed = data_race(ccs_folio_swap(folio).val) != entry.val;
	if (freed)
		judge(reclaim, swapin, folio, true);
	if ((freed && !is_compared(swapin->slot)) || !folio_try_get(folio))
		return;
	if (page_folio(page) != folio)
		goto put;

	/* Only a folio in the swap cache is sure to be one that we may lock. */
	if (freed) {
		compare(&reclaim->control.store->history, swapin, page);
	} else if (folio_test_swapcache(folio) && folio_trylock(folio)) {
		hand_back(reclaim, swapin, folio, entry);
		folio_unlock(folio);
	}
put:
	folio_put(folio);
}

void ccs_handback_note(struct ccs_reclaim *reclaim, struct ccs_recent __percpu *recents,
		       struct page *page, u32 slot, struct ccs_hit hit)
{
	unsigned long pfn = page_to_pfn(page);
	struct ccs_swapin old = { pfn, slot, is_compared(slot) ? hash_of(page) : 0, hit };
	struct folio *folio = page_folio(page);
	struct ccs_recent *recent;

	recent = get_cpu_ptr(recents);
	recent->next = (recent->next + 1) % CCS_RECENT;
	swap(old, recent->ring[recent->next]);
	put_cpu_ptr(recents);

	/*
	 * The note may date from before a swapoff. The read in progress pins
	 * the swap type that is ours now, so only our own folios can match.
	 */
	if (old.slot)
		look_again(reclaim, &old, swp_entry(swp_type(ccs_folio_swap(folio)), old.slot));
}
