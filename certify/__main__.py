"""The program `certify`, and `python -m certify`."""

import sys

from certify.runner.launching import CHECKER, launch_early

_WITHOUT_A_WORKER = ("list", "show", "new")


def main() -> None:
    """A worker's imports take longer than most checks, so they begin before our own, on another core."""
    words = sys.argv[1:]
    if words and words[0] not in _WITHOUT_A_WORKER and not words[0].startswith("-") and "--help" not in words:
        launch_early("certify.search.worst_case.enclose" if words[0] == "worst-case" else CHECKER)
    from certify import cli

    cli.main()


if __name__ == "__main__":
    main()
