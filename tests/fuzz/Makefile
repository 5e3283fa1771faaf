# SPDX-License-Identifier: GPL-2.0-only
# Builds the parsers' own files into libFuzzer programs. run.sh calls this.

O ?= ../../build/fuzz/bin
ROOT := ../..
KERNEL_H := $(ROOT)/tools/lib/wire/kernel.h
CLANG ?= clang
INSTRUMENT ?= -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all

wire-targets := usbtingo-wire usbtingo-status usbtingo-filter-set ucan3-wire gridconnect-wire \
	isysbus-wire canhub
tool-targets := sigrok capture-text pulse receiver

all: $(addprefix $(O)/,$(wire-targets) $(tool-targets))

$(O)/usbtingo-wire $(O)/usbtingo-status: $(ROOT)/drivers/usbtingo/usbtingo-wire.c
$(O)/usbtingo-filter-set: $(ROOT)/drivers/usbtingo/usbtingo-filter-set.c
$(O)/ucan3-wire: $(ROOT)/drivers/ucan3/ucan3-wire.c
$(O)/gridconnect-wire: $(ROOT)/drivers/serial/gridconnect/gridconnect-wire.c
$(O)/isysbus-wire: $(ROOT)/drivers/serial/isysbus/isysbus-wire.c
$(O)/canhub: $(ROOT)/drivers/serial/gridconnect/gridconnect-wire.c \
	$(wildcard $(addprefix $(ROOT)/tools/,canhub/*.h canhub/backlog.c canhub/inbox.c \
	canhub/report.c lib/cli/id-filter.c lib/cli/message.c lib/hub/convention.c))

decode-sources := $(wildcard $(ROOT)/tools/lib/decode/*.c)
pulse-sources := $(decode-sources) $(addprefix $(ROOT)/tools/lib/,pulse/detector.c pulse/tally.c \
	pulse/rates.c capture/bit-order.c capture/packed-edges.c)
file-sources := $(wildcard $(addprefix $(ROOT)/tools/lib/,cli/number.c capture/capture-text.c \
	capture/csv*.c capture/recording.c capture/sigrok-changes.c capture/sigrok-metadata.c \
	capture/sigrok-read.c capture/text-file.c capture/vcd.c capture/zip-directory.c))
signal-sources := pulse-signal.c $(addprefix ../emulator/,bus/frame-bits.c bus/frame.c util.c)

$(O)/pulse: $(pulse-sources) $(signal-sources)
$(O)/receiver: $(decode-sources) $(signal-sources) $(addprefix $(ROOT)/tools/canwire/output/, \
	describe.c error-frame.c json.c notation.c pcapng.c text.c)
$(O)/pulse $(O)/receiver: libraries = -lm
$(O)/sigrok: $(pulse-sources) $(file-sources) zip-writer.c $(ROOT)/tools/lib/pulse/channel-search.c
$(O)/capture-text: $(file-sources)
$(O)/sigrok $(O)/capture-text: libraries = -lm $(shell pkg-config --cflags --libs libzip inih zlib)

include $(ROOT)/tools/lib/wire/kernel-headers.mk

$(addprefix $(O)/,$(wire-targets)): flags = -Wno-pointer-sign -fno-strict-aliasing \
	-include $(KERNEL_H) -I$(O)/include -I$(ROOT)/include -I$(ROOT)/drivers
$(addprefix $(O)/,$(wire-targets)): $(kernel-headers) $(KERNEL_H) \
	$(wildcard $(ROOT)/include/linux/can/wire.h $(ROOT)/drivers/*/*.h $(ROOT)/drivers/*/*/*.h)
$(O)/canhub: flags += -D_GNU_SOURCE -I$(ROOT)/tools

$(addprefix $(O)/,$(tool-targets)): flags = -D_GNU_SOURCE -DVERSION='"0"' \
	-I$(ROOT)/tools -I../emulator
$(addprefix $(O)/,$(tool-targets)): $(wildcard $(ROOT)/tools/*/*.h ../emulator/bus/frame.h)
$(addprefix $(O)/,$(tool-targets)): $(wildcard $(ROOT)/tools/*/*/*.h)

$(O)/%: fuzz-%.c $(wildcard *.h) Makefile
	@mkdir -p $(@D)
	$(CLANG) -std=gnu11 -O1 -g -Wall -Wextra -Wno-unused-parameter $(INSTRUMENT) $(flags) \
		-o $@ $(filter %.c,$^) $(libraries)

.PHONY: all
