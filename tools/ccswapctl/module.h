/* SPDX-License-Identifier: GPL-2.0-only */
/* Telling the module what to do. What returns false has said why. */
#ifndef CTL_MODULE_H
#define CTL_MODULE_H

#include <stdbool.h>

#define MODULE_ADD	"/sys/class/ccswap-control/add"
#define MODULE_REMOVE	"/sys/class/ccswap-control/remove"

void module_need_root(const char *command);

/* Exits unless this is root, and waits for any other command that changes things. */
void module_take_turn(const char *command);
void module_end_turn(void);

bool module_is_loaded(void);
bool module_load(void);
bool module_unload(void);

/* Returns NULL, or why not: in the module's own words, if it logged any. Sets errno. */
const char *module_write(const char *path, const char *text);

/* Waits a few seconds for whoever has it open, since that is most often udev. */
bool module_remove_device(int id);

#endif
