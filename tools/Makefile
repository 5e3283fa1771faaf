# SPDX-License-Identifier: GPL-2.0-only
# Leaves the programs in $(O)/bin, and with "make man" their pages in $(O)/man.

# A tool consists of its folder here, with any subfolders, Documentation/man/NAME.rst,
# and a line that names the pkg-config packages it links with.
tool-canattach := libmnl
tool-canautobaud := libmnl libzip inih
tool-canhub = libmnl $(avahi)
tool-canhwfilter := libmnl
tool-canlogic := libmnl libzip
tool-canwire := libmnl libzip inih

O ?= ../build/tools
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
RST2MAN ?= rst2man

# Only "canhub --mdns" needs Avahi. AVAHI=no leaves it out even where it is installed.
avahi := $(if $(filter no,$(AVAHI)),,$(shell $(PKG_CONFIG) --exists avahi-client && \
	echo avahi-client))

tools := $(patsubst tool-%,%,$(filter tool-%,$(.VARIABLES)))
packages := $(sort $(foreach tool,$(tools),$(tool-$(tool))))
flags = -std=gnu11 -D_GNU_SOURCE -DVERSION='"$(file <../VERSION)"' -Wall -Wextra -MMD -MP \
	-pthread -D_FILE_OFFSET_BITS=64 -I. -I../include/uapi -I../include/compat/tools \
	$(shell $(PKG_CONFIG) --cflags $(packages))
objects_of = $(patsubst %.c,$(O)/obj/%.o,$(sort $(shell find $(1) -name '*.c')))
objects := $(foreach folder,lib $(tools),$(call objects_of,$(folder)))
programs := $(tools:%=$(O)/bin/%)
pages := $(tools:%=$(O)/man/%.8)

.PHONY: all man clean
.DELETE_ON_ERROR:
.SECONDEXPANSION:

all: $(programs)

man: $(pages)

$(programs): $(O)/bin/%: $$(call objects_of,$$*) $(O)/obj/lib.a
	@mkdir -p $(@D)
	$(CC) -pthread $(CFLAGS) $(LDFLAGS) -o $@ $^ \
		$(if $(tool-$*),$(shell $(PKG_CONFIG) --libs $(tool-$*))) -lm $(LDLIBS)

# From an archive a tool links only the objects that it calls. A thin archive (T) names its
# members by their full paths (P), so two folders may have files of the same name.
$(O)/obj/lib.a: $(call objects_of,lib)
	$(RM) $@
	$(AR) rcsPT $@ $^

$(objects): $(O)/obj/%.o: %.c Makefile ../VERSION
	@mkdir -p $(@D)
	$(CC) $(flags) $(CPPFLAGS) $(CFLAGS) -c -o $@ $<

# canhub reads and writes GridConnect with the driver's own file.
include lib/wire/kernel-headers.mk
gridconnect := $(O)/obj/gridconnect-wire.o
$(O)/bin/canhub: $(gridconnect)
$(call objects_of,canhub) $(gridconnect): | $(kernel-headers)
$(call objects_of,canhub) $(gridconnect): flags += -I$(O)/include -I../include -I../drivers

$(gridconnect): ../drivers/serial/gridconnect/gridconnect-wire.c Makefile
	@mkdir -p $(@D)
	$(CC) $(flags) -include lib/wire/kernel.h $(CPPFLAGS) $(CFLAGS) -c -o $@ $<

# The stamp's name changes when Avahi comes or goes.
$(O)/obj/canhub/mdns.o: $(O)/obj/stamp-$(avahi)
$(O)/obj/canhub/mdns.o: flags += $(if $(avahi),-DHAVE_AVAHI)
$(O)/obj/stamp-$(avahi):
	@mkdir -p $(@D) && $(RM) $(@D)/stamp-* && touch $@

$(pages): $(O)/man/%.8: ../Documentation/man/%.rst
	@mkdir -p $(@D)
	$(RST2MAN) --exit-status=warning --strip-comments --strip-elements-with-class=picture $< $@

clean:
	$(RM) $(programs) $(pages) $(O)/obj/lib.a $(objects) $(objects:.o=.d) $(gridconnect:.o=.[od])

-include $(objects:.o=.d) $(gridconnect:.o=.d)
