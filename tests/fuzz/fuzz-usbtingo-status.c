// SPDX-License-Identifier: GPL-2.0-only
/* The input is one status report from a USBtingo. */
#include "usbtingo/usbtingo-wire.h"
#include "fuzz.h"

#define TYPE_STATUS	0x80
#define ECR_OFFSET	8
#define PSR_OFFSET	12
#define TRAFFIC_OFFSET	16
#define USED_SIZE	32

/* The driver has no encoder for reports, so this one puts each field back where it came from. */
static void check_fields(const struct usbtingo_status *status, const u8 *bytes)
{
	const u8 *ecr = bytes + ECR_OFFSET, *psr = bytes + PSR_OFFSET;

	assert(status->mode == bytes[1]);
	assert((status->rx_overflow | status->event_overflow << 1) == bytes[2] % 4);

	assert(status->ecr == get_unaligned_le32(ecr));
	assert(status->tec == ecr[0]);
	assert(status->rec == (ecr[1] < 128 ? ecr[1] : 128));
	assert(status->cel == ecr[2]);

	assert(status->psr == get_unaligned_le32(psr));
	assert(status->bus_off == psr[0] / 128);
	assert(status->idle == (psr[0] / 8 % 4 == 1));
	assert(status->lec == psr[0] % 8 % USBTINGO_ERROR_UNCHANGED);
	assert(status->dlec == psr[1] % 8 % USBTINGO_ERROR_UNCHANGED);
	assert(status->ssp == psr[2] % 128);

	for (int i = 0; i < USBTINGO_TRAFFIC_KINDS; i++)
		assert(status->traffic[i] == get_unaligned_le32(bytes + TRAFFIC_OFFSET + 4 * i));
}

/* Whatever the counters claim, nothing wraps: the result is what floating point gives. */
static void check_bus_time(const u32 *traffic, u32 bitrate, u32 data_bitrate)
{
	double bits = 50.0 * traffic[USBTINGO_TRAFFIC_STANDARD_FRAMES] +
		      70.0 * traffic[USBTINGO_TRAFFIC_EXTENDED_FRAMES] +
		      9.0 * traffic[USBTINGO_TRAFFIC_BYTES];
	double fast_bits = 9.0 * traffic[USBTINGO_TRAFFIC_BRS_BYTES];
	double expected = 1e6 * (bits / bitrate + fast_bits / (data_bitrate ?: bitrate));
	double error = usbtingo_wire_bus_time_us(traffic, bitrate, data_bitrate) - expected;

	assert(__builtin_fabs(error) <= 2 + expected / 1e12);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
	struct usbtingo_status status;
	struct input rest;
	u32 bitrate;
	bool valid;

	memset(&status, 0xa5, sizeof(status));
	valid = usbtingo_wire_parse_status(bytes, len, &status);
	assert(valid == (len >= USED_SIZE && bytes[0] == TYPE_STATUS &&
			 bytes[1] <= USBTINGO_MODE_LISTEN_ONLY));
	if (!valid)
		return 0;
	check_fields(&status, bytes);

	/* The report's unused bytes choose the rates. */
	rest = (struct input){ bytes + USED_SIZE, len - USED_SIZE };
	bitrate = take_number(&rest, sizeof(u32)) ?: 1;
	check_bus_time(status.traffic, bitrate, take_number(&rest, sizeof(u32)));
	return 0;
}
