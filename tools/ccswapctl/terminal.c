// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <langinfo.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <termios.h>
#include <unistd.h>
#include <wchar.h>

#include "terminal.h"
#include "text.h"

/* The other screen, with no cursor. */
#define ENTER		"\033[?1049h\033[?25l"
#define LEAVE		"\033[?25h\033[?1049l"
#define ERASE_LINE	"\033[K"
#define ERASE_BELOW	"\033[J"
#define GO_TO_ROW	"\033[%dH"

static struct termios usual_mode;
static bool entered, has_keys;
static int signals;

bool terminal_is_usable(void)
{
	return isatty(STDOUT_FILENO) && strcmp(getenv("TERM") ?: "", "dumb");
}

static void enter(void)
{
	struct termios mode;

	/* In the background, this waits for the foreground, where the mode is not the shell's. */
	tcdrain(STDOUT_FILENO);
	if (!entered)
		has_keys = !tcgetattr(STDIN_FILENO, &usual_mode);
	mode = usual_mode;
	mode.c_lflag &= ~(ICANON | ECHO);
	mode.c_cc[VMIN] = 1;
	mode.c_cc[VTIME] = 0;
	if (has_keys)
		tcsetattr(STDIN_FILENO, TCSANOW, &mode);
	if (!entered)
		fputs(ENTER, stdout);
	entered = true;
}

void terminal_close(void)
{
	if (!entered)
		return;
	entered = false;
	fputs(LEAVE, stdout);
	fflush(stdout);
	if (has_keys)
		tcsetattr(STDIN_FILENO, TCSAFLUSH, &usual_mode);
}

void terminal_open(struct terminal *terminal)
{
	static const int caught[] = {
		SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP, SIGCONT, SIGWINCH
	};
	static char frame[1 << 16];
	sigset_t set;

	/* One write for a frame, so that it does not flicker. */
	setvbuf(stdout, frame, _IOFBF, sizeof(frame));
	terminal->utf8 = !strcmp(nl_langinfo(CODESET), "UTF-8");
	sigemptyset(&set);
	for (size_t i = 0; i < COUNT(caught); i++)
		sigaddset(&set, caught[i]);
	signals = signalfd(-1, &set, SFD_CLOEXEC);
	if (signals < 0)
		err(EXIT_FAILURE, "cannot wait for signals");
	/* While it has yet to take the terminal, there is nothing to give back. */
	tcdrain(STDOUT_FILENO);
	sigprocmask(SIG_BLOCK, &set, NULL);
	atexit(terminal_close);
	enter();
}

void terminal_begin(struct terminal *terminal)
{
	struct winsize size = {};

	/* A serial line does not know its size. */
	ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
	terminal->width = size.ws_col ?: 80;
	terminal->height = size.ws_row ?: 24;
	if (terminal->width > TERMINAL_WIDTH_MAX)
		terminal->width = TERMINAL_WIDTH_MAX;
	terminal->row = 0;
}

/* Whatever the locale cannot print, a control character included, is a question mark. */
static void put_clipped(const char *text, int room)
{
	while (*text) {
		mbstate_t state = {};
		wchar_t wide;
		size_t len = mbrtowc(&wide, text, MB_CUR_MAX, &state);
		int width = len <= MB_CUR_MAX ? wcwidth(wide) : -1;

		room -= abs(width);
		if (room < 0)
			return;
		if (width < 0)
			putchar('?');
		else
			fwrite(text, 1, len, stdout);
		text += len <= MB_CUR_MAX ? len : 1;
	}
}

void terminal_line(struct terminal *terminal, const char *template, ...)
{
	char text[4 * TERMINAL_WIDTH_MAX + 1];
	va_list args;

	if (terminal->row >= terminal->height)
		return;
	va_start(args, template);
	vsnprintf(text, sizeof(text), template, args);
	va_end(args);
	printf(GO_TO_ROW ERASE_LINE, ++terminal->row);
	put_clipped(text, terminal->width);
}

void terminal_end(struct terminal *terminal)
{
	if (terminal->row < terminal->height)
		printf(GO_TO_ROW ERASE_BELOW, terminal->row + 1);
	fflush(stdout);
}

/* Let a signal do what it would have done, with the terminal as it was found. */
static void give_way(int number)
{
	sigset_t all, blocked;

	terminal_close();
	sigfillset(&all);
	sigprocmask(SIG_UNBLOCK, &all, &blocked);
	raise(number);
	/* A job that went on in the background stops again here, and can still be killed. */
	tcdrain(STDOUT_FILENO);
	sigprocmask(SIG_SETMASK, &blocked, NULL);
}

static enum terminal_event take_signal(void)
{
	struct signalfd_siginfo info;

	if (read(signals, &info, sizeof(info)) != sizeof(info) || info.ssi_signo == SIGINT)
		return TERMINAL_QUIT;
	if (info.ssi_signo != SIGWINCH && info.ssi_signo != SIGCONT)
		give_way(info.ssi_signo);
	enter();
	return TERMINAL_REDRAW;
}

static enum terminal_event take_key(char *key)
{
	if (read(STDIN_FILENO, key, 1) != 1 || lower(*key) == 'q')
		return TERMINAL_QUIT;
	return TERMINAL_REDRAW;
}

enum terminal_event terminal_wait(struct terminal *terminal, int milliseconds)
{
	struct pollfd sources[] = {
		{ .fd = signals, .events = POLLIN },
		{ .fd = has_keys ? STDIN_FILENO : -1, .events = POLLIN },
	};

	terminal->key = 0;
	if (ferror(stdout))
		return TERMINAL_QUIT;
	if (poll(sources, COUNT(sources), milliseconds) <= 0)
		return TERMINAL_TIMEOUT;
	return sources[0].revents ? take_signal() : take_key(&terminal->key);
}
