// SPDX-License-Identifier: GPL-2.0-only
/*
 * Turns off the echo of a USB tty that nobody has open.
 *
 * A tty starts with ECHO on, and receives from the moment of open(). So an adapter gets
 * back what it says before a program can call tcsetattr(), and puts that on the bus.
 * Only the kernel can reach a tty's settings without starting its port. They outlive a
 * close, until the device is unplugged.
 */
#include <linux/fs.h>
#include <linux/moduleparam.h>
#include <linux/tty.h>

#define CAN_SERIAL_ACM_MAJOR		166
#define CAN_SERIAL_USB_SERIAL_MAJOR	188

static int can_serial_turn_echo_off(dev_t device)
{
	struct tty_struct *tty;

	/* The tty core does not check that there is a port at a number. These two drivers do. */
	if (MAJOR(device) != CAN_SERIAL_ACM_MAJOR && MAJOR(device) != CAN_SERIAL_USB_SERIAL_MAJOR)
		return -EOPNOTSUPP;

	tty = tty_kopen_exclusive(device);
	if (IS_ERR(tty))
		return PTR_ERR(tty);

	down_write(&tty->termios_rwsem);
	tty->termios.c_lflag &= ~(ECHO | ECHONL);
	up_write(&tty->termios_rwsem);

	/* tty_kopen_exclusive() returns it locked. */
	tty_unlock(tty);
	tty_kclose(tty);
	return 0;
}

static int can_serial_set_echo_off(const char *value, const struct kernel_param *param)
{
	unsigned int major, minor;
	dev_t device;
	char excess;

	if (sscanf(value, "%u:%u %c", &major, &minor, &excess) != 2)
		return -EINVAL;

	device = MKDEV(major, minor);
	if (MAJOR(device) != major || MINOR(device) != minor)
		return -EINVAL;
	return can_serial_turn_echo_off(device);
}

static const struct kernel_param_ops can_serial_echo_off_param = {
	.set = can_serial_set_echo_off,
};

module_param_cb(echo_off, &can_serial_echo_off_param, NULL, 0200);
MODULE_PARM_DESC(echo_off, "Write MAJOR:MINOR of a USB tty that is not open, to turn its echo off");
