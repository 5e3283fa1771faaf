// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>

#include <libmnl/libmnl.h>
#include <linux/if.h>
#include <linux/if_arp.h>
#include <linux/rtnetlink.h>

#include "can-link.h"

/* Holds a request, and then each datagram of its answer. */
union message {
	struct nlmsghdr header;
	char bytes[8192];
};

static int failure(struct can_link *link, int error)
{
	snprintf(link->error, sizeof(link->error), "%s", strerror(error));
	return -error;
}

static const struct nlattr *find_attribute(const void *start, const void *end, uint16_t type)
{
	const struct nlattr *attribute = start;

	for (; mnl_attr_ok(attribute, (const char *)end - (const char *)attribute);
	     attribute = mnl_attr_next(attribute))
		if (mnl_attr_get_type(attribute) == type)
			return attribute;
	return NULL;
}

static const struct nlattr *find_in_message(const struct nlmsghdr *header, size_t offset,
					    uint16_t type)
{
	return find_attribute(mnl_nlmsg_get_payload_offset(header, offset),
			      mnl_nlmsg_get_payload_tail(header), type);
}

static const struct nlattr *find_in_nest(const struct nlattr *nest, uint16_t type)
{
	if (!nest)
		return NULL;
	return find_attribute(mnl_attr_get_payload(nest),
			      (const char *)nest + mnl_attr_get_len(nest), type);
}

static int read_acknowledgment(struct can_link *link, const struct nlmsghdr *header)
{
	const struct nlmsgerr *ack = mnl_nlmsg_get_payload(header);
	const struct nlattr *text = NULL;

	if (mnl_nlmsg_get_payload_len(header) < sizeof(*ack))
		return failure(link, EBADMSG);
	if (!ack->error)
		return 0;

	/* With NETLINK_CAP_ACK the kernel does not echo the request, so attributes come next. */
	if (header->nlmsg_flags & NLM_F_ACK_TLVS)
		text = find_in_message(header, sizeof(*ack), NLMSGERR_ATTR_MSG);
	if (!text || mnl_attr_validate(text, MNL_TYPE_NUL_STRING))
		return failure(link, -ack->error);

	snprintf(link->error, sizeof(link->error), "%s", mnl_attr_get_str(text));
	return ack->error;
}

/* Leaves the value alone if the attribute is missing or short. */
static void read_value(const struct nlattr *nest, uint16_t type, void *value, size_t size)
{
	const struct nlattr *attribute = find_in_nest(nest, type);

	if (attribute && mnl_attr_get_payload_len(attribute) >= size)
		memcpy(value, mnl_attr_get_payload(attribute), size);
}

static void read_text(const struct nlattr *attribute, char *text, size_t size)
{
	if (attribute && !mnl_attr_validate(attribute, MNL_TYPE_NUL_STRING))
		snprintf(text, size, "%s", mnl_attr_get_str(attribute));
}

static void read_settings(const struct nlattr *data, struct can_link_settings *settings)
{
	const struct nlattr *tdc = find_in_nest(data, IFLA_CAN_TDC);
	struct can_ctrlmode modes = {};

	read_value(data, IFLA_CAN_BITTIMING, &settings->timing, sizeof(settings->timing));
	read_value(data, IFLA_CAN_DATA_BITTIMING, &settings->data_timing,
		   sizeof(settings->data_timing));
	read_value(data, IFLA_CAN_CTRLMODE, &modes, sizeof(modes));
	settings->modes = modes.flags;

	/* In the automatic mode TDCV is a measurement, not a setting. */
	if (modes.flags & CAN_CTRLMODE_TDC_MANUAL)
		read_value(tdc, IFLA_CAN_TDC_TDCV, &settings->tdcv, sizeof(settings->tdcv));
	read_value(tdc, IFLA_CAN_TDC_TDCO, &settings->tdco, sizeof(settings->tdco));
	read_value(tdc, IFLA_CAN_TDC_TDCF, &settings->tdcf, sizeof(settings->tdcf));
}

