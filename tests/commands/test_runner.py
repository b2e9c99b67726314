import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from certify.language import parse_syntax
from certify.runner import checking
from certify.runner.checking import Request, check_files
from certify.runner.options import Options, Wanted
from certify.runner.outcomes import Exit, worst
from certify.runner.pool import run_jobs
from certify.runner.workers import Crashed, Lost, Worker

from . import faults
from .proofs import FALSE_LEMMA, LEMMAS, TRUE


def check(text, settings=(), **options):
    (outcome,) = check_files([Request("a.proof", settings, text=text)], Options(**options), Wanted())
    return outcome


def verdicts(outcome):
    return [claim.verdict for claim in outcome.claims]


def test_jobs_come_back_in_order_and_a_failure_costs_only_its_own():
    results = list(run_jobs(time.sleep, [0.2, 1000, "text", 0], seconds=1, jobs=2))
    assert [type(result) for result in results] == [type(None), Lost, Crashed, type(None)]
    assert "ran out of time" in str(results[1]) and "TypeError" in str(results[2])


def test_what_a_job_prints_does_not_reach_the_pipe():
    assert list(run_jobs(os.system, ["echo noise"], seconds=60)) == [0]


def in_a_new_worker(function, *arguments):
    worker = Worker()
    try:
        return worker.call(60, function, *arguments)
    finally:
        worker.release()


def test_workers_use_one_thread_for_linear_algebra(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    assert in_a_new_worker(os.getenv, "OPENBLAS_NUM_THREADS") == "1"


def test_sets_of_terms_have_one_order_in_every_worker():
    expr = parse_syntax("sum(f(x[t]), t = 0..T) + f(x[0])")
    assert in_a_new_worker(hash, expr) == in_a_new_worker(hash, expr)


@pytest.mark.parametrize(
    ("fault", "timeout", "reason"),
    [
        (faults.StuckSearch, 2, "ran out of time"),
        (faults.DyingSearch, 60, "exit code 9"),
        (faults.RaisingSearch, 60, "ZeroDivisionError"),
    ],
)
def test_a_lost_search_costs_one_claim_and_is_not_cached(fault, timeout, reason, cache, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(checking, "Session", fault)
        outcome = check(LEMMAS, timeout=timeout)
    assert verdicts(outcome) == ["proved", "undecided", "proved"]
    assert reason in outcome.claims[1].reason and outcome.exit_code == 3
    again = check(LEMMAS)
    assert verdicts(again) == ["proved"] * 3
    assert [claim.cached for claim in again.claims] == [True, False, True]


def test_a_file_that_never_loads_has_undecided_claims(monkeypatch):
    monkeypatch.setattr(checking, "Session", faults.StuckLoading)
    monkeypatch.setattr(checking, "_LEAST_SECONDS", 1)
    outcome = check(LEMMAS, timeout=0.1)
    assert verdicts(outcome) == ["undecided"] * 3 and outcome.exit_code == 3
    assert outcome.claims[0].reason == "reading the file ran out of time"


def test_a_crash_in_the_report_keeps_the_verdicts_but_is_no_success(monkeypatch):
    monkeypatch.setattr(checking, "Session", faults.RaisingReport)
    (outcome,) = check_files([Request("a.proof", text=LEMMAS)], Options(), Wanted(explanations=True))
    assert verdicts(outcome) == ["proved"] * 3 and outcome.exit_code == 3 and "oops" in outcome.error_text


def test_exit_codes_rank_as_documented():
    assert [worst(codes) for codes in ([], [0, 3], [3, 1], [1, 2, 3])] == [Exit.OK, 3, 1, 2]


def test_a_second_run_does_not_search_unless_something_changed(cache, monkeypatch):
    first = check(TRUE)
    monkeypatch.setattr(checking, "Session", faults.NoSearch)
    second = check(TRUE)
    assert second.certificate == first.certificate and verdicts(second) == ["proved"] * 2
    assert [claim.observations for claim in second.claims] == [claim.observations for claim in first.claims]
    for searched in (check(TRUE, cache=False), check(TRUE, ("L=1",)), check(TRUE + "# changed\n")):
        assert "the search was started" in searched.claims[0].reason


def test_no_cache_writes_nothing(cache):
    assert check(LEMMAS, cache=False).exit_code == 0 and not cache.exists()


def test_a_forged_cache_changes_no_verdict(cache):
    check(FALSE_LEMMA)
    (page,) = cache.iterdir()
    check(LEMMAS)
    (other,) = set(cache.iterdir()) - {page}
    out_of_range = json.dumps({"findings": [{**json.loads(other.read_text())["findings"][0], "index": -7}]})
    for forged in (other.read_text(), out_of_range, "", "[" * 100_000, '{"findings": 1}'):
        page.write_text(forged)
        outcome = check(FALSE_LEMMA)
        assert verdicts(outcome) == ["refuted"] and not outcome.claims[0].cached


def test_cached_evidence_that_kills_the_kernel_is_searched_for_again(cache, monkeypatch):
    check(LEMMAS)
    monkeypatch.setattr(checking, "Session", faults.DyingKernel)
    assert [(c.verdict, c.cached) for c in check(LEMMAS).claims][1] == ("proved", False)


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CERTIFY_CACHE_DIR", str(tmp_path / "file" / "cache"))
    assert check(LEMMAS).exit_code == 0


@pytest.mark.skipif(sys.platform != "linux", reason="looks at /proc")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_no_process_and_no_file(number, folder):
    names = [folder(f"{index}.proof", TRUE) for index in range(200)]
    command = [sys.executable, "-m", "certify", "check", *names, "--no-cache", "--jobs", "2", "--junit", "out.xml"]
    default_sigint = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=default_sigint) as parent:
        parent.stdout.readline()
        workers = [
            pid for path in Path(f"/proc/{parent.pid}/task").glob("*/children") for pid in path.read_text().split()
        ]
        parent.send_signal(number)
        errors = parent.communicate(timeout=60)[1]
    assert parent.returncode == 128 + number and b"Traceback" not in errors
    assert workers and not any(Path("/proc", pid).exists() for pid in workers)
    assert sorted(os.listdir()) == sorted(names)
