"""Seeded damage to valid files: every parser gives a result or an InputError, and never another exception."""

import random
import re

import pytest

from fuzz_support import SEEDS, TARGETS

WORDS = [b"", b"0", b"-1", b"1e308", b"1e-320", b"nan", b"99999999999", b"1,5", b"x", b"#", b'"', b"\n", b"(ms)", b"\0"]
EXTREMES = [b"\0\0", b"\xff\xff", b"\x7f\xff", b"\x80\0", b"\0\2", b"\2\0", b"\x7f\xff\xff\xff"]


def damaged(raw, chance, is_text):
    for _ in range(chance.randint(1, 3)):
        if chance.random() < 0.1:
            raw = raw[: chance.randint(0, len(raw))]
        elif is_text and (words := list(re.finditer(rb"[\w.]+|[^\w.\f]+", raw))):
            word = chance.choice(words)
            raw = raw[: word.start()] + chance.choice([*WORDS, chance.choice(words)[0]]) + raw[word.end() :]
        elif raw:
            place = chance.randrange(3200 * (len(raw) > 3600), len(raw))  # a text header is not parsed
            patch = chance.choice([*EXTREMES, chance.randbytes(1)])
            raw = raw[:place] + patch + raw[place + len(patch) :]
    return raw


@pytest.mark.parametrize("target", ["picks", "geometry", "shots"])
def test_damage_is_read_or_refused(target):
    chance = random.Random(0)
    for _ in range(400):
        TARGETS[target](damaged(chance.choice(SEEDS[target]), chance, is_text=target != "shots"))
