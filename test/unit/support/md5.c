/*
 * md5.c
 *		RFC 1321, written for brevity.
 */
#include "md5.h"

static void
absorb_block(uint32_t *state, const uint8_t *block)
{
	static const int turns[4][4] = {
		{7, 12, 17, 22}, {5, 9, 14, 20}, {4, 11, 16, 23}, {6, 10, 15, 21}};
	uint32_t a = state[0];
	uint32_t b = state[1];
	uint32_t c = state[2];
	uint32_t d = state[3];

	for (size_t i = 0; i < 64; i++)
	{
		uint32_t mixes[] = {(b & c) | (~b & d), (d & b) | (~d & c), b ^ c ^ d,
							c ^ (b | ~d)};
		size_t	 words[] = {i, 5 * i + 1, 3 * i + 5, 7 * i};
		int		 turn = turns[i / 16][i % 4];
		uint32_t sum = a + mixes[i / 16] +
					   (uint32_t) ldexp(fabs(sin((double) i + 1)), 32);

		for (size_t j = 0; j < 4; j++)
			sum += (uint32_t) block[words[i / 16] % 16 * 4 + j] << (8 * j);
		a = d;
		d = c;
		c = b;
		b += sum << turn | sum >> (32 - turn);
	}
	state[0] += a;
	state[1] += b;
	state[2] += c;
	state[3] += d;
}

Stored
md5_of(Stored message)
{
	uint32_t state[] = {0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476};
	size_t	 size = (message.size + 8) / 64 * 64 + 64;
	uint8_t *padded = scratch_filled(size, 0);
	uint8_t	 digest[16];

	memcpy(padded, message.bytes, message.size);
	padded[message.size] = 0x80;
	for (size_t i = 0; i < 8; i++)
		padded[size - 8 + i] = (uint64_t) message.size * 8 >> (8 * i);

	for (size_t at = 0; at < size; at += 64)
		absorb_block(state, padded + at);
	for (size_t i = 0; i < sizeof(digest); i++)
		digest[i] = state[i / 4] >> (i % 4 * 8);
	return from_bytes(digest, sizeof(digest));
}
