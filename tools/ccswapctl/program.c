// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "program.h"
#include "system.h"
#include "text.h"

/* Not every way of becoming root brings these. */
static void extend_path(void)
{
	static bool done;

	if (!done)
		setenv("PATH", format("%s:/usr/sbin:/sbin", getenv("PATH") ?: "/usr/bin:/bin"), 1);
	done = true;
}

bool program_run(const char *const *arguments, bool quiet)
{
	posix_spawn_file_actions_t actions;
	const char *command = "";
	int error, status;
	pid_t child;

	extend_path();
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
	if (quiet)
		posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
	error = posix_spawnp(&child, arguments[0], &actions, NULL, (char **)arguments, environ);
	posix_spawn_file_actions_destroy(&actions);
	if (!error && waitpid(child, &status, 0) == child && !status)
		return true;
	for (; *arguments; arguments++)
		command = format("%s %s", command, shell_word(*arguments));
	if (!quiet)
		warnx("cannot run%s: %s", command, error ? strerror(error) : "it failed");
	return false;
}

bool systemd_is_running(void)
{
	return !access(system_path("/run/systemd/system"), F_OK);
}

void systemd_note_backings(void)
{
	if (systemd_is_running())
		ask_program("systemctl", "start", "--no-block", "ccswap-arm.service");
}
