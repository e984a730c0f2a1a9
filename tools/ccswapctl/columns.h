/* SPDX-License-Identifier: GPL-2.0-only */
/* The columns of the status command. Scripts depend on their names. */
#ifndef CTL_COLUMNS_H
#define CTL_COLUMNS_H

#include "snapshot.h"

#define DEFAULT_COLUMNS	"NAME,SIZE,STORED,ON_DISK,IN_RAM,RAM_USED,RATIO,SAVED,PROFIT,PRIO"

/* Those up to KIND_BACKING are text, and those from KIND_COUNT on never have a unit. */
enum column_kind {
	KIND_NAME, KIND_SETTING, KIND_MODE, KIND_BACKING,
	KIND_SIZE, KIND_SAVED, KIND_SHARE,
	KIND_COUNT, KIND_RATIO, KIND_PRIORITY,
};

struct column {
	const char *name;
	const char *help;
	enum column_kind kind;
	enum figure figure;
};

/* Up to one with no name. */
extern const struct column columns[];

/* With @bare, a number has no unit. NULL if it is unknown; otherwise the caller frees it. */
char *column_value(const struct column *column, const struct snapshot *shot, bool bare);

#endif
