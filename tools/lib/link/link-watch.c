// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdbool.h>
#include <sys/param.h>

#include <libmnl/libmnl.h>
#include <linux/if.h>
#include <linux/rtnetlink.h>

#include "link-watch.h"

struct mnl_socket *link_watch_open(void)
{
	struct mnl_socket *watch = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | SOCK_NONBLOCK);

	if (!watch || !mnl_socket_bind(watch, RTMGRP_LINK, MNL_SOCKET_AUTOPID))
		return watch;
	mnl_socket_close(watch);
	return NULL;
}

int link_watch_fd(const struct mnl_socket *watch)
{
	return mnl_socket_get_fd(watch);
}

enum link_news link_watch_read(struct mnl_socket *watch, unsigned int index)
{
	const unsigned int working = IFF_UP | IFF_LOWER_UP;
	enum link_news news = LINK_UNCHANGED;

	for (;;) {
		/* An announcement is a datagram of its own, and only its start is needed. */
		struct {
			struct nlmsghdr header;
			struct ifinfomsg info;
		} start;
		ssize_t size = recv(link_watch_fd(watch), &start, sizeof(start), 0);
		bool works;

		if (size < 0 && errno != ENOBUFS)
			return news;
		if (size < 0) {
			news = LINK_INTERRUPTED;
			continue;
		}
		if (size != sizeof(start) || start.info.ifi_index != (int)index)
			continue;

		works = start.header.nlmsg_type == RTM_NEWLINK &&
			(start.info.ifi_flags & working) == working;
		news = MAX(news, works ? LINK_CHANGED : LINK_INTERRUPTED);
	}
}
