// SPDX-License-Identifier: GPL-2.0-only
#include <search.h>
#include <stdlib.h>

#include "lib/cli/message.h"

#include "canwire/output/notation.h"
#include "senders.h"

/* Damage makes up ids, but seldom the same one this often. */
#define MIN_UNVERIFIED_ATTEMPTS 3

static int compare_senders(const void *left, const void *right)
{
	const struct sender *a = left, *b = right;

	return (int)a->prefix.value - (int)b->prefix.value ?:
	       (int)a->prefix.bits - (int)b->prefix.bits ?: a->remote - b->remote;
}

/* A whole base id with an unknown IDE is taken for the standard id. */
static struct id_prefix prefix_of(const struct wire_event *event)
{
	struct id_prefix prefix = event->prefix;

	if (prefix.bits == BASE_ID_BITS)
		prefix.bits = ID_PREFIX_BITS;
	return prefix;
}

static struct sender *find(const struct senders *senders, struct id_prefix prefix, bool remote)
{
	struct sender key, **found;

	key.prefix = prefix;
	key.remote = remote;
	found = tfind(&key, &senders->tree, compare_senders);
	return found ? *found : NULL;
}

static struct sender *find_or_add(struct senders *senders, struct id_prefix prefix, bool remote)
{
	struct sender *sender = find(senders, prefix, remote);

	if (sender)
		return sender;
	if (prefix.bits < MIN_PREFIX_BITS)
		return &senders->others;
	if (senders->count == MAX_SENDERS) {
		senders->overflowed = true;
		return &senders->others;
	}

	if (!senders->list)
		senders->list = calloc(MAX_SENDERS, sizeof(struct sender *));
	sender = calloc(1, sizeof(*sender));
	if (!senders->list || !sender)
		fail("out of memory");
	sender->prefix = prefix;
	sender->remote = remote;
	if (!tsearch(sender, &senders->tree, compare_senders))
		fail("out of memory");
	senders->list[senders->count++] = sender;
	return sender;
}

static void note_reading(struct sender *sender, struct id_prefix read_as)
{
	if (!sender->attempts)
		sender->read_as = read_as;
	else if (sender->read_as.value != read_as.value || !read_as.bits)
		sender->read_as.bits = 0;
}

/* Moves all that a damaged frame can have, and leaves from empty. */
static void move(struct sender *to, struct sender *from)
{
	if (!from->attempts)
		return;
	note_reading(to, from->read_as);
	to->attempts += from->attempts;
	to->went_on += from->went_on;
	to->busy += from->busy;
	for (int error = 0; error < FRAME_ERRORS; error++)
		to->errors[error] += from->errors[error];
	timing_merge(&to->own, &from->own);
	timing_merge(&to->contested, &from->contested);
	timing_merge(&to->data, &from->data);
	*from = (struct sender) { .prefix = from->prefix };
}

static void stop_waiting(struct senders *senders, struct sender *waiting)
{
	if (waiting->attempts)
		move(find_or_add(senders, waiting->prefix, false), waiting);
	waiting->prefix = (struct id_prefix) {};
}

static void count_attempt(struct sender *sender, const struct wire_event *event)
{
	/* The bits that may be an error flag's were read as dominant, and a prefix has zeros. */
	note_reading(sender, (struct id_prefix) {
		.value = event->prefix.value,
		.bits = event->has_id ? ID_PREFIX_BITS : 0,
	});
	sender->attempts++;
	sender->errors[event->error] += event->type == EVENT_FRAME;
	sender->went_on += event->flag == FLAG_FRAME_WENT_ON && !event->frame.brs;
	sender->busy += event->end - event->start;
	timing_add(event->nominal.contested ? &sender->contested : &sender->own, &event->nominal);
	timing_add(&sender->data, &event->data);
}

/* Welford's method, which loses no precision over hours */
static void count_period(struct sender *sender, double start, uint64_t segment)
{
	if (sender->last_segment == segment) {
		double period = start - sender->last_start, deviation = period - sender->period;

		sender->period += deviation / ++sender->periods;
		sender->period_deviation_sq += deviation * (period - sender->period);
	}
	sender->last_start = start;
	sender->last_segment = segment;
}

static void add_verified(struct senders *senders, const struct wire_event *event,
			 struct sender *waiting)
{
	struct sender *sender = find_or_add(senders, event->prefix, event->frame.remote);

	if (waiting)
		move(sender, waiting);
	count_attempt(sender, event);
	if (sender == &senders->others)
		return;

	sender->verified = true;
	sender->iso += event->frame.fd && !event->non_iso;
	sender->non_iso += event->frame.fd && event->non_iso;
	sender->passive += event->frame.esi;
	if (!event->error || (event_is_delivered(event) && event->attempt == 1))
		count_period(sender, event->start, senders->gaps + 1);
}

void senders_add(struct senders *senders, const struct wire_event *event)
{
	struct sender *waiting = event->chain ? &senders->waiting[event->chain - 1] : NULL;
	struct id_prefix prefix = prefix_of(event);

	if (event->type == EVENT_GAP) {
		senders->gaps++;
		return;
	}
	if (waiting && event->attempt == 1)
		stop_waiting(senders, waiting);

	if (event->crc_good) {
		add_verified(senders, event, waiting);
	} else if (waiting) {
		if (prefix.bits >= waiting->prefix.bits)
			waiting->prefix = prefix;
		count_attempt(waiting, event);
	} else {
		count_attempt(find_or_add(senders, prefix, false), event);
	}
}

static int compare_listed(const void *left, const void *right)
{
	const struct sender *a = *(struct sender *const *)left, *b = *(struct sender *const *)right;

	return id_range_of(a->prefix).extended - id_range_of(b->prefix).extended ?:
	       compare_senders(a, b);
}

/* Returns the verified sender that a range's frames were read as, if no other is in the range. */
static struct sender *owner_of(const struct senders *senders, const struct sender *range)
{
	struct sender *owner = range->read_as.bits ? find(senders, range->read_as, false) : NULL;
	unsigned int unknown_bits = ID_PREFIX_BITS - range->prefix.bits;

	for (size_t i = 0; owner && i < senders->count; i++) {
		const struct sender *other = senders->list[i];

		if (other->verified && other->prefix.value != owner->prefix.value &&
		    !((other->prefix.value ^ range->prefix.value) >> unknown_bits))
			return NULL;
	}
	return owner && owner->verified ? owner : NULL;
}

/* Frames that go on after their damage, and never have a good CRC, are being misread. */
static bool is_credible(const struct sender *sender)
{
	return sender->verified || (sender->attempts >= MIN_UNVERIFIED_ATTEMPTS &&
				    2 * sender->went_on < sender->attempts);
}

void senders_finish(struct senders *senders)
{
	size_t kept = 0;

	for (int i = 0; i < MAX_CHAINS; i++)
		stop_waiting(senders, &senders->waiting[i]);

	for (size_t i = 0; i < senders->count; i++) {
		struct sender *sender = senders->list[i];
		struct sender *owner = sender->verified ? NULL : owner_of(senders, sender);

		if (owner)
			move(owner, sender);
		else if (!is_credible(sender))
			move(&senders->others, sender);
	}
	for (size_t i = 0; i < senders->count; i++) {
		if (senders->list[i]->attempts)
			senders->list[kept++] = senders->list[i];
	}
	senders->count = kept;
	if (kept)
		qsort(senders->list, kept, sizeof(struct sender *), compare_listed);
}
