"""The short cuts of `Scalar` are held against plain fractions at a point."""

import math
import operator
import random
from fractions import Fraction

import pytest
from flint import fmpq

from certify.model.exact.probes import value_at
from certify.model.exact.scalar import MAX_ATOMS, ONE, ZERO, Scalar

POINT = [fmpq(1000003, 97), fmpq(-7919, 1013)] + [fmpq(0)] * (MAX_ATOMS - 2)
OPERATIONS = (operator.add, operator.sub, operator.mul, operator.truediv)


def pairs(seed):
    """Scalars with their values. They are made from each other, so that many cancel to a rational."""
    rng = random.Random(seed)
    found = [(Scalar.of(value), Fraction(value)) for value in (0, 1, -1, Fraction(2, 3))]
    found += [(Scalar.atom(i), Fraction(int(POINT[i].p), int(POINT[i].q))) for i in (0, 1)]
    while len(found) < 30:
        (a, x), (b, y), operation = rng.choice(found), rng.choice(found), rng.choice(OPERATIONS)
        if y and a:
            undo = OPERATIONS[OPERATIONS.index(operation) ^ 1]
            found += [(operation(a, b), operation(x, y)), (undo(operation(a, b), b), x), (-a, -x), (b**-2, y**-2)]
    return found


@pytest.mark.parametrize("seed", range(12))
def test_arithmetic_gives_the_one_form_of_each_number(seed):
    found = pairs(seed)
    for scalar, value in found:
        assert value_at(scalar, POINT) == fmpq(value.numerator, value.denominator)
        assert scalar.is_rational() == (scalar.num.is_constant() and scalar.den.is_constant()) == (not scalar.atoms())
        assert scalar.num.gcd(scalar.den).is_one() and scalar.den.leading_coefficient() == 1
        assert math.prod((f**power for f, power in scalar.factors()), start=Scalar.of(scalar.content())) == scalar
        assert (scalar * 0, scalar * 1, scalar + 0, scalar - scalar) == (ZERO, scalar, scalar, ZERO)
        for other, its_value in found:
            assert (scalar == other) == (value == its_value) == (other in {scalar})


def test_nothing_is_divided_by_zero():
    for top in (ZERO, ONE, Scalar.atom(0)):
        with pytest.raises(ZeroDivisionError):
            top / ZERO
