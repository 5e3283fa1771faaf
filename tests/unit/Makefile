# SPDX-License-Identifier: GPL-2.0-only
# Builds the drivers' own wire-format files into cmocka programs.

O ?= ../../build/unit
ROOT := ../..

CFLAGS ?= -O1 -g
COMMON_CFLAGS := -Wall -Wextra -Wno-unused-parameter -Wno-pointer-sign \
	-Wno-missing-field-initializers -Werror -fno-strict-aliasing \
	-fsanitize=address,undefined -fno-sanitize-recover=all
KERNEL_H := $(ROOT)/tools/lib/wire/kernel.h
UNIT_CFLAGS := $(COMMON_CFLAGS) -include $(KERNEL_H) -I$(O)/include -I$(ROOT)/include \
	-I$(ROOT)/drivers
HEADERS := $(wildcard *.h $(KERNEL_H) $(ROOT)/include/linux/can/*.h $(ROOT)/drivers/*/*.h \
	$(ROOT)/drivers/*/*/*.h)

all: $(patsubst %.c,$(O)/%,$(wildcard test-*.c))

include $(ROOT)/tools/lib/wire/kernel-headers.mk

$(O)/test-adapter-state: $(ROOT)/drivers/core/can-adapter-state.c
$(O)/test-stamp $(O)/test-stamp-day: $(wildcard $(ROOT)/drivers/core/can-adapter-stamp*.c)
$(O)/test-window: $(ROOT)/drivers/core/can-adapter-window.c
$(O)/test-usbtingo-wire: $(ROOT)/drivers/usbtingo/usbtingo-wire.c
$(O)/test-usbtingo-filter-set: $(ROOT)/drivers/usbtingo/usbtingo-filter-set.c
$(O)/test-usbtingo-quanta: $(ROOT)/drivers/usbtingo/usbtingo-quanta.c
$(O)/test-ucan3-wire: $(ROOT)/drivers/ucan3/ucan3-wire.c
$(O)/test-gridconnect-wire: $(ROOT)/drivers/serial/gridconnect/gridconnect-wire.c
$(O)/test-isysbus-wire: $(ROOT)/drivers/serial/isysbus/isysbus-wire.c
$(O)/test-compat: $(wildcard $(ROOT)/include/compat/*.h)
$(O)/test-bit-order: $(addprefix $(ROOT)/tools/lib/capture/, bit-order.c bit-order.h)
$(O)/test-level-deflate: $(wildcard $(ROOT)/tools/lib/capture/level-deflate.[ch])
$(O)/test-level-deflate: LDLIBS += -lz
$(O)/test-staleness: $(ROOT)/tools/canhub/staleness.h

DECODE := $(wildcard $(ROOT)/tools/lib/decode/*.[ch])
PULSE := $(DECODE) $(wildcard $(addprefix $(ROOT)/tools/lib/, capture/bit-order.[ch] \
	capture/packed-edges.[ch] pulse/rates.[ch] pulse/detector.[ch] pulse/tally.[ch]))
$(O)/test-pulse $(O)/test-pulse-properties: $(PULSE)
$(O)/test-sigrok-metadata: $(wildcard $(addprefix $(ROOT)/tools/lib/, cli/number.[ch] \
	capture/sigrok-metadata.[ch] capture/capture-text.[ch]))
$(O)/test-sigrok-metadata: LDLIBS += -linih
$(O)/test-pulse $(O)/test-pulse-properties $(O)/test-sigrok-metadata $(O)/test-level-deflate: \
	UNIT_CFLAGS += -I$(ROOT)/tools

# These draw their signals with the emulator's encoder, whose headers clash with kernel.h.
RECEIVER_TESTS := $(O)/test-receiver $(O)/test-receiver-properties
$(RECEIVER_TESTS): $(DECODE) wire-signal.c \
	$(addprefix ../emulator/, bus/frame-bits.c bus/frame.c util.c)
$(O)/test-receiver-properties: $(wildcard $(ROOT)/tools/canwire/report/timing-mean.[ch])
$(RECEIVER_TESTS): UNIT_CFLAGS := $(COMMON_CFLAGS) -D_GNU_SOURCE -I$(ROOT)/tools -I../emulator

$(O)/test-%: test-%.c $(HEADERS) $(kernel-headers) Makefile
	$(CC) $(CFLAGS) $(UNIT_CFLAGS) -o $@ $(filter %.c,$^) -lcmocka -lm $(LDLIBS)

.PHONY: all
