/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An action is long work that a user has asked for, and that may wait for a disk. A
 * worker does it in turns. The user only waits, and so can always be interrupted.
 */
#ifndef CCS_ACTION_H
#define CCS_ACTION_H

#include <linux/completion.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>

/**
 * struct ccs_action - one kind of action
 * @lock: for one user at a time.
 * @idle: @work is neither queued nor running, so what it uses is that user's.
 * @work: calls @turn.
 * @turn: takes one turn.
 * @err: the last turn's result.
 * @cancelled: the user has left, so the turn should end soon.
 */
struct ccs_action {
	struct mutex lock; /* see above */
	struct completion idle;
	struct work_struct work;
	int (*turn)(struct ccs_action *action);
	int err;
	bool cancelled;
};

void ccs_action_init(struct ccs_action *action, int (*turn)(struct ccs_action *action));

/* Wait for other users, and for a turn that one has left behind. Returns 0 or -EINTR. */
int ccs_action_begin(struct ccs_action *action);
void ccs_action_end(struct ccs_action *action);

/* Have @wq take a turn. Returns its result, or -EINTR, after which it ends by itself. */
int ccs_action_turn(struct ccs_action *action, struct workqueue_struct *wq);

#endif
