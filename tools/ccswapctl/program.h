/* SPDX-License-Identifier: GPL-2.0-only */
/* Running the system's own programs. */
#ifndef CTL_PROGRAM_H
#define CTL_PROGRAM_H

#include <stdbool.h>

/* With no shell, and its output dropped. Returns false, having said why. */
#define run_program(...)	program_run((const char *const[]){ __VA_ARGS__, NULL }, false)

/* The same for a question, whose answer is the exit status. Nothing is said. */
#define ask_program(...)	program_run((const char *const[]){ __VA_ARGS__, NULL }, true)

bool program_run(const char *const *arguments, bool quiet);

bool systemd_is_running(void);

/* Have systemd look again at what the backings lie on, for the order of shutdown. */
void systemd_note_backings(void);

#endif
