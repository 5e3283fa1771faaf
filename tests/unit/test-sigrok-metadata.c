// SPDX-License-Identifier: GPL-2.0-only
/* The metadata. Whole files are in tests/system/tools/test_canautobaud_files.py. */
#include <stdio.h>

#include "lib/capture/sigrok-metadata.h"
#include "unit.h"

#define DEVICE "[device 1]\ncapturefile=logic-1\n"
#define WHOLE DEVICE "samplerate=1 MHz\nunitsize=1\n"

static struct sigrok_metadata metadata;

static const char *parse(const char *text)
{
	u8 *copy = exact_copy(text, strlen(text));
	const char *error = sigrok_parse_metadata(&metadata, (char *)copy, strlen(text));

	free(copy);
	return error;
}

static void sample_rates(void **state)
{
	static const struct {
		const char *text;
		u64 rate;
	} cases[] = {
		{ "500 kHz", 500000 }, { "40000000 Hz", 40000000 }, { "24000000", 24000000 },
		{ "33.333333 MHz", 33333333 }, { "5GHz", 5000000000 }, { "8m", 8000000 },
		{ "" }, { "0 Hz" }, { "-1 MHz" }, { "1,5 MHz" }, { "4 MHz or so" }, { "1e6" },
		{ "99999999999999999999999 GHz" },
	};
	char text[128];

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		snprintf(text, sizeof(text), DEVICE "unitsize=1\nsamplerate=%s", cases[i].text);
		assert_int_equal(!parse(text), cases[i].rate > 0);
		assert_int_equal(metadata.sample_rate, cases[i].rate);
	}
}

static void channels_are_the_named_bits_of_a_sample(void **state)
{
	assert_null(parse(WHOLE "probe3 = CAN RX\r\n  probe8=\033[2J\nprobe9=beyond\nprobe0=x\n"
			  "[device 2]\nprobe1=other\n"));
	assert_int_equal(metadata.channels, 0x84);
	assert_string_equal(metadata.names[2], "CAN RX");
	assert_string_equal(metadata.names[7], "?[2J");

	assert_null(parse(WHOLE "total probes=3"));
	assert_int_equal(metadata.channels, 0x7);
	assert_string_equal(metadata.names[2], "2");
}

static void names_are_read_as_sigrok_writes_them(void **state)
{
	assert_null(parse(WHOLE "probe1=\\sRX\\\\TX\\n\t\nprobe2=motor ; left;\nprobe3=a\\b=c"));
	assert_string_equal(metadata.names[0], " RX\\TX?");
	assert_string_equal(metadata.names[1], "motor ; left;");
	assert_string_equal(metadata.names[2], "a\\b=c");
}

static void start_time_is_optional(void **state)
{
	assert_null(parse(WHOLE));
	assert_int_equal(metadata.start_ns, 0);
	assert_null(parse(WHOLE "[can-adapters]\nstart time=1700000000.000000123"));
	assert_int_equal(metadata.start_ns, 1700000000000000123);
	assert_non_null(strstr(parse(WHOLE "[can-adapters]\nstart time=noon"), "start time"));
}

static void refusals_name_the_cause(void **state)
{
	char text[1024];

	assert_non_null(strstr(parse(DEVICE "unitsize=1"), "no samplerate"));
	assert_non_null(strstr(parse(DEVICE "samplerate=1"), "no unitsize"));
	assert_non_null(strstr(parse(WHOLE "unitsize=9"), "1 to 8"));
	assert_non_null(strstr(parse(WHOLE "samplerate=2 MHz"), "two values"));
	assert_non_null(strstr(parse(WHOLE "probe9=x"), "none of its channels"));
	assert_non_null(strstr(parse(WHOLE "prose"), "key=value"));
	assert_non_null(strstr(parse("[device 1]\nanalog1=A0"), "no logic channels"));
	snprintf(text, sizeof(text), WHOLE "probe1=%500s", "samplerate=1");
	assert_non_null(strstr(parse(text), "too long"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sample_rates),
		cmocka_unit_test(channels_are_the_named_bits_of_a_sample),
		cmocka_unit_test(names_are_read_as_sigrok_writes_them),
		cmocka_unit_test(start_time_is_optional),
		cmocka_unit_test(refusals_name_the_cause),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
