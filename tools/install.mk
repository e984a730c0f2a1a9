# SPDX-License-Identifier: GPL-2.0-only
#
# Installing, by hand and for every kind of package. Included by the Makefile.

PREFIX ?= /usr/local
SBINDIR ?= $(PREFIX)/sbin
LIBEXECDIR ?= $(PREFIX)/libexec
DATADIR ?= $(PREFIX)/share
# systemd, udev, DKMS and initramfs-tools look in the same places whatever the prefix.
SYSTEM_LIBDIR ?= /usr/lib
# What builds the initramfs, and what starts services: systemd or openrc.
INITRAMFS ?= initramfs-tools dracut mkinitcpio
INIT ?= $(if $(DESTDIR)$(wildcard /run/systemd/system),systemd,$(if $(wildcard /sbin/openrc-run),openrc,systemd))

release = $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
module_dir = /usr/src/ccswap-$(release)
unit_dir := $(SYSTEM_LIBDIR)/systemd/system
hibernating_units := hibernate hybrid-sleep suspend-then-hibernate
drop_in = $(unit_dir)/systemd-$1.service.d/ccswap.conf
fallback_link := $(unit_dir)/sysinit.target.wants/ccswap-fallback.service

module_files = Kbuild dkms.conf $(shell find ccswap alloc compress tools/probes tools/dkms -name '*.[ch]')

# Each is SOURCE:DESTINATION.
scripts_for_all = \
	tools/dkms/lacks:$(module_dir)/tools/dkms/lacks \
	tools/system/ccswap-resume:$(LIBEXECDIR)/ccswap/ccswap-resume
texts_for_all := \
	tools/system/11-ccswap-dm.rules:$(SYSTEM_LIBDIR)/udev/rules.d/11-ccswap-dm.rules \
	tools/system/59-ccswap.rules:$(SYSTEM_LIBDIR)/udev/rules.d/59-ccswap.rules \
	tools/system/completion.bash:$(DATADIR)/bash-completion/completions/ccswapctl \
	tools/prometheus/alerts.yml:$(DATADIR)/ccswap/alerts.yml \
	tools/man/ccswapctl.8:$(DATADIR)/man/man8/ccswapctl.8 \
	tools/man/ccswap.conf.5:$(DATADIR)/man/man5/ccswap.conf.5
scripts_for_systemd := tools/system/ccswap-systemd:$(LIBEXECDIR)/ccswap/ccswap-systemd
texts_for_systemd := \
	$(foreach unit,$(notdir $(wildcard tools/system/*.service)),tools/system/$(unit):$(unit_dir)/$(unit)) \
	tools/system/hibernate.conf:$(call drop_in,hibernate) \
	tools/system/hibernate.conf:$(call drop_in,hybrid-sleep) \
	tools/system/suspend-then-hibernate.conf:$(call drop_in,suspend-then-hibernate)
scripts_for_openrc := tools/system/openrc-service:/etc/init.d/ccswap
scripts_for_initramfs-tools := tools/system/initramfs-hook:/usr/share/initramfs-tools/hooks/ccswap
scripts_for_dracut := tools/system/dracut-module:/usr/lib/dracut/modules.d/96ccswap/module-setup.sh
texts_for_dracut := tools/system/dracut.conf:/usr/lib/dracut/dracut.conf.d/50-ccswap.conf
scripts_for_mkinitcpio := tools/system/mkinitcpio-hook:/usr/lib/initcpio/post/ccswap

# Of a kind, for these users.
files_of = $(foreach user,all $2,$($1_for_$(user)))
every_user := systemd openrc initramfs-tools dracut mkinitcpio

source_of = $(firstword $(subst :, ,$1))
destination_of = '$(DESTDIR)$(lastword $(subst :, ,$1))'

define install_text
	sed -e 's|@SBINDIR@|$(SBINDIR)|; s|@LIBEXECDIR@|$(LIBEXECDIR)|; s|@VERSION@|$(release)|' \
		$(source_of) | install -D -m $2 /dev/stdin $(destination_of)

endef

# With DESTDIR, files are all that is touched.
on_this_system = $(if $(DESTDIR),,tools/system/register $1 $(release))

.PHONY: install uninstall

install: ccswapctl
	@$(call on_this_system,prepare)
	$(if $(filter-out $(every_user),$(INIT) $(INITRAMFS)),$(error INIT and INITRAMFS take only: $(every_user)))
	rm -rf '$(DESTDIR)$(module_dir)'
	install -D -m 755 ccswapctl '$(DESTDIR)$(SBINDIR)/ccswapctl'
	$(foreach file,$(call files_of,scripts,$(INIT) $(INITRAMFS)),$(call install_text,$(file),755))
	$(foreach file,$(call files_of,texts,$(INIT) $(INITRAMFS)),$(call install_text,$(file),644))
ifeq ($(INIT),systemd)
	install -d '$(DESTDIR)$(dir $(fallback_link))'
	ln -sf ../ccswap-fallback.service '$(DESTDIR)$(fallback_link)'
endif
	@for file in $(module_files); do \
		install -D -m 644 $$file '$(DESTDIR)$(module_dir)'/$$file || exit; done
	install -d '$(DESTDIR)/etc/ccswap.conf.d'
	test -e '$(DESTDIR)/etc/ccswap.conf' || \
		install -D -m 644 tools/ccswap.conf '$(DESTDIR)/etc/ccswap.conf'
	@$(call on_this_system,add)

uninstall:
	@PATH='$(SBINDIR)':$$PATH $(call on_this_system,remove)
	rm -f '$(DESTDIR)$(SBINDIR)/ccswapctl' $(foreach kind,scripts texts, \
		$(foreach file,$(call files_of,$(kind),$(every_user)),$(call destination_of,$(file))))
	rm -rf '$(DESTDIR)$(module_dir)' '$(DESTDIR)$(fallback_link)'
	@rmdir $(hibernating_units:%='$(DESTDIR)$(unit_dir)/systemd-%.service.d') \
		'$(DESTDIR)$(LIBEXECDIR)/ccswap' '$(DESTDIR)$(DATADIR)/ccswap' \
		'$(DESTDIR)/usr/lib/dracut/modules.d/96ccswap' '$(DESTDIR)/etc/ccswap.conf.d' 2>/dev/null || true
	@if cmp -s tools/ccswap.conf '$(DESTDIR)/etc/ccswap.conf'; then \
		rm '$(DESTDIR)/etc/ccswap.conf'; \
	elif test -e '$(DESTDIR)/etc/ccswap.conf'; then \
		echo 'Keeping $(DESTDIR)/etc/ccswap.conf, which was edited.'; fi
	@$(call on_this_system,reload)