static void read_abilities(const struct nlattr *data, struct can_link_abilities *abilities)
{
	read_value(data, IFLA_CAN_BITTIMING_CONST, &abilities->timing, sizeof(abilities->timing));
	read_value(data, IFLA_CAN_DATA_BITTIMING_CONST, &abilities->data_timing,
		   sizeof(abilities->data_timing));
	read_value(data, IFLA_CAN_CLOCK, &abilities->clock, sizeof(abilities->clock));
	read_value(data, IFLA_CAN_BITRATE_MAX, &abilities->max_bitrate,
		   sizeof(abilities->max_bitrate));
}

static void read_supported_modes(const struct nlattr *data, uint32_t modes_on,
				 struct can_link_abilities *abilities)
{
	const struct nlattr *list = find_in_nest(data, IFLA_CAN_CTRLMODE_EXT);

	if (list) {
		read_value(list, IFLA_CAN_CTRLMODE_SUPPORTED, &abilities->modes,
			   sizeof(abilities->modes));
		abilities->static_modes = modes_on & ~abilities->modes;
		abilities->modes_listed = true;
	} else if (find_in_nest(data, IFLA_CAN_TDC)) {
		/* Linux 5.16 shows that a controller has TDC, but not in which modes. */
		abilities->modes = CAN_LINK_TDC_MODES;
	}
}

static void read_status(const struct nlmsghdr *header, struct can_link_status *status)
{
	const struct ifinfomsg *info = mnl_nlmsg_get_payload(header);
	const struct nlattr *link_info = find_in_message(header, sizeof(*info), IFLA_LINKINFO);
	const struct nlattr *data = find_in_nest(link_info, IFLA_INFO_DATA);
	const struct nlattr *losses = find_in_message(header, sizeof(*info),
						      IFLA_CARRIER_DOWN_COUNT);
	char kind[sizeof("can")] = "";

	read_text(find_in_message(header, sizeof(*info), IFLA_IFNAME), status->name,
		  sizeof(status->name));
	read_text(find_in_message(header, sizeof(*info), IFLA_PARENT_DEV_NAME), status->parent,
		  sizeof(status->parent));
	read_value(link_info, IFLA_INFO_KIND, kind, sizeof(kind));
	status->up = info->ifi_flags & IFF_UP;
	status->carrier = info->ifi_flags & IFF_LOWER_UP;
	if (losses && !mnl_attr_validate(losses, MNL_TYPE_U32))
		status->carrier_losses = mnl_attr_get_u32(losses);
	status->carries_can = info->ifi_type == ARPHRD_CAN;
	status->is_can = !memcmp(kind, "can", sizeof(kind));
	if (!status->is_can)
		return;

	read_settings(data, &status->settings);
	read_abilities(data, &status->abilities);
	read_supported_modes(data, status->settings.modes, &status->abilities);
	status->bitrate = status->settings.timing.bitrate;
}

static struct ifinfomsg *begin_request(struct can_link *link, union message *message,
				       uint16_t type)
{
	struct nlmsghdr *header = mnl_nlmsg_put_header(message->bytes);
	struct ifinfomsg *info = mnl_nlmsg_put_extra_header(header, sizeof(*info));

	header->nlmsg_type = type;
	header->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK;
	header->nlmsg_seq = ++link->sequence;
	info->ifi_index = link->index;
	return info;
}

static int exchange(struct can_link *link, union message *message, struct can_link_status *status)
{
	if (mnl_socket_sendto(link->socket, message, message->header.nlmsg_len) < 0)
		return failure(link, errno);

	for (;;) {
		int left = mnl_socket_recvfrom(link->socket, message, sizeof(*message));
		const struct nlmsghdr *header = &message->header;

		if (left < 0 && errno != EINTR)
			return failure(link, errno);

		for (; mnl_nlmsg_ok(header, left); header = mnl_nlmsg_next(header, &left)) {
			if (header->nlmsg_seq != link->sequence)
				continue;
			if (header->nlmsg_type == NLMSG_ERROR)
				return read_acknowledgment(link, header);
			if (header->nlmsg_type == RTM_NEWLINK && status)
				read_status(header, status);
		}
	}
}

