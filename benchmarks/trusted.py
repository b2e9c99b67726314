"""Counts the lines of code that a verdict rests on."""

from __future__ import annotations

import ast
from pathlib import Path

ROOT = Path(__file__).parent.parent / "certify"
LAYERS = ("language", "vocabulary", "model", "kernel")
# These word an error, carry what no verdict rests on, or guess what is then checked.
UNTRUSTED = ("language/messages.py", "language/suggestions.py", "kernel/observations.py", "model/guesses/")


def lines_of(path: Path) -> int:
    text = path.read_text(encoding="utf-8")
    skipped = {
        line
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Import | ast.ImportFrom)
        or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))
        for line in range(node.lineno, (node.end_lineno or 0) + 1)
    }
    lines = enumerate(map(str.strip, text.splitlines()), 1)
    return sum(bool(line) and not line.startswith("#") and number not in skipped for number, line in lines)


if __name__ == "__main__":
    files = {
        layer: [p for p in (ROOT / layer).rglob("*.py") if not p.relative_to(ROOT).as_posix().startswith(UNTRUSTED)]
        for layer in LAYERS
    }
    files["frozen.py"] = [ROOT / "frozen.py"]
    counts = {layer: sum(map(lines_of, paths)) for layer, paths in files.items()}
    for layer, count in {**counts, "in all": sum(counts.values())}.items():
        print(f"{layer:12}{count:6}")
