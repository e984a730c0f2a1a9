# SPDX-License-Identifier: GPL-2.0-only

obj-m := ccswap.o

ccswap-y := $(addprefix ccswap/, main.o control.o device.o lower.o settings.o size.o \
	sysfs.o slot.o state.o table.o stream.o need.o squeeze.o oom.o compact.o age.o \
	dense.o mover.o group.o delegate.o hold.o debug.o)
ccswap-y += $(addprefix ccswap/swap/, mode.o queue.o io.o park.o linger.o handback.o \
	hibernate.o)
ccswap-y += $(addprefix ccswap/cache/, mode.o route.o fill.o ghost.o admit.o drop.o)
ccswap-y += $(addprefix ccswap/backing/, backing.o signature.o space.o record.o \
	writeback.o gather.o batch.o cleaner.o discard.o recall.o fetch.o)
ccswap-y += $(addprefix ccswap/policy/, policy.o history.o view.o plan.o areas.o)
ccswap-y += $(addprefix alloc/, pool.o holes.o cell.o bucket.o)
ccswap-y += $(addprefix compress/, codec.o auto.o look.o wk.o skim.o lzo.o lz4.o zstd.o)

ccflags-y := -I$(src) -I$(obj)/.probes -D'pr_fmt(fmt)="ccswap: " fmt'

# Distributions backport interfaces, so a version number says little. If
# tools/probes/NAME.c compiles, compat.h sees HAVE_NAME. The compiler's
# reasons for the others are kept in .probes/NAME.log.
probes := $(basename $(notdir $(wildcard $(src)/tools/probes/*.c)))
probe-results := $(probes:%=$(obj)/.probes/%.h)

quiet_cmd_probe = PROBE   $*
      cmd_probe = mkdir -p $(@D); \
	if $(CC) $(filter-out -Wp$(comma)-M%,$(c_flags)) -Wno-error -fsyntax-only \
		-Werror=implicit-function-declaration \
		-Werror=incompatible-pointer-types -Werror=int-conversion \
		$< 2>$(@:.h=.log); then \
		echo "$(pound)define HAVE_$$(echo $* | tr a-z A-Z)"; \
	fi >$@; : $(KERNELRELEASE)

$(obj)/.probes/%.h: $(src)/tools/probes/%.c FORCE
	$(call if_changed,probe)

quiet_cmd_probes = GEN     $@
      cmd_probes = cat $(probe-results) >$@

$(obj)/.probes/probes.h: $(probe-results) FORCE
	$(call if_changed,probes)

$(addprefix $(obj)/,$(filter ccswap/%,$(ccswap-y))): $(obj)/.probes/probes.h

# For the lint: each header has to compile by itself.
ifdef CCSWAP_CHECK_HEADERS
headers := $(wildcard $(addprefix $(src)/,$(addsuffix /*.h,ccswap ccswap/* alloc compress)))
always-y += $(headers:$(src)/%.h=%.checked)

quiet_cmd_header = HEADER  $<
      cmd_header = $(CC) $(c_flags) -fsyntax-only -include $< -x c /dev/null && touch $@

$(obj)/%.checked: $(src)/%.h $(obj)/.probes/probes.h FORCE
	$(call if_changed_dep,header)
endif

targets += $(probes:%=.probes/%.h) .probes/probes.h
clean-files := .probes
