// SPDX-License-Identifier: GPL-2.0-only
/* zlib must read what we deflate. */
#include <zlib.h>

#include "lib/capture/level-deflate.h"

#include "unit.h"

#define MOST_SAMPLES 200000

static u8 levels[MOST_SAMPLES], stream[MOST_SAMPLES], inflated[MOST_SAMPLES];

/* Each piece gets a buffer of just the promised size. Return: the stream's length. */
static size_t round_trip(size_t count, size_t longest_piece)
{
	z_stream inflater = { .next_in = stream, .next_out = inflated, .avail_out = MOST_SAMPLES };
	struct level_deflater deflater = {};
	size_t at = 0, piece;

	do {
		u8 *out;
		size_t length;

		piece = min(count - at, 1 + random_u32() % longest_piece);
		out = malloc(LEVEL_DEFLATE_BOUND(piece));
		length = level_deflate(&deflater, out, levels + at, piece);
		memcpy(stream + inflater.avail_in, out, length);
		free(out);
		inflater.avail_in += length;
		at += piece;
	} while (piece);

	assert_int_equal(inflateInit2(&inflater, -MAX_WBITS), Z_OK);
	assert_int_equal(inflate(&inflater, Z_FINISH), Z_STREAM_END);
	inflateEnd(&inflater);
	assert_int_equal(inflater.avail_in, 0);
	assert_int_equal(inflater.total_out, count);
	assert_memory_equal(inflated, levels, count);
	assert_int_equal(deflater.crc, crc32(0, levels, count));
	return inflater.total_in;
}

static void every_length_of_run(void **state)
{
	size_t run, at;

	for (run = 1; run < 600; run++) {
		for (at = 0; at < 20 * run; at++)
			levels[at] = at / run % 2;
		round_trip(at, MOST_SAMPLES);
	}
}

static void the_worst_signals_fit_the_bound(void **state)
{
	size_t run, at;

	for (run = 1; run < 10; run++) {
		for (at = 0; at < MOST_SAMPLES; at++)
			levels[at] = at / run % 2;
		round_trip(at, MOST_SAMPLES);
	}
}

static void any_pieces(void **state)
{
	unsigned int round;
	size_t at;

	for (round = 0; round < 200; round++) {
		for (at = 1; at < 5000; at++)
			levels[at] = levels[at - 1] ^ !(random_u32() % (1 + round));
		round_trip(round ? random_u32() % at : 0, 1 + round);
	}
}

static void an_idle_bus_takes_little_room(void **state)
{
	memset(levels, 1, sizeof(levels));
	assert_true(round_trip(MOST_SAMPLES, 1 << 30) < MOST_SAMPLES / 400);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_length_of_run),
		cmocka_unit_test(the_worst_signals_fit_the_bound),
		cmocka_unit_test(any_pieces),
		cmocka_unit_test(an_idle_bus_takes_little_room),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
