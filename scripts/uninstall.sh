#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Usage: [DESTDIR=DIR] uninstall.sh
# Removes whichever version install.sh or "dkms install" has left.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"
# shellcheck source=scripts/install-common.sh
. "$TOP/scripts/install-common.sh"

found=

if [[ -z $DESTDIR ]]; then
	require_own_system uninstall
	for version in $(registered_versions); do
		unregister "$version"
		found=yes
	done
	! runs_systemd || systemctl stop {canattach,canattach-tcp,canhub}'@*.service'
	# "systemctl enable" made these, and they would dangle.
	for link in /etc/systemd/system/*.wants/{canattach,canattach-tcp,canhub}@*.service; do
		[[ -L $link ]] || continue
		printf '%s\n' "$link" "${link%/*}" | remove_paths
	done
fi
if [[ -f $DESTDIR$MANIFEST ]]; then
	remove_paths <"$DESTDIR$MANIFEST"
	reload_units
	found=yes
fi

if [[ -z $found ]]; then
	say "can-adapters is not installed${DESTDIR:+ in $DESTDIR}."
elif [[ -z $DESTDIR && $(loaded_modules) ]]; then
	say "Removed can-adapters. Its modules stay loaded until a reboot, or:" \
		"    sudo rmmod $(loaded_modules)"
else
	say "Removed can-adapters."
fi
