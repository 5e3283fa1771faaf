// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "lib/cli/message.h"
#include "lib/util.h"

#include "convention.h"

#define CBUS_PORT 5550
#define LCC_PORT 12021

static const struct hub_convention conventions[] = {
	/* After one line feed, MMC rejects every frame. */
	{ "merg", CBUS_PORT, false, "_cbus-can._tcp" },
	/* A JMRI hub may read by lines, and then passes nothing on until a line ends. */
	{ "openlcb", LCC_PORT, true, "_openlcb-can._tcp" },
	/* These have no port of their own, but write ids as LCC does. */
	{ "openlcb-doubled", LCC_PORT, false, NULL },
	{ "gridconnect", LCC_PORT, false, NULL },
};

const struct hub_convention *hub_convention_of(const char *framing)
{
	for (size_t i = 0; i < ARRAY_SIZE(conventions); i++)
		if (!strcmp(framing, conventions[i].framing))
			return &conventions[i];
	return NULL;
}

uint16_t hub_choose_port(const struct hub_convention *convention, uint16_t given)
{
	bool cbus = given == CBUS_PORT;

	if (given != convention->port && (cbus || given == LCC_PORT))
		warn_that("port %u is usual for %s, which writes ids unlike %s; %s --framing %s?",
			  given, cbus ? "CBUS" : "LCC", convention->framing, "did you mean",
			  cbus ? "merg" : "openlcb");
	return given ?: convention->port;
}
