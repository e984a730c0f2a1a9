# SPDX-License-Identifier: GPL-2.0-only

KDIR ?= /lib/modules/$(shell uname -r)/build

.PHONY: all module ccswapctl demo test test-kernels test-all test-debug test-debug-all \
	test-races test-faults test-arch test-outside test-system test-packages test-released \
	coverage soak fuzz bench bench-quick clean

all: module ccswapctl

module:
	@test -f '$(KDIR)/Makefile' || { \
		echo "No kernel headers in $(KDIR): install them, or set KDIR." >&2; \
		exit 1; }
	$(MAKE) -C '$(KDIR)' M='$(CURDIR)' modules

ccswapctl:
	@$(MAKE) --no-print-directory -C tools/ccswapctl

demo:
	@tests/demo

test:
	@tests/run

# These rest on the parts of Linux that differ most from one version to the next.
KERNEL_TESTS := attach backing block cache control encrypt fetch files handback hibernate owners \
	pool reserve

test-kernels:
	@tests/run --rest $(KERNEL_TESTS)

test-all:
	@tests/run '*'

# The debug kernel is about ten times slower. These give its checkers the most to see.
DEBUG_TESTS := model faults transit stale attach owners half_dead_segments_are_cleaned \
	move_does_not_bring_back_a_freed_page move_survives_the_freeing_of_its_page_table \
	removal_waits_for_a_move no_lock_of_the_whole_device_is_taken_for_every_page \
	more_reads_than_there_is_memory_for_all_finish pages_only_read_ahead_are_not_lost

test-debug:
	@tests/run --kernel debug $(DEBUG_TESTS)

test-debug-all:
	@tests/run --kernel debug

RACE_TESTS := attach owners model races transit moves stale handback fetch turmoil cache policy

test-races:
	@tests/run --kernel kcsan --kernel rt $(RACE_TESTS)

test-faults:
	@tests/run --kernel debug --kernel gcov exhaust turmoil

test-arch:
	@tests/arch

test-outside:
	@tests/outside/run

test-system:
	@tests/system/run

test-packages:
	@tests/packages

test-released:
	@tests/released

coverage:
	@tests/coverage

soak:
	@tests/soak

fuzz:
	@$(MAKE) --no-print-directory -C tests/fuzz

bench:
	@tests/bench/run

bench-quick:
	@tests/bench/run quick

clean:
	rm -rf .build .probes
	rm -f ccswapctl *.ko *.mod *.mod.c Module.symvers modules.order
	rm -f $(foreach dir,. ccswap ccswap/* alloc compress,$(dir)/*.o $(dir)/.*.o $(dir)/.*.cmd)

include tools/install.mk tools/packaging/packages.mk
