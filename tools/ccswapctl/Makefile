# SPDX-License-Identifier: GPL-2.0-only
#
# Builds ccswapctl, by default at the top of the tree.

ROOT := ../..
PROGRAM ?= $(ROOT)/ccswapctl
OUT ?= $(ROOT)/.build/ccswapctl
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g

VERSION := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' $(ROOT)/dkms.conf)
LIBRARIES := blkid libkmod mount smartcols
PACKAGES := pkg-config libblkid-dev libkmod-dev libmount-dev libsmartcols-dev

FLAGS = -std=gnu11 -Wall -Wextra -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DVERSION='"$(VERSION)"' \
	-I$(ROOT) $(shell $(PKG_CONFIG) --cflags $(LIBRARIES)) $(CPPFLAGS) $(CFLAGS)
HEADERS := $(wildcard *.h kernel/linux/*.h) $(ROOT)/ccswap/size.h $(ROOT)/dkms.conf
OBJECTS := $(patsubst %.c,$(OUT)/%.o,$(wildcard *.c) size.c)

$(PROGRAM): $(OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $$($(PKG_CONFIG) --libs $(LIBRARIES))

$(OUT)/%.o: %.c $(HEADERS) | libraries
	$(CC) $(FLAGS) -c -o $@ $<

$(OUT)/size.o: $(ROOT)/ccswap/size.c $(HEADERS) | libraries
	$(CC) -Ikernel $(FLAGS) -c -o $@ $<

.PHONY: objects libraries packages
objects: $(OBJECTS)

libraries:
	@$(PKG_CONFIG) --exists $(LIBRARIES) || { \
		echo "ccswapctl needs these packages, or their equivalents: $(PACKAGES)" >&2; \
		exit 1; }
	@mkdir -p $(OUT)

packages:
	@$(ROOT)/tools/need-packages $(PACKAGES)
