/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef UNIT_H
#define UNIT_H

/* Runs @test in a process of its own, and prints "ok" or "not ok" with its name. */
#define RUN(variant, test)	run_test(variant, #test, test)

#define EXPECT(actual, op, expected) \
	EXPECT_FOR("", actual, op, expected)

#define EXPECT_FOR(subject, actual, op, expected) do {				\
	s64 _actual = (actual), _expected = (expected);				\
										\
	if (!(_actual op _expected))						\
		fail_test(__LINE__, subject, #actual, #op, _expected, _actual);	\
} while (0)

void run_test(const char *variant, const char *name, void (*test)(void));
void fail_test(int line, const char *subject, const char *what, const char *op,
	       s64 expected, s64 actual);
int exit_status(void);

/* Each thread has its own sequence. SEED in the environment changes them all. */
void seed_thread(u64 number);
u32 random_below(u32 limit);

#endif
