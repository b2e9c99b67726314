import re
from dataclasses import fields, is_dataclass, replace
from functools import cache

import pytest

from certify.entries import catalogue, entry
from certify.kernel.verifying import certificate_of, verify_certificate
from certify.report.document import Formula
from certify.report.terminal import plain_formula
from reports import make

HOSTILE = r"""<script>alert(1)</script> \input{x} $5 or $6, 100% @ref *b* _i_ [l](u) `c` "q" \ & ~ ^ { | Erdős 中 ε"""

# Every entry, of which one in ten is in the quick run.
ENTRIES = [
    pytest.param(one, id=one.name, marks=[pytest.mark.wide] * (at % 10 > 0)) for at, one in enumerate(catalogue())
]


@pytest.fixture(scope="session")
def saved():
    """The checked file of an entry of the catalogue, from its saved certificate."""
    return cache(lambda name: make.saved(entry(name)))


@pytest.fixture(scope="session")
def everything(saved):
    return [saved(each.name) for each in catalogue()]


@pytest.fixture(scope="session")
def hostile(saved):
    """AGM2, with markup of every format for its title, source and note."""
    certificate = certificate_of(saved("agm2/smooth"))
    keywords = ("title ", "source ", "note ")
    lines = [
        f"{line.split()[0]} {HOSTILE}" if line.startswith(keywords) else line for line in certificate.source.split("\n")
    ]
    checked = verify_certificate(replace(certificate, source="\n".join(lines)))
    assert "<script>" in checked.theory.problem.title
    return checked


def pieces(thing):
    if isinstance(thing, str | Formula):
        yield thing
    elif isinstance(thing, tuple | list):
        for part in thing:
            yield from pieces(part)
    elif is_dataclass(thing):
        yield from pieces([getattr(thing, field.name) for field in fields(thing)])


def plain_text(blocks):
    """All the words and formulas of a document, with one space between any two and none before a stop."""
    words = " ".join(piece if isinstance(piece, str) else plain_formula(piece, False) for piece in pieces(blocks))
    return re.sub(r" (?=[.,](?: |$))", "", " ".join(words.split()))
