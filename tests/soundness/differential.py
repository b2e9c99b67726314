"""Holds the prover against the kernel's interpreter: no claim may have both a proof and a counterexample.

The long mode is `python -m tests.soundness.differential KIND FIRST_SEED COUNT`, for a kind in `KINDS`.
"""

import os
import sys
import time
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from random import Random

from certify.kernel.counterexamples import replay
from certify.kernel.evidence import Affine, Polyline
from certify.kernel.verdicts import check_claim, occasion_for
from certify.language import InputError, Source, show
from certify.language.syntax import number
from certify.model.exact.scalar import ONE, Scalar
from certify.model.exact.space import from_coordinates
from certify.model.unrolling.theory import load
from certify.sampling.answers import answer
from certify.sampling.recording import Recording
from certify.sampling.simple_runs import UNFIT
from certify.search.decide import find_proof
from certify.search.options import Effort, OutOfTime
from certify.search.proving.arguments import Prover, Trail
from certify.search.refuting import find_counterexample

from .drawn_files import DrawnFile
from .field_files import FieldFile
from .past_files import PastFile
from .timed_files import TimedFile

KINDS = {"timed": TimedFile, "field": FieldFile, "drawn": DrawnFile, "past": PastFile}
PLACES = [Fraction(text) for text in ["0", "0", "1/2", "-1/2", "1/4", "1", "-1", "2", "-3"]]
SHARES = [Fraction(text) for text in ["1", "1/2", "1/2", "1/4", "1/10", "2"]]
FORMULAS = [Affine(((slope,),), (shift,)) for slope in ("0", "1", "1/2", "-1") for shift in ("0", "1/2", "-1")]
FORMULAS += [Polyline(((left, "-1"), (right, "1")), "0", "0") for left, right in (("0", "0"), ("-1", "1"), ("0", "4"))]
ABOUT_THE_ORIGIN = [Affine(((slope,),), ("0",)) for slope in ("1", "1", "1/2", "1/2", "-1/4", "-1", "3")]


class RandomData(Recording):
    """Draws whatever the interpreter asks for, with no regard to the hypotheses."""

    def __init__(self, occasion, random):
        problem, begin = occasion.reads.problem, occasion.reads.sequences_begin
        numbers = {}
        for name, parameter in problem.parameters.items():
            size, ratio = random.choice(SHARES), random.choice([1, 1, Fraction(1, 2), 2])
            labels = [f"{name}[{begin + k}]" for k in range(random.choice([1, 2, 4]))] if parameter.indexed else [name]
            numbers |= {label: number(size * ratio**k) for k, label in enumerate(labels)}
        super().__init__(occasion, numbers, 1)
        self.random, self.scale = random, random.choice([1, 1, Fraction(1, 4)])
        self.places = random.sample(PLACES, random.choice([1, 2, 4]))

    def make_formula(self, function, constants):
        declared = self.problem.functions[function.name]
        is_plain = declared.is_operator or declared.mirror or self.problem.minimizers
        return self.random.choice(FORMULAS + ABOUT_THE_ORIGIN * 8 * bool(is_plain))

    def make_vector(self, expr):
        if self.question:
            return answer(self.question, 1, (-ONE / 2, ONE / 2) if self.question.home else None, self.sign)
        place = 0 if show(expr) in self.problem.minimizers else self.random.choice(self.places) * self.scale
        return from_coordinates([Scalar.of(Fraction(place))])

    def make_value(self, expr):
        return Scalar.of(self.random.choice(PLACES))


def broken_at_random(theory, earlier, random, trials):
    statement, first = theory.statements[len(earlier)], theory.problem.first_time
    for _ in range(trials):
        now = first + random.choice([0, 0, 1, 1, 2, 3, 5])
        horizon, from_start = now + random.choice([0, 1, 1, 1, 2, 4]), statement.kind != "step" or random.random() < 0.3
        with suppress(*UNFIT):
            occasion = occasion_for(theory, earlier, horizon, now if statement.clock == "t" else None, from_start)
            return check_claim(theory, earlier, replay(RandomData(occasion, random)).evidence)
    return None


def examine(text, seed, seconds=1.0):
    """Counts the verdicts. Any error but a refusal of the file comes through."""
    try:
        theory = load(Source(text))
    except InputError:
        return Counter(["refused"])
    counts, earlier, random = Counter(), [], Random(seed)
    for claim in theory.problem.claims:
        proved = None
        with suppress(OutOfTime):
            proved = find_proof(theory, earlier, Prover(Effort(deadline=time.monotonic() + seconds), Trail(), False))
        broken = broken_at_random(theory, earlier, random, 120 if proved else 15)
        if not broken and (proved or seed % 4 == 0):
            with suppress(OutOfTime):
                broken = find_counterexample(theory, earlier, Effort(deadline=time.monotonic() + seconds / 8))
        assert not (proved and broken), f"line {claim.place.line} of seed {seed}:\n{text}\n{broken.evidence}"
        earlier.append(proved or broken or check_claim(theory, earlier, None))
        counts[earlier[-1].verdict.value] += 1
    return counts


def enumerate_draws(drawn, seed, seconds=1.0):
    """As `examine`, with an enumeration of finite sums in the place of the kernel's interpreter."""
    theory, counts, earlier = load(Source(drawn.text())), Counter(), []
    for index, claim in enumerate(theory.problem.claims):
        proved = None
        with suppress(OutOfTime):
            proved = find_proof(theory, earlier, Prover(Effort(deadline=time.monotonic() + seconds), Trail(), False))
        broken = drawn.is_broken(index)
        assert not (proved and broken), f"line {claim.place.line} of seed {seed}:\n{drawn.text()}"
        earlier.append(proved or check_claim(theory, earlier, None))
        counts["proved" if proved else "refuted" if broken else "undecided"] += 1
    return counts


def run(kind, seed):
    return enumerate_draws(DrawnFile(seed), seed) if kind == "drawn" else examine(KINDS[kind](seed).text(), seed)


if __name__ == "__main__":
    os.environ["CERTIFY_FAULTS_ARE_FATAL"] = "1"
    kind, begin, count, totals = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), Counter()
    for seed in range(begin, begin + count):
        try:
            totals += run(kind, seed)
        except Exception as error:
            totals["FAULTS"] += 1
            print(f"seed {seed}: {type(error).__name__}: {error}\n", flush=True)
        if (seed - begin + 1) % 250 == 0:
            print(seed - begin + 1, dict(totals), flush=True)
    print(dict(totals))
    sys.exit(bool(totals["FAULTS"]))
