#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Usage: [PREFIX=DIR] [SYSTEM_LIB=DIR] [EXTCAP_DIR=DIR] stage.sh FOLDER
# Builds the tools, and lays out under FOLDER all that gets installed.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

stage=$(realpath -m "$1")
prefix=${PREFIX:-/usr/local}
# udev, systemd, modprobe, DKMS and Wireshark look in fixed places, whatever the prefix.
lib=${SYSTEM_LIB:-/usr/lib}
source=/usr/src/can-adapters-$(<"$TOP/VERSION")

# Where the distribution's Wireshark looks, also if it is installed only later
usual_extcap_folder() {
	local multiarch

	multiarch=$(${CC:-cc} -print-multiarch 2>/dev/null) || true
	if [[ $multiarch ]]; then
		echo "/usr/lib/$multiarch/wireshark/extcap"
	elif [[ -d /usr/lib64 && ! -L /usr/lib64 ]]; then
		echo /usr/lib64/wireshark/extcap
	else
		echo /usr/lib/wireshark/extcap
	fi
}

# Versions and distributions differ, so ask the Wireshark that is there.
extcap_folder() {
	local folder

	folder=$(tshark -G folders 2>/dev/null |
		sed -n 's/^\(Global \)\?Extcap path:[[:space:]]*//p') || true
	echo "${folder:-$(usual_extcap_folder)}"
}

extcap=${EXTCAP_DIR:-$(extcap_folder)}

for folder in "$prefix" "$lib" "$extcap"; do
	[[ $folder =~ ^/[[:alnum:]/._+-]*$ ]] ||
		die "PREFIX, SYSTEM_LIB and EXTCAP_DIR must be absolute," \
			"and of letters, digits and /._+-: $folder"
done

# Not in build/, where root's files would keep a user from deleting the checkout.
tools=$(mktemp -d)
trap 'rm -rf "$tools"' EXIT
say "Building the tools and their manual pages"
kernel_make "$TOP/tools" -s O="$tools" all man

cd "$TOP"
umask 022
install -D -t "$stage$prefix/bin" "$tools"/bin/*
install -D -t "$stage$extcap" "$tools/bin/canwire"
install -D -m 644 -t "$stage$prefix/share/man/man8" "$tools"/man/*
find Documentation -type f -printf '%P\n' | while read -r page; do
	install -D -m 644 "Documentation/$page" "$stage$prefix/share/doc/can-adapters/$page"
done
install -D -m 644 -t "$stage$prefix/share/doc/can-adapters/examples" packaging/examples/*

install -D -m 644 -t "$stage$lib/modprobe.d" packaging/can-adapters.conf
install -D -m 644 -t "$stage$lib/udev/rules.d" packaging/70-can-adapters.rules
for unit in packaging/*.service.in; do
	sed "s|@BINDIR@|${prefix%/}/bin|" "$unit" |
		install -D -m 644 /dev/stdin "$stage$lib/systemd/system/$(basename "$unit" .in)"
done

while read -r file; do
	install -D -m 644 "$file" "$stage$source/$file"
done < <(find dkms.conf Kbuild VERSION drivers include \
	scripts/{common,kernels,apt,kernel-packages}.sh -type f)
install -t "$stage$source/scripts" scripts/{probe-kernel,advise}.sh \
	scripts/check-{kernel,running-kernel,secure-boot}.sh
