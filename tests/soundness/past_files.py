"""Small random files with a span or a sum that grows, or with blocks that take turns."""

from random import Random


class PastFile:
    def __init__(self, seed):
        self.pick = Random(seed).choice
        self.first = self.pick([0, 0, 1])

    def now(self, *offsets):
        return f"t{self.pick(offsets):+}".removesuffix("+0")

    def since(self):
        return self.pick(["", "", f" for t >= {self.first + 1}", f" for t >= {self.first + 2}"])

    def ends(self):
        return self.first + self.pick([0, 0, 1, 2]), self.now(0, 0, -1, -2)

    def searching(self):
        def search():
            low, high = self.ends()
            term = self.pick(["g[@]", "g[@]", "x[@]", "d[@]"])
            span = f"span({term.replace('@', str(low))}, ..., {term.replace('@', high)})"
            return f"line_search(f, x[t], {self.pick([span, span, span + ', d[t]', 'g[t]'])})"

        lines = ["function f: convex, smooth(1)", "point d[t]", "let g[t] = grad f(x[t])", f"let y[t] = {search()}"]
        claims = [f"<g[t+1], {self.pick('gxd')}[{self.now(0, -1, -2)}]> = 0" for _ in range(2)]
        claims += [self.pick(["x[t+1] = y[t]", "f(x[t+1]) <= f(y[t])", "f(x[t+1]) <= f(x[t]) - ||g[t]||^2/2"])]
        return [*lines, f"start x[{self.first}]", f"update x[t+1] = {search()}"], claims

    def leading(self):
        def leader():
            (low, high), term = self.ends(), self.pick(["f[s](u)", "f[s](u)", "w[s]*f[s](u)", "<d[s], u>"])
            total = f"{self.pick(['', '', '', '2*', 'w[t]*'])}sum({term}, s = {low}..{high})"
            return f"argmin({total} + {self.pick(['', '', 'w[t]*'])}||u||^2/2, {self.pick(['u', 'u in K'])})"

        lines = ["function f[t]: convex, smooth(1)", "set K: convex", "point d[t]", "let w[t] = t + 1"]
        lines += [f"start z[{self.first}]", f"let x[t] = {leader()}", f"let y[t] = {leader()}"]
        slopes = [f"{self.pick(['', 'w[t]^2*'])}||{v}||^2" for v in (f"grad f[{self.now(0, -1, 1)}](x[t+1])", "d[t]")]
        claims = [f"||x[t+1] - x[t]||^2 <= {slope}" for slope in slopes]
        return lines, [*claims, self.pick(["x[t] = y[t]", "x[t+1] = y[t]", "f[t](x[t+1]) <= f[t](x[t])"])]

    def cycling(self):
        count, constant = self.pick([1, 2, 2, 3]), self.pick(["1", "1/2", "cycle(1, 1/2)", "cycle(1/2, 1, 1)"])
        lines = [f"let L[t] = {constant}", f"operator P[t]: cyclic_block({count})", f"start x[{self.first}]"]
        lines += ["function f: convex, block_smooth(L[t])", f"let g[t] = P[{self.now(0, 0, 1)}](grad f(x[t]))"]
        block = f"P[{self.now(1, 2, 3)}](x[t])"
        claims = [f"f(x[t+1]) <= f(x[t]) - ||g[t]||^2/(2*L[{self.now(0, 0, 1)}])", f"<P[t](x[t]), {block}> = 0"]
        claims += [self.pick([f"P[t](x[t]) + {block} = x[t]", f"P[t](x[t]) = {block}", f"P[{count}](x[t]) = {block}"])]
        return [*lines, "update x[t+1] = x[t] - g[t]/L[t]"], claims

    def text(self):
        lines, claims = self.pick([self.searching, self.leading, self.cycling])()
        return "\n".join([*lines, *(f"step {claim}{self.since()}" for claim in claims)])
