# SPDX-License-Identifier: GPL-2.0-only

O ?= ../../build/emulator
CFLAGS ?= -O2 -g

packages := libusbredirparser-0.5 libcjson
flags := -std=gnu11 -D_GNU_SOURCE -Wall -Wextra -I. -MMD -MP \
	$(shell pkg-config --cflags $(packages))
libs := $(shell pkg-config --libs $(packages)) -lm
objects := $(patsubst %.c,$(O)/%.o,$(wildcard *.c */*.c))

$(O)/can-emulator: $(objects)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(libs)

$(O)/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(CC) $(flags) $(CPPFLAGS) $(CFLAGS) -c -o $@ $<

clean:
	$(RM) $(O)/can-emulator $(objects) $(objects:.o=.d)

.PHONY: clean

-include $(objects:.o=.d)
