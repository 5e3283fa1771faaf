# SPDX-License-Identifier: GPL-2.0-only

# A kernel without USB gets only can-adapter and can-serial. dkms.conf makes the same choice.
with_usb := $(if $(CONFIG_USB),m)

obj-m += can-adapter.o
can-adapter-y := $(addprefix drivers/core/can-adapter-, \
	ethtool.o event.o link.o queue.o rx.o stamp.o stamp-fit.o state.o trace.o tx.o \
	watchdog.o window.o)

obj-$(with_usb) += can-usb-core.o
can-usb-core-y := $(addprefix drivers/usb-core/can-usb-, control.o link.o rx.o tx.o)

obj-$(with_usb) += usbtingo.o
usbtingo-y := $(addprefix drivers/usbtingo/usbtingo-, \
	capture.o core.o errors.o ethtool.o filter.o filter-set.o logic.o loopback.o \
	quanta.o status.o sysfs.o timing.o wire.o)

obj-$(with_usb) += ucan3.o
ucan3-y := $(addprefix drivers/ucan3/ucan3-, core.o info.o rx.o wire.o)

obj-m += can-serial.o
can-serial-y := $(addprefix drivers/serial/can-serial-, \
	echo-off.o framings.o ldisc.o link.o rx.o tx.o)
can-serial-y += $(addprefix drivers/serial/gridconnect/gridconnect, .o -wire.o)
can-serial-y += $(addprefix drivers/serial/isysbus/isysbus-, command.o core.o rx.o tx.o wire.o)

ccflags-y += -DCAN_ADAPTERS_VERSION=\"$(shell cat $(src)/VERSION)\"
# Undoes CONFIG_WERROR: a newer compiler's warning must not cost a user the
# drivers. "make lint" fails on any warning.
ccflags-y += -Wno-error

# The overlay headers must be found before the kernel's own, which ccflags-y
# cannot arrange.
overlay := -I$(src)/include/compat
NOSTDINC_FLAGS += $(overlay)
ccflags-y += -I$(src)/include -I$(obj)

probes := $(wildcard $(src)/include/compat/probes/*.c)
probe_flags = $(filter-out $(overlay),$(NOSTDINC_FLAGS)) $(LINUXINCLUDE) \
	-include $(srctree)/include/linux/compiler_types.h \
	$(KBUILD_CPPFLAGS) $(KBUILD_CFLAGS) $(KBUILD_CFLAGS_MODULE) \
	-DKBUILD_MODNAME=\"probe\" -DKBUILD_BASENAME=\"probe\"

quiet_cmd_probe = PROBE   $@
      cmd_probe = $(CONFIG_SHELL) $< $(src)/include/compat/probes $@ $(CC) $(probe_flags)

targets += kernel-features.h
$(obj)/kernel-features.h: $(src)/scripts/probe-kernel.sh $(probes) FORCE
	$(call if_changed,probe)

$(addprefix $(obj)/,$(foreach module,$(obj-m),$($(notdir $(module:.o=-y))))): \
	$(obj)/kernel-features.h
