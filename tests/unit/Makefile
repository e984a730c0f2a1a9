# SPDX-License-Identifier: GPL-2.0-only
#
# The module's own sources, compiled for the host against shim.h.

ROOT := ../..
OUT := $(ROOT)/.build/unit

CFLAGS := -std=gnu11 -g -O1 -Wall -Werror -pthread -fno-strict-aliasing \
	-fsanitize=address,undefined -fno-sanitize-recover=all \
	-I$(ROOT) -I$(OUT)/include -include shim.h

size_SOURCES := ccswap/size.c
space_SOURCES := ccswap/backing/space.c
pool_SOURCES := alloc/pool.c alloc/holes.c alloc/cell.c alloc/bucket.c
plan_SOURCES := ccswap/policy/plan.c
decide_SOURCES := ccswap/policy/decide.c
areas_SOURCES := ccswap/policy/areas.c
policy_SOURCES := $(plan_SOURCES) $(areas_SOURCES) \
	$(addprefix tests/unit/sim/,memory.c history.c rules.c run.c scenarios.c)
plot_SOURCES := $(policy_SOURCES)
codec_SOURCES := $(addprefix compress/,wk.c skim.c look.c auto.c) tests/unit/pages.c
codec_LIBS := -llz4
codec_FLAGS := -Wl,--wrap=ccs_skim_encode,--wrap=ccs_wk_encode_words

# The allocators and codecs are tested with large pages too, and the codecs with 32 bits.
PROGRAMS := $(addprefix $(OUT)/,size space budget deadline pool pool-16k pool-64k plan decide \
	areas policy codec codec-16k codec-64k codec-32)
SOURCES := $(addprefix $(ROOT)/,$(size_SOURCES) $(space_SOURCES) $(pool_SOURCES) \
	$(policy_SOURCES) $(decide_SOURCES) $(codec_SOURCES))
HEADERS := $(wildcard *.h sim/*.h $(ROOT)/alloc/*.h $(ROOT)/compress/*.h $(SOURCES:.c=.h)) \
	$(ROOT)/ccswap/backing/budget.h $(ROOT)/ccswap/swap/deadline.h \
	$(ROOT)/ccswap/store/entry.h $(ROOT)/ccswap/store/scale.h

.PHONY: run list plot
run: $(PROGRAMS)
	@status=0; for program in $(filter-out %-32,$^); do $$program || status=1; done; \
		qemu-i386 $(filter %-32,$^) && exit $$status

list:
	@echo $(notdir $(PROGRAMS))

plot: $(OUT)/plot
	$< >$(ROOT)/docs/internals/policy.svg

# shim.h stands in for every kernel header, so those can be empty.
$(OUT)/include: $(SOURCES) $(HEADERS)
	@mkdir -p $@/linux/sched
	@cd $@ && touch . $(filter-out linux/errno.h,$(shell \
		sed -n 's/^.include <\(linux\/.*\)>/\1/p' $^))

COMMON := unit.c shim.c $(SOURCES) $(HEADERS) $(OUT)/include
link = $(CC) $(CFLAGS) -o $@ $< unit.c shim.c $(addprefix $(ROOT)/,$($*_SOURCES)) $($*_FLAGS)

$(OUT)/%: %.c $(COMMON)
	$(link) $($*_LIBS)

# Only Clang can check unsigned arithmetic, and only the planner's must never wrap.
$(OUT)/plan: plan.c $(COMMON)
	clang $(CFLAGS) -fsanitize=unsigned-integer-overflow,unsigned-shift-base \
		-fno-sanitize-recover=all -c -o $@.o $(ROOT)/$(plan_SOURCES)
	clang $(CFLAGS) -o $@ $< unit.c $@.o

$(OUT)/%-16k: %.c $(COMMON)
	$(link) $($*_LIBS) -DPAGE_SHIFT=14

$(OUT)/%-64k: %.c $(COMMON)
	$(link) $($*_LIBS) -DPAGE_SHIFT=16

# Without libraries, which a 64-bit system has only for itself. Not every kernel
# runs 32-bit programs, so this one is emulated, which ASan does not survive.
$(OUT)/%-32: %.c $(COMMON)
	$(link) -m32 -Wno-psabi -fno-sanitize=address
