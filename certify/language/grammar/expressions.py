"""The grammar of expressions and relations. A node's place is where its text begins."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from certify.language.errors import InputError
from certify.language.grammar import expectations, juxtaposition, paper_forms
from certify.language.grammar.literals import check_powers, not_the_counter, read_number, read_time
from certify.language.limits import MAX_DEPTH, MAX_NESTING
from certify.language.scanning.lexicon import Vocabulary
from certify.language.scanning.tokens import OPERAND_STARTS, Cursor, Token, touching
from certify.language.series import DOTS, SERIES
from certify.language.suggestions import suggest
from certify.language.syntax import (
    BACKWARDS,
    USE,
    Aggregate,
    Apply,
    At,
    Binary,
    Call,
    Conditional,
    Cycle,
    Derivative,
    Expr,
    Inner,
    Name,
    Neg,
    Norm,
    Num,
    Place,
    Relation,
    Time,
    Variable,
    bound,
    children,
)
from certify.language.words import AGGREGATES, ALIASES, CALLABLE_WORDS, JOINING_WORDS, YIELDING_WORDS
from certify.vocabulary import OPERATIONS

_COMPARISONS = ("<=", "<", ">=", ">", "=")


def measure_depth(expr: Expr, depth_of_name: Mapping[str, int]) -> int:
    """The levels of the tree, with `depth_of_name` more under those names. It does not recurse."""
    deepest = 0
    pending = [(expr, 1)]
    while pending:
        node, level = pending.pop()
        if isinstance(node, Name | At):
            level += depth_of_name.get(node.name, 0)
        deepest = max(deepest, level)
        pending.extend((child, level + 1) for child in children(node))
    return deepest


class ExpressionParser:
    def __init__(self, cursor: Cursor, vocabulary: Vocabulary) -> None:
        self.cursor = cursor
        self.vocabulary = vocabulary
        self.nesting = 0
        self.open_norms = 0
        self.open_conditions = 0
        self.has_compound_power = False
        self.arguments: tuple[str, ...] = ()  # of the definition that is being read
        self.summed: set[Token] = set()  # those in the sums that run up to the counter
        self.compares_strictly = True  # whether a `<` may be a comparison here
        self.doubts: dict[Place, InputError] | None = None  # for the sorts to settle; with none, each is refused

    def expression(self) -> Expr:
        """A whole expression, within the limits."""
        start = self.cursor.position
        self.has_compound_power = False
        expr = self.sum()
        if self.cursor.position - start >= MAX_DEPTH and measure_depth(expr, {}) > MAX_DEPTH:
            raise InputError(
                f"this expression is longer or deeper than the limit of {MAX_DEPTH} levels",
                expr.place,
                "group the terms of a long sum in parentheses",
            )
        if self.has_compound_power:
            check_powers(expr)
        for token in self.cursor.tokens[start : self.cursor.position]:
            if token.runs and token not in self.summed:
                raise InputError("this index has no value outside its sum", token.place, "bracket the terms of the sum")
        return expr

    def chain(self, left: Expr) -> list[Relation]:
        """The relations that follow `left`, as in `0 < mu < L` or `x in K`; there may be none."""
        cursor = self.cursor
        if cursor.accept_word("in"):
            return [Relation("in", left, self.name(), place=left.place)]
        relations = []
        while cursor.token.kind in _COMPARISONS:
            op = cursor.advance().kind
            right = self.expression()
            relations.append(Relation(op, left, right, place=left.place))
            left = right
        return relations

    def name(self) -> Name:
        """A name with no index, where no product can stand."""
        token = self.cursor.expect("name")
        starred = self._accept_star() or self.cursor.accept("*")
        return Name(token.text + "^*" * starred, place=token.place)

    def reference(self) -> Name | At:
        """A name, with its star or its index."""
        cursor = self.cursor
        token = cursor.expect("name")
        name = token.text
        if name.endswith("_") and len(name) > 1 and cursor.accept("{"):
            return At(name[:-1], self.index("}"), place=token.place)
        if self._accept_star() or (cursor.token.kind == "*" and self._is_bare_star(token) and cursor.accept("*")):
            name += "^*"
        is_product = self._is_factor(Name(name)) and not cursor.opens_an_index()
        if not is_product and cursor.accept("["):
            return At(name, self.index("]"), place=token.place)
        return Name(name, place=token.place)

    def _accept_star(self) -> bool:
        cursor = self.cursor
        return cursor.accept("^*") or cursor.accept("^", "{", "*", "}") or cursor.accept("^", "(", "*", ")")

    def _is_bare_star(self, name: Token) -> bool:
        """Whether the `*` after `name` cannot be a product."""
        following = self.cursor.peek()
        if following.kind == "name" and following.text.lower() in (
            *JOINING_WORDS,
            *("else",) * bool(self.open_conditions),
        ):
            return name.text in self.vocabulary.starred and not touching(self.cursor.token, following)
        if following.kind in OPERAND_STARTS:
            return False
        starred, factor = name.text in self.vocabulary.starred, name.text in self.vocabulary.factors
        if following.kind == "||" and self.cursor.peek(2).kind == "^":
            return starred or not factor  # these bars can only close a norm
        if following.kind in ("+", "-", "<", "||", "{"):
            return starred and not factor
        return starred or not factor

    def index(self, closing: str) -> Time:
        time = read_time(self.sum())
        self.cursor.expect(closing)
        return time

    def sum(self) -> Expr:
        expr = self.product()
        while self.cursor.token.kind in ("+", "-"):
            op = self.cursor.advance().kind
            expr = Binary(op, expr, self.product(), place=expr.place)
        return expr

    def product(self) -> Expr:
        cursor = self.cursor
        sign = cursor.advance() if cursor.token.kind in ("+", "-") else None
        first = cursor.position
        expr, divided = self.factor(), False
        while cursor.token.kind in ("*", "/") or juxtaposition.opens_a_factor(self):
            if cursor.token.kind in ("*", "/"):
                op = cursor.advance().kind
                expr, divided = Binary(op, expr, self.factor(), place=expr.place), op == "/"
            else:
                expr, divided = juxtaposition.product(self, expr, divided, first), False
        return Neg(expr, place=sign.place) if sign and sign.kind == "-" else expr

    def factor(self) -> Expr:
        cursor = self.cursor
        self._descend()
        if cursor.token.kind in ("+", "-"):
            sign = cursor.advance()
            expr = Neg(self.factor(), place=sign.place) if sign.kind == "-" else self.factor()
        elif self.accept_derivative():
            operand = self.factor()
            expr = Derivative(operand, place=operand.place)
        else:
            expr = self.primary()
            if transposed := juxtaposition.transposed(self, expr):
                expr = transposed
            elif cursor.accept("^"):
                is_e = expr == Name("e") and self.vocabulary.is_free("e") and "e" not in self.arguments
                exponent = self.factor()
                expr = Call("exp", (exponent,), place=expr.place) if is_e else self._power(expr, exponent)
        self.nesting -= 1
        return expr

    def accept_derivative(self) -> bool:
        words = [self.cursor.peek(steps).text for steps in range(3)]
        return self.vocabulary.has_flow and words == ["d", "/", "dt"] and self.cursor.accept("name", "/", "name")

    def _opens_a_condition(self) -> bool:
        """`if` is a free name, so it takes a `then` further on to make it a word of the language."""
        cursor = self.cursor
        if cursor.token.text.lower() != "if" or cursor.token.text in self.vocabulary.functions:
            return False
        later = (token.text.lower() for token in cursor.tokens[cursor.position :])
        return cursor.peek().kind in OPERAND_STARTS or (cursor.peek().kind in ("-", "||", "<") and "then" in later)

    def _conditional(self) -> Expr:
        cursor, usage = self.cursor, "write as in `if t < 10 then A else B`"
        place = cursor.advance().place
        self.open_conditions += 1
        conditions = self.chain(self.sum())
        if not conditions or not cursor.accept_word("then"):
            raise cursor.unexpected("`then`" if conditions else "a comparison", usage)
        expr = self.sum()
        if not cursor.accept_word("else"):
            raise cursor.unexpected("`else`", usage)
        self.open_conditions -= 1
        otherwise = self.sum()
        for condition in reversed(conditions):
            expr = Conditional(condition, expr, otherwise, place=place)
        return expr

    def _descend(self) -> None:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise InputError(f"this is nested deeper than the limit of {MAX_NESTING}", self.cursor.token.place)

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        if isinstance(base, Norm) and not base.squared and isinstance(exponent, Num) and exponent.value == 2:
            return replace(base, squared=True, dual=base.dual or self._accept_dual())
        power = Binary("^", base, exponent, place=base.place)
        if isinstance(base, Name | At) and isinstance(exponent, Num):
            check_powers(power)
        else:
            self.has_compound_power = True  # checked later, once the tree is known to be shallow
        return power

    def primary(self) -> Expr:
        cursor = self.cursor
        token = cursor.token
        if token.kind == "name":
            return self._conditional() if self._opens_a_condition() else self._named()
        if token.kind == "|" and self.vocabulary.is_pasted:
            return paper_forms.absolute(self)
        if token.kind not in (*OPERAND_STARTS, "{", "[", "<", "||"):
            raise cursor.unexpected("an expression")
        cursor.advance()
        if token.kind in ("\\frac", "\\sqrt"):
            return (paper_forms.fraction if token.kind == "\\frac" else paper_forms.root)(self, token)
        if token.kind == "number":
            return Num(read_number(token.text, token.place, self.vocabulary.max_digits), place=token.place)
        if token.kind == "<":
            return self._inner_product(token)
        if token.kind == "||":
            return self._norm(token)
        if token.kind == "√":
            self._descend()
            is_bracketed = cursor.token.kind in ("(", "{")
            root = Call("sqrt", (self.primary(),), place=token.place)
            if not is_bracketed:
                juxtaposition.refuse_open_end(self, root)
            self.nesting -= 1
            return root
        expr = self.sum()
        self.close({"(": ")", "{": "}", "[": "]"}[token.kind], token)
        return expr

    def single(self) -> Expr:
        """One name or number, as a script with no braces is."""
        token = self.cursor.token
        return Name(self.cursor.advance().text, place=token.place) if token.kind == "name" else self.primary()

    def close(self, closing: str, opening: Token) -> None:
        if not self.cursor.accept(closing):
            raise self.cursor.unexpected(f"`{closing}`", f"close the `{opening.text}` of column {opening.place.column}")

    def _inner_product(self, opening: Token) -> Expr:
        cursor = self.cursor
        left = self.sum()
        cursor.expect("|" if cursor.token.kind == "|" else ",", "an inner product is written `<a, b>`")
        right = self.sum()
        if cursor.token.kind == ">=" and touching(cursor.peek(-1), cursor.token):
            cursor.split_token()  # `<a,b>=0` is an equation
        self.close(">", opening)
        return Inner(left, right, place=opening.place)

    def _norm(self, opening: Token) -> Expr:
        self.open_norms += 1
        operand = self.sum()
        self.open_norms -= 1
        self.close("||", opening)
        return Norm(operand, self._accept_dual(), squared=False, place=opening.place)

    def _accept_dual(self) -> bool:
        cursor = self.cursor
        if cursor.accept("_*") or (cursor.token.kind == "*" and cursor.peek().kind == "^" and cursor.accept("*")):
            return True
        if cursor.token.kind != "name" or not cursor.token.text.startswith("_"):
            return False
        subscript = cursor.advance()
        if subscript.text == "_" and (cursor.accept("*") or cursor.accept("{", "*", "}")):
            return True
        written = subscript.text[1:] or cursor.peek().text
        is_whole = subscript.text != "_" or cursor.accept("{", "number", "}")
        if is_whole and (written, self.vocabulary.norm) in (("2", "euclidean"), ("1", "l1")):
            return False
        raise InputError(
            "the subscript of a norm is `_*`, or else names the norm of the file",
            subscript.place,
            "write `||v||`; a `norm` line says which norm it is",
        )

    def _named(self) -> Expr:
        cursor = self.cursor
        first = cursor.token
        gradient = first.text.lower() == "grad" and cursor.peek().kind == "name"
        gradient = gradient and cursor.peek(2).kind in ("(", "[", "{")
        if gradient:
            cursor.advance()
        elif form := expectations.expectation(self) or paper_forms.scripted(self) or juxtaposition.bare_call(self):
            return form
        reference = self.reference()
        opening = cursor.token
        if not gradient and (opening.kind != "(" or self._is_factor(reference)):
            return juxtaposition.applied_operator(self, reference) or reference
        if not gradient and self.vocabulary.outline.stem(reference.name) in self.vocabulary.outline.definitions:
            given = self.call_arguments()
            use = Call(USE, (reference, *given), place=first.place)
            return use if len(given) > 1 else Apply(reference, given[0], place=first.place)
        cursor.expect("(", "a gradient is written `grad f(x)`")
        word = reference.name.lower()
        is_own = gradient or isinstance(reference, At) or reference.name in self.vocabulary.functions
        start, arguments = cursor.position, [self.sum()]
        if word in SERIES and not is_own and cursor.accept(",", "..", ","):
            last = self.sum()
            self.close(")", opening)
            return Call(word, (arguments[0], DOTS, last), place=first.place)
        if word == "span" and not is_own:
            raise cursor.unexpected("`, ...,` and the last direction", "write as in `span(g[0], ..., g[t])`")
        has_range = cursor.token.kind != "," or cursor.peek(2).kind == "=" or word in ("sum", "average")
        if word in AGGREGATES and has_range and not is_own:
            return self._aggregate(word, arguments[0], range(start, cursor.position), first, opening)
        if word == "argmin" and not is_own:
            return self._argmin(arguments[0], first, opening)
        while cursor.accept(","):
            arguments.append(self.sum())
        self.close(")", opening)
        if word == "cycle" and not is_own:
            return Cycle(tuple(arguments), self.index("]") if cursor.accept("[") else Time("t", 0), place=first.place)
        if word in CALLABLE_WORDS and not is_own:
            return self.call(ALIASES.get(word, word), arguments, first)
        if len(arguments) > 1:
            if is_own:
                raise InputError(f"`{reference.name}` takes one point", arguments[1].place)
            raise InputError(f"`{reference.name}` is not a built-in", first.place, suggest(word, CALLABLE_WORDS))
        return Apply(reference, arguments[0], gradient, place=first.place)

    def call_arguments(self) -> list[Expr]:
        opening = self.cursor.expect("[" if self.cursor.token.kind == "[" else "(", "put the argument in parentheses")
        arguments = [self.sum()]
        while self.cursor.accept(","):
            arguments.append(self.sum())
        self.close("]" if opening.kind == "[" else ")", opening)
        return arguments

    def _is_factor(self, reference: Name | At) -> bool:
        """Whether it is a declared quantity, whole with its index, so that a bracket after it is a product."""
        name, outline = reference.name, self.vocabulary.outline
        if name in self.vocabulary.functions or outline.stem(name) in outline.applied:
            return False
        if isinstance(reference, At):
            return name in outline.indexed
        is_known = name in (*self.arguments, "t", "T") or name in outline.plain or outline.is_term(name)
        return is_known and (name.lower() not in CALLABLE_WORDS or name.lower() in YIELDING_WORDS)

    def _argmin(self, objective: Expr, first: Token, opening: Token) -> Expr:
        self.cursor.expect(",", "write `argmin(F, u)` or `argmin(F, u in K)`")
        name = self.name()
        variable = Variable(name.name, self.name().name if self.cursor.accept_word("in") else "", place=name.place)
        self.close(")", opening)
        return Call("argmin", (bound(objective, [variable]), variable), place=first.place)

    def _aggregate(self, kind: str, body: Expr, inside: range, first: Token, opening: Token) -> Expr:
        cursor = self.cursor
        usage = f"write `{kind}(..., t = 0..T-1)`"
        cursor.expect(",", usage)
        if cursor.token.kind != "name" or cursor.peek().kind != "=":
            raise cursor.unexpected("a range of steps", usage)
        if cursor.token.text != "t":
            raise not_the_counter(cursor.token.text, cursor.token.place)
        self.keep_apart(cursor.token, inside)
        cursor.accept("name", "=")
        low_place = cursor.token.place
        low = self.index("..")
        if low.anchor is not None:
            raise InputError("the lower limit must be a whole number", low_place, usage)
        high = read_time(self.sum())
        if high.anchor == BACKWARDS:
            raise InputError("the upper limit cannot depend on `t`", low_place, usage)
        weight = None
        if kind == "average" and cursor.accept(","):
            if not (cursor.accept_word("weight") and cursor.accept("=")):
                raise cursor.unexpected("`weight = ...`")
            weight = self.sum()
        self.close(")", opening)
        return Aggregate(kind, body, low, high, weight, place=first.place)

    def keep_apart(self, index: Token, inside: range) -> None:
        """A running index is spelled `t` by now. So it must not meet the counter in the terms, which lie `inside`."""
        if index.runs:
            self.summed.update([index, *(terms := self.cursor.tokens[inside.start : inside.stop])])
            for token in terms:
                if token.kind == "name" and not token.runs and token.text.rpartition("_")[2] == "t":
                    message = "the terms of a sum up to `t` cannot depend on `t` as well"
                    raise InputError(message, token.place, "move this out of the sum")

    def call(self, name: str, arguments: list[Expr], first: Token) -> Call:
        signature = OPERATIONS[name]
        most = len(signature.parameters)
        if not most - signature.optional <= len(arguments) <= (len(arguments) if signature.repeats else most):
            count = f"{most - 1} or {most}" if signature.optional else f"{'at least ' * signature.repeats}{most}"
            raise InputError(
                f"`{name}` takes {count} argument{'s' * (most > 1)}, not {len(arguments)}",
                first.place,
                f"write `{signature.usage}`",
            )
        return Call(name, tuple(arguments), place=first.place)
