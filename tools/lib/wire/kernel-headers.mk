# SPDX-License-Identifier: GPL-2.0-only
# kernel.h stands in for all of these, so they are generated empty.

kernel-headers := $(addprefix $(O)/include/, asm/byteorder.h linux/align.h linux/bitfield.h \
	linux/bitops.h linux/bits.h linux/can/length.h linux/math64.h linux/minmax.h \
	linux/hex.h linux/string.h linux/time64.h linux/uaccess.h linux/unaligned.h \
	linux/compiler.h kernel-features.h)

$(kernel-headers):
	@mkdir -p $(@D) && touch $@
