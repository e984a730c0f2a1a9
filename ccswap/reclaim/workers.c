// SPDX-License-Identifier: GPL-2.0-only
#include <linux/container_of.h>
#include <linux/cpumask.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/slab.h>

#include "ccswap/store/entry.h"
#include "workers.h"

/* A mover takes about 240 pages, so together they stay under 1.5% of RAM. */
#define PAGES_FOR_A_MOVER	16384

static bool is_taken(struct ccs_workers *workers, u32 window)
	__must_hold(&workers->lock)
{
	struct ccs_mover *mover;

	list_for_each_entry(mover, &workers->busy, link)
		if (mover->window == window)
			return true;
	return false;
}

/* Returns false if the caller must wait. Otherwise @mover is NULL if the tier is off. */
static bool borrow(struct ccs_workers *workers, u32 window, struct ccs_mover **mover)
{
	bool wait;

	spin_lock(&workers->lock);
	*mover = list_first_entry_or_null(&workers->idle, struct ccs_mover, link);
	wait = workers->on && (!*mover || is_taken(workers, window));
	if (*mover && !wait) {
		(*mover)->window = window;
		list_move(&(*mover)->link, &workers->busy);
	}
	spin_unlock(&workers->lock);
	return !wait;
}

static void give_back(struct ccs_workers *workers, struct ccs_mover *mover)
{
	bool retired;

	spin_lock(&workers->lock);
	retired = mover->retired;
	list_del(&mover->link);
	if (!retired)
		list_add(&mover->link, &workers->idle);
	spin_unlock(&workers->lock);
	wake_up_all(&workers->returned);
	if (retired)
		ccs_mover_free(mover);
}

void ccs_workers_run(struct ccs_workers *workers, struct ccs_move *move)
{
	struct ccs_mover *mover;

	wait_event(workers->returned, borrow(workers, move->window, &mover));
	if (mover) {
		ccs_mover_run(mover, move);
		give_back(workers, mover);
	} else {
		move->chosen = 0;
	}
}

static void job_workfn(struct work_struct *work)
{
	struct ccs_job *job = container_of(work, struct ccs_job, work);

	ccs_workers_run(job->workers, &job->move);
}

/* With no memory to start a thread, a job could wait a tenth of a second for the rescuer. */
static void finish_job(struct ccs_job *job)
{
	if (!current_work())
		flush_work(&job->work);
	else if (cancel_work_sync(&job->work))
		ccs_workers_run(job->workers, &job->move);
}

void ccs_workers_try(struct ccs_workers *workers, const struct ccs_move *move)
{
	struct ccs_job job = { .workers = workers, .move = *move };

	/* A wrong answer costs a short wait, or a move that could have been made. */
	if (data_race(list_empty(&workers->idle)))
		return;
	INIT_WORK_ONSTACK(&job.work, job_workfn);
	queue_work(workers->wq, &job.work);
	flush_work(&job.work);
	destroy_work_on_stack(&job.work);
}

static bool has_retired(struct ccs_workers *workers)
{
	struct ccs_mover *mover;
	bool any = false;

	spin_lock(&workers->lock);
	list_for_each_entry(mover, &workers->busy, link)
		any |= mover->retired;
	spin_unlock(&workers->lock);
	return any;
}

static void free_movers(struct list_head *movers)
{
	struct ccs_mover *mover, *next;

	list_for_each_entry_safe(mover, next, movers, link)
		ccs_mover_free(mover);
}

int ccs_workers_configure(struct ccs_workers *workers, struct ccs_store *store,
			  const struct ccs_recipe *recipe)
{
	struct ccs_mover *mover;
	size_t bytes = 0;
	LIST_HEAD(old);
	LIST_HEAD(new);
	int i;

	for (i = 0; recipe->pages && i < workers->count; i++) {
		mover = ccs_mover_new(store, CCS_BY_WORKER, recipe);
		if (!mover) {
			free_movers(&new);
			return -ENOMEM;
		}
		list_add(&mover->link, &new);
		bytes += ccs_mover_bytes(mover);
	}

	spin_lock(&workers->lock);
	list_for_each_entry(mover, &workers->busy, link)
		WRITE_ONCE(mover->retired, true);
	list_splice_init(&workers->idle, &old);
	list_splice(&new, &workers->idle);
	workers->on = recipe->pages;
	spin_unlock(&workers->lock);
	wake_up_all(&workers->returned);
	free_movers(&old);
	WRITE_ONCE(workers->bytes, bytes);
	wait_event(workers->returned, !has_retired(workers));
	return 0;
}

int ccs_workers_init(struct ccs_workers *workers, const char *name)
{
	workers->count = clamp_t(u64, totalram_pages() / PAGES_FOR_A_MOVER, 1, num_present_cpus());
	init_waitqueue_head(&workers->returned);
	spin_lock_init(&workers->lock);
	INIT_LIST_HEAD(&workers->idle);
	INIT_LIST_HEAD(&workers->busy);
	workers->wq = alloc_workqueue("%s-move", WQ_UNBOUND | WQ_MEM_RECLAIM, 0, name);
	return workers->wq ? 0 : -ENOMEM;
}

void ccs_workers_exit(struct ccs_workers *workers)
{
	if (!workers->wq)
		return;
	destroy_workqueue(workers->wq);
	free_movers(&workers->idle);
}

void ccs_pipeline_add(struct ccs_pipeline *pipeline, const struct ccs_move *move)
{
	unsigned int last = (pipeline->first + pipeline->count++) % pipeline->size;
	struct ccs_job *job = &pipeline->jobs[last];

	job->move = *move;
	job->move.result = 0;
	if (move->pages)
		queue_work_node(move->node, job->workers->wq, &job->work);
}

bool ccs_pipeline_take(struct ccs_pipeline *pipeline, struct ccs_move *move)
{
	struct ccs_job *job;

	if (!pipeline->count)
		return false;
	job = &pipeline->jobs[pipeline->first];
	finish_job(job);
	*move = job->move;
	pipeline->first = (pipeline->first + 1) % pipeline->size;
	pipeline->count--;
	return true;
}

void ccs_pipeline_drain(struct ccs_pipeline *pipeline)
{
	struct ccs_move move;

	while (ccs_pipeline_take(pipeline, &move))
		;
}

int ccs_pipeline_init(struct ccs_pipeline *pipeline, struct ccs_workers *workers)
{
	int i;

	/* With several movers, each has more to go on with while the oldest is still busy. */
	*pipeline = (struct ccs_pipeline){ .size = 3 * workers->count - 2 };
	pipeline->jobs = kvcalloc(pipeline->size, sizeof(*pipeline->jobs), GFP_KERNEL);
	if (!pipeline->jobs)
		return -ENOMEM;
	for (i = 0; i < pipeline->size; i++) {
		pipeline->jobs[i].workers = workers;
		INIT_WORK(&pipeline->jobs[i].work, job_workfn);
	}
	return 0;
}

void ccs_pipeline_exit(struct ccs_pipeline *pipeline)
{
	ccs_pipeline_drain(pipeline);
	kvfree(pipeline->jobs);
}
