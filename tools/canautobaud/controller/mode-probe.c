// SPDX-License-Identifier: GPL-2.0-only
/*
 * The kernel answers EOPNOTSUPP to a request that turns on a mode which the controller
 * lacks, or that leaves out a static mode. A request for FD must carry both bit
 * timings, and the kernel stores the nominal one even if it then refuses the request. A
 * bit timing cannot be unset, so a request names FD only where there is no other way to
 * find out.
 *
 * No request here turns off a mode that was on, since it might not turn on again.
 */
#include <errno.h>

#include "lib/pulse/rates.h"
#include "bit-timing.h"
#include "mode-probe.h"

struct probe {
	struct can_link *link;
	const struct can_link_settings *original;
	struct can_link_abilities *abilities;
	/* The first error other than EOPNOTSUPP. No further request is sent after it. */
	int error;
};

static uint32_t first_supported(const struct can_link_abilities *abilities,
				const struct rate_list *list,
				bool (*supports)(const struct can_link_abilities *, uint32_t))
{
	for (size_t i = 0; i < list->count; i++)
		if (supports(abilities, list->rates[i]))
			return list->rates[i];
	return 0;
}

/* Returns whether the kernel took the request, and then showed the modes as asked. */
static bool try_modes(struct probe *probe, uint32_t on, uint32_t off)
{
	const struct can_link_abilities *abilities = probe->abilities;
	struct can_link_settings request = { .modes = on | abilities->static_modes };
	uint32_t mask = request.modes | off;
	struct can_link_status got;
	int error;

	if (probe->error)
		return false;
	if (request.modes & CAN_CTRLMODE_FD) {
		request.timing.bitrate = probe->original->timing.bitrate ?:
			first_supported(abilities, &usual_bitrates, supports_bitrate);
		request.data_timing.bitrate = probe->original->data_timing.bitrate ?:
			first_supported(abilities, &usual_dbitrates, supports_dbitrate);
	}

	error = can_link_configure(probe->link, &request, mask);
	if (error == -EOPNOTSUPP)
		return false;
	if (!error)
		error = can_link_get(probe->link, &got);
	probe->error = error;
	return !error && (got.settings.modes & mask) == request.modes;
}

/*
 * Requests each subset of the modes that are on, in rising order. The first subset that
 * the kernel accepts is the set of static modes, which is nearly always empty.
 */
static void find_static_modes(struct probe *probe)
{
	uint32_t on = probe->original->modes & ~CAN_LINK_TDC_MODES;
	/* Each request names listen-only with its current value, so that none is empty. */
	uint32_t listen_only = on & CAN_CTRLMODE_LISTENONLY;
	uint32_t subset = 0;

	do {
		if (try_modes(probe, subset | listen_only,
			      CAN_CTRLMODE_LISTENONLY & ~listen_only)) {
			probe->abilities->static_modes = subset;
			return;
		}
		subset = (subset - on) & on;
	} while (subset);
}

static bool probe_mode(struct probe *probe, uint32_t mode)
{
	if (probe->abilities->static_modes & mode || !try_modes(probe, mode, 0))
		return false;
	probe->abilities->modes |= mode;
	if (!(probe->original->modes & mode))
		try_modes(probe, 0, mode);
	return true;
}

/*
 * An early M_CAN has non-ISO as a static mode. The kernel enforces that only in
 * requests that turn FD on, so finding it takes such a request.
 */
static void check_for_static_non_iso(struct probe *probe)
{
	struct can_link_abilities *abilities = probe->abilities;

	/*
	 * A static mode starts out on. If non-ISO is off and the interface was never
	 * configured, skip the request, which would leave a bit timing behind.
	 */
	if (!(probe->original->modes & CAN_CTRLMODE_FD_NON_ISO) && !probe->original->timing.bitrate)
		return;

	if (try_modes(probe, CAN_CTRLMODE_FD, 0)) {
		if (!(probe->original->modes & CAN_CTRLMODE_FD))
			try_modes(probe, 0, CAN_CTRLMODE_FD);
	} else if (!probe->error) {
		abilities->modes &= ~CAN_CTRLMODE_FD_NON_ISO;
		abilities->static_modes |= CAN_CTRLMODE_FD_NON_ISO;
	}
}

int probe_modes(struct can_link *link, struct can_link_status *original)
{
	struct can_link_abilities *abilities = &original->abilities;
	struct probe probe = { .link = link, .original = &original->settings,
			       .abilities = abilities };

	find_static_modes(&probe);
	/* Bit timing limits for the data phase show that FD is supported, without a request. */
	if (abilities->data_timing.brp_max || original->settings.modes & CAN_CTRLMODE_FD)
		abilities->modes |= CAN_CTRLMODE_FD & ~abilities->static_modes;

	if (!probe_mode(&probe, CAN_CTRLMODE_LISTENONLY))
		return probe.error;
	probe_mode(&probe, CAN_CTRLMODE_LOOPBACK);
	probe_mode(&probe, CAN_CTRLMODE_BERR_REPORTING);
	if (probe_mode(&probe, CAN_CTRLMODE_FD_NON_ISO) && abilities->modes & CAN_CTRLMODE_FD)
		check_for_static_non_iso(&probe);
	return probe.error;
}
