/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CTL_COMMANDS_H
#define CTL_COMMANDS_H

#define EXIT_USAGE	2

/* Each takes the arguments from its own name on, and returns the exit status. */
int command_up(int argc, char **argv);
int command_down(int argc, char **argv);
int command_adopt(int argc, char **argv);
int command_release(int argc, char **argv);
int command_fall_back(int argc, char **argv);
int command_reload(int argc, char **argv);
int command_set(int argc, char **argv);
int command_check(int argc, char **argv);
int command_status(int argc, char **argv);
int command_summary(int argc, char **argv);
int command_top(int argc, char **argv);
int command_watch(int argc, char **argv);
int command_metrics(int argc, char **argv);

/* So that warnings come after it. finish() reports a failure. */
void flush_output(void);

/* The exit status, which is a failure if output was lost. */
int finish(int status);

/* The device that follows the options, or -1 if none does. Exits if it does not exist. */
int optional_device(int argc, char **argv);

/* The seconds that are the value of --interval. Anything else is wrong usage. */
double interval_option(const char *text);

/* The mode that is the value of --only. Anything else is wrong usage. */
const char *only_mode(const char *text);

/* Say what is wrong with the command line, and exit with EXIT_USAGE. */
_Noreturn void usage_error(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* For what getopt_long() returned and the command does not know. Give it ":h" first. */
_Noreturn void usage_option(int option, char **argv);

#endif