int can_link_open(struct can_link *link, const char *name)
{
	int on = 1, error;

	*link = (struct can_link){ .index = if_nametoindex(name) };
	if (!link->index)
		return failure(link, errno);

	link->socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	if (!link->socket)
		return failure(link, errno);

	if (!mnl_socket_bind(link->socket, 0, MNL_SOCKET_AUTOPID) &&
	    !mnl_socket_setsockopt(link->socket, NETLINK_CAP_ACK, &on, sizeof(on)) &&
	    !mnl_socket_setsockopt(link->socket, NETLINK_EXT_ACK, &on, sizeof(on)))
		return 0;

	error = failure(link, errno);
	can_link_close(link);
	return error;
}

void can_link_close(struct can_link *link)
{
	if (link->socket)
		mnl_socket_close(link->socket);
	link->socket = NULL;
}

int can_link_get(struct can_link *link, struct can_link_status *status)
{
	union message message;

	*status = (struct can_link_status){};
	begin_request(link, &message, RTM_GETLINK);
	return exchange(link, &message, status);
}

int can_link_set_up(struct can_link *link, bool up)
{
	union message message;
	struct ifinfomsg *info = begin_request(link, &message, RTM_NEWLINK);

	info->ifi_change = IFF_UP;
	info->ifi_flags = up ? IFF_UP : 0;
	return exchange(link, &message, NULL);
}

static void put_timing(struct nlmsghdr *header, uint16_t type, const struct can_bittiming *timing)
{
	if (timing->bitrate || timing->tq)
		mnl_attr_put(header, type, sizeof(*timing), timing);
}

static void put_tdc(struct nlmsghdr *header, const struct can_link_settings *settings)
{
	struct nlattr *tdc = mnl_attr_nest_start(header, IFLA_CAN_TDC);

	if (settings->modes & CAN_CTRLMODE_TDC_MANUAL)
		mnl_attr_put_u32(header, IFLA_CAN_TDC_TDCV, settings->tdcv);
	mnl_attr_put_u32(header, IFLA_CAN_TDC_TDCO, settings->tdco);
	if (settings->tdcf)
		mnl_attr_put_u32(header, IFLA_CAN_TDC_TDCF, settings->tdcf);
	mnl_attr_nest_end(header, tdc);
}

int can_link_configure(struct can_link *link, const struct can_link_settings *settings,
		       uint32_t mode_mask)
{
	const struct can_ctrlmode modes = { mode_mask, settings->modes & mode_mask };
	union message message = {};
	struct nlmsghdr *header = &message.header;
	struct nlattr *link_info, *data;

	begin_request(link, &message, RTM_NEWLINK);
	link_info = mnl_attr_nest_start(header, IFLA_LINKINFO);
	mnl_attr_put_strz(header, IFLA_INFO_KIND, "can");
	data = mnl_attr_nest_start(header, IFLA_INFO_DATA);
	put_timing(header, IFLA_CAN_BITTIMING, &settings->timing);
	put_timing(header, IFLA_CAN_DATA_BITTIMING, &settings->data_timing);
	if (modes.mask)
		mnl_attr_put(header, IFLA_CAN_CTRLMODE, sizeof(modes), &modes);
	if (modes.flags & CAN_LINK_TDC_MODES)
		put_tdc(header, settings);
	mnl_attr_nest_end(header, data);
	mnl_attr_nest_end(header, link_info);
	return exchange(link, &message, NULL);
}

int can_link_set_bitrate(struct can_link *link, uint32_t bitrate)
{
	const struct can_link_settings settings = { .timing.bitrate = bitrate };

	return can_link_configure(link, &settings, 0);
}
