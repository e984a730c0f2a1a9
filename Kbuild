# SPDX-License-Identifier: GPL-2.0-only

obj-m := ccswap.o

# From the top layer down.
ccswap-y := $(addprefix ccswap/, main.o control.o setup.o sysfs.o cgroups.o device.o \
	settings.o size.o)
ccswap-y += $(addprefix ccswap/swap/, mode.o queue.o park.o io.o defer.o handback.o)
ccswap-y += $(addprefix ccswap/cache/, mode.o route.o fill.o remap.o admit.o ghost.o)
ccswap-y += $(addprefix ccswap/reclaim/, setup.o attach.o place.o shrinker.o charge.o hibernate.o \
	oom.o shrink.o planner.o view.o drop.o writeback.o send.o gather.o compact.o dense.o \
	idle.o workers.o mover.o scan.o reserve.o control.o memory.o)
ccswap-y += $(addprefix ccswap/policy/, decide.o plan.o areas.o)
ccswap-y += $(addprefix ccswap/backing/, backing.o fetch.o buffer.o cleaner.o recall.o batch.o \
	discard.o health.o record.o cipher.o space.o signature.o swapfile.o speed.o)
ccswap-y += $(addprefix ccswap/store/, setup.o slot.o state.o history.o age.o owner.o table.o \
	stream.o group.o)
ccswap-y += $(addprefix ccswap/lib/, lower.o refuse.o delegate.o action.o)
ccswap-$(CONFIG_MEMCG) += ccswap/lib/memcg.o
ccswap-y += $(addprefix alloc/, pool.o holes.o cell.o bucket.o)
ccswap-y += $(addprefix compress/, codec.o auto.o look.o wk.o skim.o lzo.o lz4.o zstd.o)

ccflags-y := -I$(src) -I$(obj)/.probes -D'pr_fmt(fmt)="ccswap: " fmt'

# For the tests: files in debugfs that hold workers still and lower limits.
ifdef CCSWAP_TESTING
ccswap-y += ccswap/debug.o ccswap/lib/hold.o
ccflags-y += -DCCSWAP_TESTING
endif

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
