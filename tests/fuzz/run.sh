#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Builds the targets in $FUZZ, or all, and runs each for $FUZZ_SECONDS.
# With $FUZZ_COVERAGE set, also says how much of each parser its corpus reaches.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/../../scripts/common.sh"
cd "$TOP/tests/fuzz"

OUT=$BUILD/fuzz
SECONDS_EACH=${FUZZ_SECONDS:-60}
# With ASan's defaults, the sigrok target spends most of its time on fresh pages.
export ASAN_OPTIONS=${ASAN_OPTIONS:-quarantine_size_mb=16:allocator_release_to_os_interval_ms=-1}

# Long enough for a few of the longest messages. More would only slow the search.
longest_input() {
	case $1 in
	sigrok | pulse | receiver) echo 4096 ;;
	usbtingo-filter-set | capture-text) echo 1024 ;;
	usbtingo-status) echo 80 ;;
	*) echo 512 ;;
	esac
}

# Usage: statistic LOG NAME
statistic() {
	sed -n "s/^stat::$2: *//p" "$1"
}

fuzz() {
	local name=$1 log=$OUT/$1.log corpus=$OUT/corpus/$1 hints=()

	[[ ! -f dictionaries/$name ]] || hints+=("-dict=dictionaries/$name")
	[[ ! -d seeds/$name ]] || hints+=("seeds/$name")
	mkdir -p "$corpus" "$OUT/findings"
	if ! "$OUT/bin/$name" "$corpus" "${hints[@]}" -max_total_time="$SECONDS_EACH" \
		-max_len="$(longest_input "$name")" -len_control=20 -timeout=120 \
		-malloc_limit_mb=256 -print_final_stats=1 \
		-artifact_prefix="$OUT/findings/$name-" >"$log" 2>&1; then
		grep -v '^#[0-9]\|^"\|^Dictionary' "$log" | tail -n 60 >&2
		say "$name: FAILED. To repeat it: build/fuzz/bin/$name INPUT"
		return 1
	fi
	echo "$name: nothing found in $(statistic "$log" number_of_executed_units) executions"
}

report_coverage() {
	local name=$1 program=$OUT/coverage/$1

	make -s O="$OUT/coverage" "$program" \
		INSTRUMENT='-fsanitize=fuzzer -fprofile-instr-generate -fcoverage-mapping'
	LLVM_PROFILE_FILE=$program.profraw "$program" -runs=0 "$OUT/corpus/$name" 2>/dev/null
	llvm-profdata merge -o "$program.profdata" "$program.profraw"
	llvm-cov report "$program" -instr-profile="$program.profdata" \
		-ignore-filename-regex="/(fuzz|emulator)/[^/]*$" |
		awk '$1 ~ /\.c$/ { sub(".*/", "", $1)
			printf "  %-24s %3d of %3d lines, %3d of %3d branches\n",
				$1, $8 - $9, $8, $11 - $12, $11 }'
}

known=(fuzz-*.c)
known=("${known[@]#fuzz-}")
known=("${known[@]%.c}")
read -ra names <<<"${FUZZ:-}"
((${#names[@]})) || names=("${known[@]}")
for name in "${names[@]}"; do
	[[ " ${known[*]} " == *" $name "* ]] || die "No target '$name'; there are: ${known[*]}"
done
# libFuzzer takes 0, and so any word, for no limit.
[[ $SECONDS_EACH =~ ^[1-9][0-9]{0,7}$ ]] ||
	die "FUZZ_SECONDS must be a whole number of seconds above 0, not '$SECONDS_EACH'"

make -s O="$OUT/bin" "${names[@]/#/$OUT/bin/}"
failed=()
for name in "${names[@]}"; do
	fuzz "$name" || failed+=("$name")
	[[ -z ${FUZZ_COVERAGE:-} ]] || report_coverage "$name"
done
((${#failed[@]} == 0)) || die "fuzz failed: ${failed[*]}"
