# SPDX-License-Identifier: GPL-2.0-only

Name:           ccswap
Version:        0.1.0
Release:        1%{?dist}
Summary:        Compressing swap device
License:        GPL-2.0-only
# "make archive" makes it.
Source0:        %{name}-%{version}.tar.gz

BuildRequires:  gcc
BuildRequires:  make
BuildRequires:  pkgconfig(blkid)
BuildRequires:  pkgconfig(libkmod)
BuildRequires:  pkgconfig(mount)
BuildRequires:  pkgconfig(smartcols)
BuildRequires:  systemd-rpm-macros

%global common_description %{expand:
This is a swap device that keeps pages compressed in RAM, compresses the cold
ones harder, and can move the coldest to a swap partition or file.}

%description %{common_description}

%package dkms
Summary:        Source of the kernel module for a compressing swap device
BuildArch:      noarch
Requires:       dkms
Requires:       kernel-devel-matched
Requires(posttrans): dkms
Requires(preun): dkms

%description dkms %{common_description}

This package has the source of the module. DKMS builds it for each kernel.

%package tools
Summary:        Control tool and boot units for a compressing swap device
Requires:       %{name}-dkms = %{version}-%{release}
Requires:       util-linux
Recommends:     device-mapper
Recommends:     e2fsprogs

%description tools %{common_description}

This package has the tool that sets up and shows the devices, and the units
that turn them on at every boot.

%prep
%autosetup

%build
%set_build_flags
%make_build ccswapctl

%install
%make_install PREFIX=%{_prefix} SBINDIR=%{_sbindir} LIBEXECDIR=%{_libexecdir} INITRAMFS=dracut

%check
# The other tests boot virtual machines, and download their kernels.
./ccswapctl --version | grep -F %{version}

%preun dkms
dkms remove -m %{name} -v %{version} --all || :

# After the old release has gone, so that its build is not taken for this one's.
%posttrans dkms
dkms remove -q -m %{name} -v %{version} --all >/dev/null 2>&1 || :
dkms add -m %{name} -v %{version} || :
for headers in /lib/modules/*/build/Makefile; do
    [ -e "$headers" ] || continue
    dkms install -m %{name} -v %{version} -k "$(echo "$headers" | cut -d / -f 4)" || :
done

%post tools
%systemd_post ccswap.service ccswap-cache.service

%preun tools
# Without this package, no boot would turn the adopted swap on.
if [ $1 -eq 0 ] && [ -e /var/lib/ccswap/adopted ]; then
    ccswapctl release --yes || [ ! -e /var/lib/ccswap/adopted ] || exit 1
fi
%systemd_preun ccswap.service ccswap-cache.service

%postun tools
# A restart would read all that is swapped back into RAM.
%systemd_postun ccswap.service ccswap-cache.service

%files dkms
%license LICENSE
%doc README.md
%{_usrsrc}/%{name}-%{version}/

%files tools
%doc README.md docs
%dir %{_sysconfdir}/ccswap.conf.d
%config(noreplace) %{_sysconfdir}/ccswap.conf
%{_sbindir}/ccswapctl
%{_libexecdir}/ccswap/
%{_datadir}/ccswap/
%{bash_completions_dir}/ccswapctl
%{_mandir}/man5/ccswap.conf.5*
%{_mandir}/man8/ccswapctl.8*
%{_udevrulesdir}/*-ccswap*.rules
%{_unitdir}/ccswap*.service
%{_unitdir}/sysinit.target.wants/ccswap-fallback.service
%{_unitdir}/systemd-*.service.d/
%dir %{_prefix}/lib/dracut
%dir %{_prefix}/lib/dracut/dracut.conf.d
%dir %{_prefix}/lib/dracut/modules.d
%{_prefix}/lib/dracut/dracut.conf.d/50-ccswap.conf
%{_prefix}/lib/dracut/modules.d/96ccswap/

%changelog
* Fri Dec 25 2026 The ccswap maintainers - 0.1.0-1
- First release
