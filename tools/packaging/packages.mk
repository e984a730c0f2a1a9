# SPDX-License-Identifier: GPL-2.0-only
#
# Packages, each from the same archive of the source, and each filled by "make install".
# Included by the Makefile.

archive = .build/ccswap-$(release).tar.gz
# Elsewhere, rpmbuild and makepkg know what they need.
on_debian := $(shell command -v apt-get)
need_on_debian = $(if $(on_debian),tools/need-packages $1 && $(MAKE) -sC tools/ccswapctl packages,true)

.PHONY: archive deb rpm pkg

archive:
	@mkdir -p .build
	@tar -czf $(archive) --owner=0 --group=0 --mode=go=u-w --exclude=__pycache__ \
		--transform='s|^|ccswap-$(release)/|S' \
		$(filter-out tools/%,$(module_files)) LICENSE Makefile README.md docs tools

# dpkg-buildpackage wants debian/ at the top, cleans the tree, and writes to its parent.
deb: archive
	@$(call need_on_debian,build-essential debhelper dh-dkms)
	rm -rf .build/deb
	mkdir -p .build/deb/source
	tar -xf $(archive) -C .build/deb/source --strip-components=1
	cp -r tools/packaging/debian .build/deb/source
	cd .build/deb/source && MAKEFLAGS= dpkg-buildpackage --build=binary --no-sign
	rm -rf .build/deb/source
	@ls .build/deb/*.deb

rpm: archive
	@$(call need_on_debian,build-essential rpm)
	rm -rf .build/rpm
	MAKEFLAGS= rpmbuild -ba --define '_topdir $(CURDIR)/.build/rpm' \
		--define '_sourcedir $(CURDIR)/.build' \
		$(if $(on_debian),--nodeps --load tools/packaging/rpm/macros) tools/packaging/rpm/ccswap.spec
	@ls .build/rpm/RPMS/*/*.rpm

pkg: archive
	@$(call need_on_debian,build-essential fakeroot libarchive-tools makepkg pacman-package-manager zstd)
	rm -rf .build/pkg
	MAKEFLAGS= tools/packaging/arch/build $(archive) .build/pkg $(if $(on_debian),--nodeps)
	@ls .build/pkg/*.pkg.tar.zst
