"""SplitMix64 and xoshiro256+ (Blackman and Vigna), on Python's integers."""

from itertools import islice

WORD = 2**64
GENERATORS = 8  # that take turns in one stream


def splitmix64(state):
    while True:
        z = state = (state + 0x9E3779B97F4A7C15) % WORD
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % WORD
        z = (z ^ z >> 27) * 0x94D049BB133111EB % WORD
        yield z ^ z >> 31


def xoshiro256plus(s0, s1, s2, s3):
    while True:
        yield (s0 + s3) % WORD
        shifted = (s1 << 17) % WORD
        s2 ^= s0
        s3 ^= s1
        s1 ^= s2
        s0 ^= s3
        s2 ^= shifted
        s3 = (s3 << 45 | s3 >> 19) % WORD


def uniforms(seed, stream):
    """The numbers on [0, 1) behind a stream. One SplitMix64 seeds the generators of all streams in turn."""
    seeds = islice(splitmix64(seed), 4 * GENERATORS * stream, None)
    generators = [xoshiro256plus(*islice(seeds, 4)) for _ in range(GENERATORS)]
    while True:
        for generator in generators:
            yield (next(generator) >> 12) / 2**52
