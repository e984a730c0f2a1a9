# SPDX-License-Identifier: GPL-2.0-only
#
# Static, so that they start quickly and need no file once memory is short.

BIN := ../../../.build/guest
PROGRAMS := $(addprefix $(BIN)/,blocks change-medium exercise memory model padding sectors \
	slot-race swap-first tenants)
PAGE_BYTES := 4096
CFLAGS := -O2 -std=gnu11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DPAGE_BYTES=$(PAGE_BYTES)UL \
	-Wall -Wextra -Werror

.PHONY: all ccswapctl
all: $(PROGRAMS) ccswapctl

ccswapctl: | $(PROGRAMS)
	$(MAKE) -C ../../../tools/ccswapctl packages
	$(MAKE) -C ../../../tools/ccswapctl PROGRAM=$(abspath $(BIN))/ccswapctl

$(BIN)/%: %.c pattern.c pattern.h Makefile
	@mkdir -p $(BIN)
	$(CC) $(CFLAGS) -static -s -pthread -o $@ $< pattern.c
