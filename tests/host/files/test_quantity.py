import random

import pytest

from lineside_host.files.quantity import (
    ACCELERATION,
    LENGTH,
    SPEED,
    TIME,
    QuantityError,
    parse_quantity,
)


@pytest.mark.parametrize(
    ("text", "dimension", "expected"),
    [
        ("250", LENGTH, 250),
        ("2.27 m", LENGTH, 2270),
        ("2,27m", LENGTH, 2270),
        ("2,266 M", LENGTH, 2266),
        ("0,250 m", LENGTH, 250),
        ("2\u202f266 mm", LENGTH, 2266),
        ("36 inches", LENGTH, 914.4),
        ('36"', LENGTH, 914.4),
        ("25 cm/s", SPEED, 250),
        ("1 ft / sec", SPEED, 304.8),
        ("8 cm/s²", ACCELERATION, 80),
        ("0.08 m/s^2", ACCELERATION, 80),
        ("80 mm/s/s", ACCELERATION, 80),
        ("200 ms", TIME, 0.2),
        ("1.500 s", TIME, 1.5),
        ("2 minutes", TIME, 120),
    ],
)
def test_quantities_are_read_as_people_write_them(text, dimension, expected):
    assert parse_quantity(text, dimension, 30_000) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,200 mm", "could mean 1200 or 1.2"),
        ("1.200", "could mean 1200 or 1.2"),
        ("1,200.5", "is not a length"),
        ("", "is not a length"),
        ("nan", "is not a length"),
        ("3 s", "not in a unit of length"),
    ],
)
def test_an_ambiguous_quantity_is_refused_with_its_cause(text, cause):
    with pytest.raises(QuantityError, match=cause):
        parse_quantity(text, LENGTH, 30_000)


def test_any_length_survives_any_unit_and_either_decimal_mark():
    rng = random.Random(1)
    for _ in range(500):
        length_mm = rng.randint(1, 30_000)
        unit, factor = rng.choice(list(LENGTH.factors.items()))
        text = f"{length_mm / factor:.4f} {unit}".replace(".", rng.choice(".,"))
        assert round(parse_quantity(text, LENGTH, 30_000)) == length_mm
