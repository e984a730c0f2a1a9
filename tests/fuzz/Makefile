# SPDX-License-Identifier: GPL-2.0-only
#
# libFuzzer's targets, one after the other. What each has learnt, its log and any
# input that made it fail are kept in $(OUT).

FUZZ_SECONDS ?= 600
FUZZ_TARGETS ?= decode encode size config

ROOT := ../..
OUT := $(ROOT)/.build/fuzz
EMPTY_HEADERS := $(ROOT)/.build/unit/include
TOOL := $(ROOT)/tools/ccswapctl

FLAGS := -std=gnu11 -g -O1 -Wall -Werror -fno-strict-aliasing -I$(ROOT) \
	-fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
MODULE := -I$(EMPTY_HEADERS) -include ../unit/shim.h ../unit/shim.c ../unit/unit.c
CODECS := $(addprefix $(ROOT)/compress/,wk.c skim.c look.c auto.c)

decode_BUILD := $(MODULE) $(CODECS)
encode_BUILD := $(MODULE) $(CODECS) -llz4
size_BUILD := $(MODULE) $(ROOT)/ccswap/size.c
config_BUILD := -D_GNU_SOURCE -include tool.h -I$(TOOL)/kernel \
	$(ROOT)/ccswap/size.c \
	$(addprefix $(TOOL)/,config.c device.c encoding.c mistake.c settings.c text.c value.c)

decode_OPTIONS := -max_len=9000
encode_OPTIONS := -max_len=9000 -len_control=0
size_OPTIONS := -max_len=80
config_OPTIONS := -max_len=2000 -dict=config.dict -seed_inputs=$(ROOT)/tools/ccswap.conf

.NOTPARALLEL:
.PHONY: run prepare
run: $(FUZZ_TARGETS:%=run-%)

run-%: $(OUT)/%
	@mkdir -p $<.corpus
	@echo "# fuzz: $* for $(FUZZ_SECONDS) s"
	@$< -max_total_time=$(FUZZ_SECONDS) -timeout=60 \
		-artifact_prefix=$<- $($*_OPTIONS) $<.corpus 2>$<.log || \
		{ tail -n 60 $<.log; echo "not ok fuzz: $*"; exit 1; }
	@echo "ok fuzz: $*: $$(tail -n 1 $<.log)"

.PRECIOUS: $(OUT)/%
$(OUT)/%: %.c prepare
	@clang $(FLAGS) -o $@ $< $($*_BUILD)

prepare:
	@$(ROOT)/tools/need-packages clang libclang-rt-dev llvm liblz4-dev
	@$(MAKE) -s -C ../unit $(EMPTY_HEADERS)
	@mkdir -p $(OUT)
