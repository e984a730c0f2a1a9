// SPDX-License-Identifier: GPL-2.0-only
/*
 * Plays a trial's script: starts programs, sends them requests, and prints a record of
 * what that took. It stands for a user or a remote client, so its memory is locked.
 *
 * Usage, as a guest's first process: driver SCRIPT [FILE TO DELETE...]
 *
 * Each line of the script is one of these. N is a digit, which names a program.
 *   start N COMMAND   have a shell run COMMAND under /root, between two pipes
 *   read N            wait for a line of its output
 *   ask N TEXT        send it a line, and wait for one
 *   request N TEXT    the same, and count the wait among the latencies
 *   end N             close its input, read the rest, and require that it succeeds
 *   kill N            end it, and require that it was still running
 *   begin             start the clock and the counters; what is read from now on is the answer
 *   stop              stop them
 *   limit NS          give up once the clock shows so many nanoseconds
 *   watch             from now on, look for the most memory that programs hold
 */
#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/reboot.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#include "../workload/workload.h"

#define MOST_REQUESTS	32768
#define WATCH_US	20000

static struct program {
	pid_t pid;
	FILE *input, *output;
} programs[10];

static struct meter meter;
static bool running;
static uint64_t answer, limit_ns, peak_kib;
static char reply[16384];

static void finish(void)
{
	fflush(stdout);
	tcdrain(STDOUT_FILENO);
	reboot(RB_POWER_OFF);
}

/* The work so far is a lower bound on that of the whole trial. */
static void give_up(int signal)
{
	meter_stop(&meter);
	printf("trial: fate=stopped");
	meter_print(&meter);
	putchar('\n');
	finish();
}

static void note_memory(int signal)
{
	uint64_t kib = anonymous_kib();

	peak_kib = kib > peak_kib ? kib : peak_kib;
}

static void set_timer(void (*handler)(int), uint64_t us, bool repeats)
{
	struct itimerval timer = { .it_value = { us / 1000000, us % 1000000 } };

	if (repeats)
		timer.it_interval = timer.it_value;
	signal(SIGALRM, handler);
	setitimer(ITIMER_REAL, &timer, NULL);
}

/* A word at a time, since some answers are as large as the data. */
static void add_to_answer(size_t len)
{
	uint64_t word, hash = answer;

	memset(reply + len, 0, -len % sizeof(word));
	for (size_t at = 0; at < len; at += sizeof(word)) {
		memcpy(&word, reply + at, sizeof(word));
		hash = (hash << 5 | hash >> 59) * 0x9e3779b97f4a7c15 ^ word;
	}
	if (running)
		answer = hash;
}

static void start(struct program *program, const char *command)
{
	static char *const environment[] = { "PATH=/bin:/sbin", "LC_ALL=C", "HOME=/", NULL };
	int to[2], from[2];

	if (pipe2(to, O_CLOEXEC) || pipe2(from, O_CLOEXEC))
		err(1, "pipe");
	program->pid = fork();
	if (!program->pid) {
		if (dup2(to[0], STDIN_FILENO) >= 0 && dup2(from[1], STDOUT_FILENO) >= 0 &&
		    !chroot("/root") && !chdir("/bench"))
			execle("/bin/sh", "sh", "-ec", command, NULL, environment);
		err(1, "%s", command);
	}
	program->input = fdopen(to[1], "w");
	program->output = fdopen(from[0], "r");
	if (program->pid < 0 || !program->input || !program->output)
		err(1, "%s", command);
	close(to[0]);
	close(from[1]);
}

static void read_line(struct program *program)
{
	if (!fgets(reply, sizeof(reply), program->output))
		errx(1, "program %td has ended before its answer", program - programs);
	add_to_answer(strlen(reply));
}

/* Returns how long the answer took. */
static uint64_t ask(struct program *program, const char *text)
{
	uint64_t began = now_ns();

	if (fprintf(program->input, "%s\n", text) < 0 || fflush(program->input))
		err(1, "program %td", program - programs);
	read_line(program);
	return now_ns() - began;
}

static void expect_status(struct program *program, int expected)
{
	int status;

	if (waitpid(program->pid, &status, 0) < 0 || status != expected)
		errx(1, "program %td: expected wait status %#x, got %#x", program - programs,
		     expected, status);
}

static void end(struct program *program)
{
	size_t len;

	fclose(program->input);
	while ((len = fread(reply, 1, sizeof(reply), program->output)))
		add_to_answer(len);
	fclose(program->output);
	expect_status(program, 0);
}

static void act_on(struct program *program, const char *verb, const char *text)
{
	if (!strcmp(verb, "start")) {
		start(program, text);
	} else if (!strcmp(verb, "read")) {
		read_line(program);
	} else if (!strcmp(verb, "ask")) {
		ask(program, text);
	} else if (!strcmp(verb, "request")) {
		latency_add(ask(program, text));
	} else if (!strcmp(verb, "end")) {
		end(program);
	} else if (!strcmp(verb, "kill")) {
		kill(program->pid, SIGKILL);
		expect_status(program, SIGKILL);
	} else {
		errx(2, "no step '%s'", verb);
	}
}

static void take_step(char *line)
{
	const char *verb = strsep(&line, " ");

	if (!strcmp(verb, "begin")) {
		if (limit_ns)
			set_timer(give_up, limit_ns / 1000, false);
		running = true;
		meter_start(&meter);
	} else if (!strcmp(verb, "stop")) {
		meter_stop(&meter);
		running = false;
		set_timer(SIG_IGN, 0, false);
	} else if (!strcmp(verb, "limit") && line) {
		limit_ns = strtoull(line, NULL, 10);
	} else if (!strcmp(verb, "watch")) {
		set_timer(note_memory, WATCH_US, true);
	} else if (line && *line >= '0' && *line <= '9') {
		act_on(&programs[*line - '0'], verb, line[1] ? line + 2 : "");
	} else {
		errx(2, "'%s' names no program", verb);
	}
}

int main(int argc, char **argv)
{
	FILE *script = argc > 1 ? fopen(argv[1], "re") : NULL;
	static char line[4096];

	if (getpid() != 1 || !script)
		errx(2, "runs only as the first process of a trial's guest");
	for (int i = 1; i < argc; i++)
		unlink(argv[i]);
	meter_open("/sys/block/simb/stat");
	latency_open(MOST_REQUESTS);
	if (mlockall(MCL_CURRENT))
		err(1, "mlockall");

	while (fgets(line, sizeof(line), script)) {
		line[strcspn(line, "\n")] = '\0';
		take_step(line);
	}
	printf("trial: fate=finished answer=%" PRIu64 " peak_kib=%" PRIu64, answer, peak_kib);
	meter_print(&meter);
	latency_print();
	putchar('\n');
	finish();
}
