/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's announcements that an interface has come, changed or gone. */
#ifndef LIB_LINK_LINK_WATCH_H
#define LIB_LINK_LINK_WATCH_H

struct mnl_socket;

/* From the least to the most serious */
enum link_news {
	LINK_UNCHANGED,
	LINK_CHANGED,
	/* It was down, without a carrier or gone, or may have been. It may be back already. */
	LINK_INTERRUPTED,
};

/* Returns NULL with errno set on failure. */
struct mnl_socket *link_watch_open(void);
/* This descriptor is readable while there are announcements. */
int link_watch_fd(const struct mnl_socket *watch);
/* Takes all announcements, and returns what they say of the interface with this index. */
enum link_news link_watch_read(struct mnl_socket *watch, unsigned int index);

#endif
