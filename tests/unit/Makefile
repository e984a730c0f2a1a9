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
areas_SOURCES := ccswap/policy/areas.c
policy_SOURCES := $(plan_SOURCES) $(areas_SOURCES) \
	$(addprefix tests/unit/sim/,memory.c history.c rules.c run.c scenarios.c)
plot_SOURCES := $(policy_SOURCES)

# The allocators are tested with large pages too.
PROGRAMS := $(addprefix $(OUT)/,size space pool pool-16k plan areas policy)
SOURCES := $(addprefix $(ROOT)/,$(size_SOURCES) $(space_SOURCES) $(pool_SOURCES) \
	$(policy_SOURCES))
HEADERS := $(wildcard *.h sim/*.h $(ROOT)/alloc/*.h $(SOURCES:.c=.h))

.PHONY: run plot
run: $(PROGRAMS)
	@status=0; for program in $^; do $$program || status=1; done; exit $$status

plot: $(OUT)/plot
	$< >$(ROOT)/docs/policy.svg

# shim.h stands in for every kernel header, so those can be empty.
$(OUT)/include: $(SOURCES) $(HEADERS)
	@mkdir -p $@/linux
	@cd $@ && touch . $(filter-out linux/errno.h,$(shell \
		sed -n 's/^.include <\(linux\/.*\)>/\1/p' $^))

COMMON := unit.c shim.c $(SOURCES) $(HEADERS) $(OUT)/include
link = $(CC) $(CFLAGS) -o $@ $< unit.c shim.c $(addprefix $(ROOT)/,$($*_SOURCES))

$(OUT)/%: %.c $(COMMON)
	$(link)

$(OUT)/%-16k: %.c $(COMMON)
	$(link) -DPAGE_SHIFT=14
