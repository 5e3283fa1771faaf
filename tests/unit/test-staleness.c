// SPDX-License-Identifier: GPL-2.0-only
/* How long canhub takes a client's frames for old ones after an outage. */
#include "../../tools/canhub/staleness.h"

#include "unit.h"

#define OUTAGE_ENDS_MS 100000

static void client_that_was_not_held_back_is_fresh_once_its_socket_is_empty(void **state)
{
	struct staleness staleness = {};
	const int64_t late_ms = OUTAGE_ENDS_MS + 2 * STALE_LIMIT_MS;

	assert_false(is_stale(&staleness, OUTAGE_ENDS_MS));
	staleness_begin(&staleness, false, OUTAGE_ENDS_MS);
	assert_true(is_stale(&staleness, late_ms));
	staleness_renew(&staleness, false, late_ms);
	assert_false(is_stale(&staleness, late_ms));
}

/* Returns how long after the outage a read is first fresh, with one read every @gap_ms. */
static int64_t fresh_after_ms(bool held_back, int gap_ms)
{
	struct staleness staleness = {};
	int64_t now_ms = OUTAGE_ENDS_MS;

	staleness_begin(&staleness, held_back, now_ms);
	for (; is_stale(&staleness, now_ms) && now_ms < 2 * OUTAGE_ENDS_MS; now_ms += gap_ms)
		staleness_renew(&staleness, false, now_ms);
	return now_ms - OUTAGE_ENDS_MS;
}

static void client_that_was_held_back_is_fresh_after_a_pause_or_the_limit(void **state)
{
	assert_int_equal(fresh_after_ms(false, 10), 10);
	assert_int_equal(fresh_after_ms(true, 250), 250);
	assert_int_equal(fresh_after_ms(true, 200), 5000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(client_that_was_not_held_back_is_fresh_once_its_socket_is_empty),
		cmocka_unit_test(client_that_was_held_back_is_fresh_after_a_pause_or_the_limit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
