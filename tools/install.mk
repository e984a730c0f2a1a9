# SPDX-License-Identifier: GPL-2.0-only
#
# Installing, with and without dpkg. Included by the Makefile.

PREFIX ?= /usr/local
SBINDIR ?= $(PREFIX)/sbin
LIBEXECDIR ?= $(PREFIX)/libexec
DATADIR ?= $(PREFIX)/share
# systemd, udev, DKMS and initramfs-tools look in the same places whatever the prefix.
SYSTEM_LIBDIR ?= /usr/lib

release = $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
module_dir = /usr/src/ccswap-$(release)
unit_dir := $(SYSTEM_LIBDIR)/systemd/system
hibernating_units := hibernate hybrid-sleep suspend-then-hibernate
drop_in = $(unit_dir)/systemd-$1.service.d/ccswap.conf
fallback_link := $(unit_dir)/sysinit.target.wants/ccswap-fallback.service

module_files = Kbuild dkms.conf $(shell find ccswap alloc compress tools/probes -name '*.[ch]')

# Each is SOURCE:DESTINATION.
installed_programs := \
	ccswapctl:$(SBINDIR)/ccswapctl \
	tools/system/ccswap-systemd:$(LIBEXECDIR)/ccswap/ccswap-systemd \
	tools/system/initramfs-hook:/usr/share/initramfs-tools/hooks/ccswap
installed_texts := \
	tools/system/ccswap.service:$(unit_dir)/ccswap.service \
	tools/system/ccswap-cache.service:$(unit_dir)/ccswap-cache.service \
	tools/system/ccswap-arm.service:$(unit_dir)/ccswap-arm.service \
	tools/system/ccswap-fallback.service:$(unit_dir)/ccswap-fallback.service \
	tools/system/ccswap-restore@.service:$(unit_dir)/ccswap-restore@.service \
	tools/system/hibernate.conf:$(call drop_in,hibernate) \
	tools/system/hibernate.conf:$(call drop_in,hybrid-sleep) \
	tools/system/suspend-then-hibernate.conf:$(call drop_in,suspend-then-hibernate) \
	tools/system/59-ccswap.rules:$(SYSTEM_LIBDIR)/udev/rules.d/59-ccswap.rules \
	tools/system/completion.bash:$(DATADIR)/bash-completion/completions/ccswapctl \
	tools/man/ccswapctl.8:$(DATADIR)/man/man8/ccswapctl.8 \
	tools/man/ccswap.conf.5:$(DATADIR)/man/man5/ccswap.conf.5

source_of = $(firstword $(subst :, ,$1))
destination_of = '$(DESTDIR)$(lastword $(subst :, ,$1))'

define install_program
	install -D -m 755 $(source_of) $(destination_of)

endef

define install_text
	sed -e 's|@SBINDIR@|$(SBINDIR)|; s|@LIBEXECDIR@|$(LIBEXECDIR)|; s|@VERSION@|$(release)|' \
		$(source_of) | install -D -m 644 /dev/stdin $(destination_of)

endef

# With DESTDIR, files are all that is touched.
on_this_system = $(if $(DESTDIR),,tools/system/register $1 $(release))

.PHONY: install uninstall deb test-system

install: ccswapctl
	@$(call on_this_system,prepare)
	$(foreach file,$(installed_programs),$(call install_program,$(file)))
	$(foreach file,$(installed_texts),$(call install_text,$(file)))
	install -d '$(DESTDIR)$(dir $(fallback_link))'
	ln -sf ../ccswap-fallback.service '$(DESTDIR)$(fallback_link)'
	rm -rf '$(DESTDIR)$(module_dir)'
	@for file in $(module_files); do \
		install -D -m 644 $$file '$(DESTDIR)$(module_dir)'/$$file || exit; done
	test -e '$(DESTDIR)/etc/ccswap.conf' || \
		install -D -m 644 tools/ccswap.conf '$(DESTDIR)/etc/ccswap.conf'
	@$(call on_this_system,add)

uninstall:
	@PATH='$(SBINDIR)':$$PATH $(call on_this_system,remove)
	rm -f $(foreach file,$(installed_programs) $(installed_texts),$(call destination_of,$(file)))
	rm -rf '$(DESTDIR)$(module_dir)' '$(DESTDIR)$(fallback_link)'
	@rmdir $(hibernating_units:%='$(DESTDIR)$(unit_dir)/systemd-%.service.d') \
		'$(DESTDIR)$(LIBEXECDIR)/ccswap' 2>/dev/null || true
	@if cmp -s tools/ccswap.conf '$(DESTDIR)/etc/ccswap.conf'; then \
		rm '$(DESTDIR)/etc/ccswap.conf'; \
	elif test -e '$(DESTDIR)/etc/ccswap.conf'; then \
		echo 'Keeping $(DESTDIR)/etc/ccswap.conf, which was edited.'; fi
	@$(call on_this_system,reload)

# In a copy, since dpkg-buildpackage cleans the tree and writes to its parent.
deb:
	@tools/need-packages build-essential debhelper dh-dkms
	@$(MAKE) -sC tools/ccswapctl packages
	rm -rf .build/deb
	mkdir -p .build/deb/source
	cp -r --parents $(module_files) Makefile README.md docs debian tools .build/deb/source
	cd .build/deb/source && MAKEFLAGS= dpkg-buildpackage --build=binary --no-sign
	rm -rf .build/deb/source
	@ls .build/deb/*.deb

test-system:
	@tests/system/run
