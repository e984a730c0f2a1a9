# SPDX-License-Identifier: GPL-2.0-only

KDIR ?= /lib/modules/$(shell uname -r)/build

.PHONY: all module demo test test-debug bench clean

all: module

module:
	@test -f '$(KDIR)/Makefile' || { \
		echo "No kernel headers in $(KDIR): install them, or set KDIR." >&2; \
		exit 1; }
	$(MAKE) -C '$(KDIR)' M='$(CURDIR)' modules

demo:
	@tests/demo

test:
	@tests/run

test-debug:
	@tests/run --kernel debug

bench:
	@tests/bench/run

clean:
	rm -rf .build .probes
	rm -f *.ko *.mod *.mod.c Module.symvers modules.order
	rm -f $(foreach dir,. ccswap ccswap/backing alloc compress,$(dir)/*.o $(dir)/.*.o $(dir)/.*.cmd)
