/* SPDX-License-Identifier: GPL-2.0-only */
/* What all targets share: assertions, and the input as a source of choices. */
#ifndef FUZZ_H
#define FUZZ_H

#undef NDEBUG
#include <assert.h>
#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct input {
	const uint8_t *bytes;
	size_t len;
};

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len);

/* Least significant byte first. An input that has run out gives zeros. */
static inline uint64_t take_number(struct input *input, unsigned int size)
{
	uint64_t value = 0;

	for (unsigned int i = 0; i < size && input->len; i++, input->len--)
		value |= (uint64_t)*input->bytes++ << 8 * i;
	return value;
}

/* Takes what comes before the next @separator, and steps over that. */
static inline struct input take_until(struct input *input, uint8_t separator)
{
	const uint8_t *end = memchr(input->bytes, separator, input->len);
	struct input part = { input->bytes, end ? (size_t)(end - input->bytes) : input->len };

	input->bytes += part.len + !!end;
	input->len -= part.len + !!end;
	return part;
}

/* A block of exactly @len bytes, so that the sanitizer sees a step beyond it. */
static inline void *exact_block(size_t len)
{
	void *block = malloc(len);

	assert(block);
	return block;
}

static inline void *exact_copy(const void *bytes, size_t len)
{
	return memcpy(exact_block(len), bytes, len);
}

/* For texts that go to a terminal */
static inline void check_printable(const char *text, size_t size)
{
	assert(strnlen(text, size) < size);
	for (; *text; text++)
		assert(!iscntrl((unsigned char)*text));
}

static inline bool lies_within(const void *part, size_t part_len, const void *whole, size_t len)
{
	uintptr_t offset = (uintptr_t)part - (uintptr_t)whole;

	return offset <= len && part_len <= len - offset;
}

#endif
