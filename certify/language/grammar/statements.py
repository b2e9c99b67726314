"""The grammar of statements."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from certify.language.draft import Abbreviation, Draft, Equation
from certify.language.errors import InputError
from certify.language.grammar import paper_forms
from certify.language.grammar.expressions import ExpressionParser
from certify.language.grammar.subscripts import as_term
from certify.language.limits import MAX_NESTING
from certify.language.printer import show
from certify.language.problem import IN_TURN, Claim, ConvexSet, Draw, Function, Minimizer, Point, Property, Table
from certify.language.scanning.layout import CLAIM_KEYWORDS, PROSE_KEYWORDS, Statement, minding_notes
from certify.language.scanning.lexicon import Vocabulary
from certify.language.scanning.tokens import Cursor, touching
from certify.language.suggestions import listed, suggest, with_article
from certify.language.syntax import Apply, At, Binary, Expr, Name, Place, Relation, Time, Variable, bound
from certify.vocabulary import PROPERTIES, closure

_NORMS = ("euclidean", "general", "l1")
_EXAMPLES = {
    "function": "f: convex, smooth(L)",
    "mirror": "h: strongly_convex(1)",
    "operator": "A: monotone",
    "set": "K: convex",
}
_SOLUTIONS = {"minimizer": "f + g over K", "zero": "A + grad f over K", "fixed_point": "S"}
_LAWS = ("mean", "coin", "block")
# What a declaration with no properties has, once an `assume for all` says the rest.
_BARE = {"function": "differentiable", "operator": "single_valued"}


def parse_statements(statements: list[Statement], vocabulary: Vocabulary) -> Draft:
    draft = Draft()
    for statement in vocabulary.spelling.statements if vocabulary.spelling else statements:
        if statement.keyword in PROSE_KEYWORDS:
            draft.prose.setdefault(statement.keyword, []).extend(statement.prose)
            continue
        cursor = Cursor(statement.tokens, statement.place)
        with minding_notes(statement), blaming_decimal_commas(cursor):
            _StatementParser(statement, cursor, vocabulary, draft).parse()
    return draft


@contextmanager
def blaming_decimal_commas(cursor: Cursor) -> Iterator[None]:
    """`1,0` is fine in `a<1,0<b`, so it is taken for a decimal comma only once parsing has failed."""
    try:
        yield
    except InputError:
        tokens = cursor.tokens
        for position in range(min(cursor.position, len(tokens) - 2), 0, -1):
            whole, comma, part = tokens[position - 1 : position + 2]
            is_between_digits = whole.text.isdigit() and comma.kind == "," and part.text.isdigit()
            if is_between_digits and touching(whole, comma) and touching(comma, part):
                mend = f"write `{whole.text[:30]}.{part.text[:30]}`"
                raise InputError("a decimal is written with a point, not a comma", comma.place, mend) from None
        raise


class _StatementParser(ExpressionParser):
    def __init__(self, statement: Statement, cursor: Cursor, vocabulary: Vocabulary, draft: Draft) -> None:
        super().__init__(cursor, vocabulary)
        self.keyword = statement.keyword
        self.place = statement.place
        self.draft = draft
        self.variables: list[Variable] = []  # of the `for all` that is in force
        self.doubts = draft.doubts
        self.compares_strictly = self.keyword in ("param", "assume")

    def parse(self) -> None:
        lists: dict[str, Callable[[], None]] = {
            "param": self._param,
            "point": self._point,
            "start": self._start,
            "assume": self._assumption,
            "unknown": self._unknown,
            "let": self._equation,
            "update": self._equation,
            "flow": self._flow,
        }
        singles: dict[str, Callable[[], None]] = {
            "function": self._function,
            "mirror": self._function,
            "operator": self._function,
            "set": self._set,
            "random": self._draw,
            "table": self._table,
            "norm": self._norm_choice,
            **dict.fromkeys(_SOLUTIONS, self._minimizer),
            "potential": self._equation,
            **dict.fromkeys(CLAIM_KEYWORDS, self._claim),
        }
        parse_item = (lists | singles)[self.keyword]
        parse_item()
        while self.keyword in lists and self.cursor.accept(","):
            parse_item()
        self.cursor.expect("end")

    def _param(self) -> None:
        first = self.expression()
        relations = paper_forms.interval(self, first) or self.chain(first)
        if any(relation.op == "in" for relation in relations) or not (relations or isinstance(first, Name | At)):
            raise InputError("expected a parameter or its range", first.place, "write as in `param 0 < mu < L`")
        self.draft.param_items.extend(relations or [first])

    def _unknown(self) -> None:
        self.draft.unknowns.append(self._declared_reference())

    def _declared_reference(self) -> Name | At:
        reference = self.reference()
        if isinstance(reference, At) and reference.time != Time("t", 0):
            raise InputError("a declaration takes the index `t`", reference.place, f"write `{reference.name}[t]`")
        return reference

    def _point(self) -> None:
        outline, word = self.vocabulary.outline, self.cursor.token.text
        is_lowered = word.endswith("_t") and self.vocabulary.is_pasted and word[:-2] in outline.indexed
        if self.cursor.peek().kind in ("[", "{") or is_lowered:
            term = as_term(self.reference()) if is_lowered else self._declared_reference()
            if isinstance(term, At):
                self.draft.arbitrary.append(term)
                if self.cursor.accept_word("in"):
                    self.draft.assumptions.append(Relation("in", term, self.name(), place=term.place))
                return
            name = term
        else:
            name = self.name()
        sets = (self.name().name,) if self.cursor.accept_word("in") else ()
        self.draft.points.append(Point(name.name, sets, name.place))

    def _start(self) -> None:
        head = self.reference()
        if self.cursor.accept_word("in"):
            self.draft.start_memberships.append(Relation("in", head, self.name(), place=head.place))
            return
        body = self.expression() if self.cursor.accept("=") else None
        if self.cursor.token.kind not in (",", "end"):
            raise self.cursor.unexpected(
                "`,`", "write as in `start y[0] = x[0], x[0] in K`; other conditions go in `assume`"
            )
        self.draft.equations.append(Equation("start", head, body))

    def _equation(self) -> None:
        head = self.reference()
        if self.cursor.token.kind == "(" and self.keyword in ("let", "potential"):
            return self._abbreviation(head)
        index = "[t+1]" if self.keyword == "update" else "[t]"
        if not (self.cursor.peek().text.startswith("argmin") and self.cursor.accept_word("in")):
            self.cursor.expect("=", f"write `{self.keyword} {head.name.removesuffix('_t')}{index} = ...`")
        self.draft.equations.append(Equation(self.keyword, head, self.expression()))

    def _abbreviation(self, head: Name | At) -> None:
        cursor, usage = self.cursor, f"write as in `let {head.name}(u, v) = ...`"
        if self.keyword == "potential" or (isinstance(head, At) and head.time != Time("t", 0)):
            mend = f"write `{self.keyword} {head.name}[t]{'(u)' * (self.keyword != 'potential')} = ...`"
            raise InputError(f"a {self.keyword} cannot be defined in this form", head.place, mend)
        arguments: list[str] = []
        while cursor.accept("," if arguments else "("):
            name = cursor.expect("name", usage)
            if (
                name.text in ("t" * isinstance(head, At), "T", *arguments)
                or name.text in self.vocabulary.outline.applied
            ):
                raise InputError(f"`{name.text}` cannot name an argument", name.place, "choose another name")
            arguments.append(name.text)
        cursor.expect(")", usage)
        cursor.expect("=", usage)
        self.arguments = tuple(arguments)
        self.draft.abbreviations.append(Abbreviation(head, self.arguments, self.expression()))
        self.arguments = ()

    def _named_sum(self, head: Name | At) -> None:
        cursor, applied = self.cursor, self.vocabulary.outline.applied
        point = next(name for name in ("u" + "'" * primes for primes in count()) if name not in applied)
        body: Expr | None = None
        for _ in range(MAX_NESTING):
            if not cursor.accept("+" if body else "="):
                break
            term = self.reference()
            if self.vocabulary.outline.stem(term.name) not in applied:
                mend = f"write as in `{self.keyword} {head.name} = f + g`, and declare each of those"
                raise InputError(f"`{term.name}` is not {with_article(self.keyword)}", term.place, mend)
            value = Apply(term, Name(point, place=term.place), place=term.place)
            body = Binary("+", body, value, place=body.place) if body else value
        cursor.expect("end", f"write as in `{self.keyword} {head.name} = f + g`; its parts have the properties")
        assert body is not None
        self.draft.abbreviations.append(Abbreviation(head, (point,), body))

    def _relations(self) -> list[Relation]:
        relations = self.chain(self.expression())
        if not relations:
            raise self.cursor.unexpected("a relation such as `<=`")
        return relations

    def _flow(self) -> None:
        if not self.accept_derivative():
            raise self.cursor.unexpected("`d/dt`", "write as in `flow d/dt x[t] = -grad f(x[t])`")
        self._equation()

    def _assumption(self) -> None:
        cursor = self.cursor
        if [cursor.token.text.lower(), cursor.peek().text.lower()] == ["for", "all"]:
            cursor.accept("name", "name")
            self.variables = self._variables()
        for relation in self._relations():
            quantified = bound(relation, self.variables)
            assert isinstance(quantified, Relation)
            self.draft.assumptions.append(quantified)

    def _variables(self) -> list[Variable]:
        """A set applies to all the names since the last one, as in `for all u, v in K`."""
        variables, waiting = list[Variable](), list[Name]()
        while not (variables or waiting) or self.cursor.accept(","):
            waiting.append(self.name())
            if waiting[-1].name in ("t", "T", *(one.name for one in variables), *(one.name for one in waiting[:-1])):
                mend = "`for all` ranges over points, each named once. An `assume` with `t` holds at every time."
                raise InputError(f"`{waiting[-1].name}` cannot stand here", waiting[-1].place, mend)
            if self.cursor.accept_word("in"):
                home = self.name().name
                variables, waiting = variables + [Variable(one.name, home, place=one.place) for one in waiting], []
        self.cursor.expect(":", "write as in `assume for all u, v: A <= B`")
        return variables + [Variable(one.name, place=one.place) for one in waiting]

    def _function(self) -> None:
        reference = self._declared_reference()
        if (
            self.cursor.token.kind in ("=", "(")
            and self.vocabulary.outline.stem(reference.name) in self.vocabulary.outline.definitions
        ):
            return self._named_sum(reference) if self.cursor.token.kind == "=" else self._abbreviation(reference)
        mirror, online = self.keyword == "mirror", isinstance(reference, At)
        if mirror and online:
            raise InputError("a mirror map cannot change with `t`", reference.place, f"write `mirror {reference.name}`")
        properties = self._properties_if_any()
        if mirror and "convex" not in closure("mirror", properties):
            raise InputError("a mirror map must be convex", reference.place, "add `convex` or `strongly_convex(a)`")
        self.draft.functions.append(Function(reference.name, properties, online, self.keyword, reference.place))

    def _properties_if_any(self) -> dict[str, Property]:
        if self.cursor.token.kind == "end" and self.keyword in _BARE:
            return {_BARE[self.keyword]: Property(_BARE[self.keyword], None, Place())}
        return self._properties()

    def _drawn_term(self) -> At:
        term = as_term(self._declared_reference())
        if not isinstance(term, At):
            raise InputError(f"a `{self.keyword}` line declares a term at `t`", term.place, f"write `{term.name}[t]`")
        return term

    def _draw(self) -> None:
        cursor, term = self.cursor, self._drawn_term()
        if cursor.accept_word("of"):
            mean = self.name().name
            self.keyword = "operator" if mean in self.vocabulary.operators else "function"
            self.draft.functions.append(Function(term.name, self._properties_if_any(), True, self.keyword, term.place))
            self.draft.draws.append(Draw(term.name, "member", None, mean, term.place))
            return
        kind, argument = self._law(_LAWS, f"write as in `random {term.name}[t]: mean(grad f(x[t]))`, or `of f: convex`")
        self.draft.draws.append(Draw(term.name, kind, argument, "", term.place))
        if kind == "mean":
            self.draft.arbitrary.append(term)
        elif kind == "block":
            projection = {"projection": Property("projection", None, term.place)}
            self.draft.functions.append(Function(term.name, projection, True, "operator", term.place))

    def _table(self) -> None:
        term, usage = self._drawn_term(), "write as in `table m[t] of g: size(n)`"
        if not self.cursor.accept_word("of"):
            raise self.cursor.unexpected("`of`", usage)
        draw = as_term(self.reference()).name
        self.draft.tables.append(Table(term.name, draw, self._law(("size",), usage)[1], term.place))

    def _law(self, known: tuple[str, ...], usage: str) -> tuple[str, Expr]:
        self.cursor.expect(":", usage)
        token = self.cursor.expect("name", usage)
        if token.text.lower() not in known:
            raise InputError(f"expected {listed(known)}, but found `{token.text}`", token.place, usage)
        self.cursor.expect("(", usage)
        argument = self.expression()
        self.cursor.expect(")")
        return token.text.lower(), argument

    def _set(self) -> None:
        name = self.name()
        self.draft.sets.append(ConvexSet(name.name, self._properties(), name.place))

    def _properties(self) -> dict[str, Property]:
        cursor, known = self.cursor, PROPERTIES[self.keyword]
        if not cursor.accept(":") or cursor.token.kind != "name":
            raise cursor.unexpected("`:` and the properties", f"write as in `{self.keyword} {_EXAMPLES[self.keyword]}`")
        properties, offered = dict[str, Property](), [name for name in known if name != IN_TURN]
        while not properties or cursor.accept(","):
            token = cursor.expect("name", f"the properties of {with_article(self.keyword)} are {listed(offered)}")
            name = token.text.lower()
            if name not in known:
                raise InputError(
                    f"`{token.text}` is not a property of {with_article(self.keyword)}",
                    token.place,
                    suggest(name, offered),
                )
            if name in properties:
                raise InputError(f"the property `{name}` is given twice", token.place, "keep one")
            argument, mirror = None, ""
            if known[name].constant:
                shown = known[name].constant.removesuffix("h") + ", h" * known[name].relative
                usage = f"write `{name}({shown if known[name].relative else known[name].constant})`"
                cursor.expect("(", usage)
                argument = self.expression()
                if known[name].relative:
                    cursor.expect(",", usage)
                    mirror = self.name().name
                cursor.expect(")")
            elif cursor.token.kind == "(":
                raise InputError(f"`{name}` takes no argument", cursor.token.place)
            properties[name] = Property(name, argument, token.place, mirror)
        if cursor.token.kind != "end":
            raise cursor.unexpected("`,`", "separate properties with commas")
        return properties

    def _norm_choice(self) -> None:
        token = self.cursor.expect("name", f"write one of {listed(_NORMS)}")
        if token.text.lower() not in _NORMS:
            raise InputError(f"`{token.text}` is not a norm", token.place, suggest(token.text, _NORMS))
        if self.draft.norm is not None:
            raise InputError("the norm is chosen twice", self.place, f"keep this or line {self.draft.norm.place.line}")
        self.draft.norm = Name(token.text.lower(), place=token.place)

    def _minimizer(self) -> None:
        cursor, kind = self.cursor, self.keyword
        name, usage = self.name(), f"write as in `{kind} x^* of {_SOLUTIONS[kind]}`"
        if not cursor.accept_word("of"):
            raise cursor.unexpected("`of`", usage)
        functions: list[str] = []
        while not functions or (kind != "fixed_point" and cursor.accept("+")):
            gradient = kind == "zero" and cursor.peek().kind == "name" and cursor.accept_word("grad")
            functions.append((term := self.reference()).name)
            self.draft.zero_terms += [(term, gradient)] * (kind == "zero")
        over = self.name().name if kind != "fixed_point" and cursor.accept_word("over") else None
        cursor.expect("end", usage)
        self.draft.minimizers.append(Minimizer(name.name, tuple(functions), over, name.place, kind))

    def _claim(self) -> None:
        cursor, kind = self.cursor, self.keyword
        relations, has_comma = self._relations(), False
        while cursor.accept(",") and [cursor.token.text.lower(), cursor.peek().kind] != ["for", "name"]:
            relations += (last := self._relations())
            has_comma = len(last) == 1
        since = relations.pop() if has_comma and kind in ("step", "rate") and _is_range(relations[-1], kind) else None
        if kind != "invariant" and len(relations) > 1:
            raise InputError(f"a {kind} is one relation", relations[1].place, f"give each its own `{kind}` line")
        for relation in relations:
            if relation.op in ("<", ">"):
                raise InputError("a claim cannot be strict", relation.place, f"write `{relation.op}=`")
            if relation.op == "in" and kind != "invariant":
                raise InputError(f"a {kind} cannot be a membership", relation.place, "make it an `invariant`")
        since = self._since() if since is None and cursor.accept_word("for") else since
        expect_refuted = cursor.accept_word("expect")
        if expect_refuted and not cursor.accept_word("refuted"):
            raise cursor.unexpected("`refuted`", "a claim is expected to be proved unless it ends in `expect refuted`")
        cursor.expect("end", "a claim may end in `for t >= ...` and then `expect refuted`")
        self.draft.claims.append(Claim(kind, tuple(relations), since, expect_refuted, self.place))

    def _since(self) -> Relation:
        counters = ("T",) if self.keyword == "rate" else ("t", "T")
        mend = f"write as in `for {counters[0]} >= 1`"
        self.cursor.accept_word("all")
        if self.cursor.token.text not in counters:
            raise self.cursor.unexpected(f"`{counters[0]}`", mend)
        counter = self.name()
        self.cursor.expect(">=", f"write as in `for {show(counter)} >= 1`")
        return Relation(">=", counter, self.expression(), place=counter.place)


def _is_range(relation: Relation, kind: str) -> bool:
    """Whether it is the `k >= 1` that a paper prints after a comma."""
    return relation.op == ">=" and relation.left == Name("T" if kind == "rate" else "t")
