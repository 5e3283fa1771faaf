// SPDX-License-Identifier: GPL-2.0-only
#include "edge-fit.h"

/* A slope and two intercepts */
#define UNKNOWNS 3

void edge_fit_add(struct edge_fit *fit, bool rising, double bits, double samples)
{
	struct edge_sums *sums = rising ? &fit->rising : &fit->falling;

	sums->n++;
	sums->x += bits;
	sums->y += samples;
	sums->xx += bits * bits;
	sums->xy += bits * samples;
	sums->yy += samples * samples;
}

/* Each kind of edge is centred on its own mean. */
struct edge_sums edge_fit_centre(const struct edge_fit *fit)
{
	const struct edge_sums *fall = &fit->falling, *rise = &fit->rising;
	double per_fall = 1 / fall->n, per_rise = 1 / rise->n;

	return (struct edge_sums) {
		.n = fall->n + rise->n,
		.xx = fall->xx - fall->x * fall->x * per_fall +
		      rise->xx - rise->x * rise->x * per_rise,
		.xy = fall->xy - fall->x * fall->y * per_fall +
		      rise->xy - rise->x * rise->y * per_rise,
		.yy = fall->yy - fall->y * fall->y * per_fall +
		      rise->yy - rise->y * rise->y * per_rise,
	};
}

static double intercept(const struct edge_sums *sums, double bit)
{
	return (sums->y - bit * sums->x) / sums->n;
}

double edge_fit_origin(const struct edge_fit *fit, double bit)
{
	return intercept(&fit->falling, bit);
}

double edge_fit_stretch(const struct edge_fit *fit, double bit)
{
	return intercept(&fit->rising, bit) - intercept(&fit->falling, bit);
}

bool edge_fit_solve(const struct edge_fit *fit, struct fitted_bit *fitted)
{
	struct edge_sums sums;

	if (fit->falling.n + fit->rising.n <= UNKNOWNS)
		return false;

	sums = edge_fit_centre(fit);
	fitted->bit = sums.xy / sums.xx;
	fitted->stretch = edge_fit_stretch(fit, fitted->bit);
	fitted->variance = (sums.yy - fitted->bit * sums.xy) / (sums.n - UNKNOWNS);
	fitted->weight = sums.xx;
	return true;
}
