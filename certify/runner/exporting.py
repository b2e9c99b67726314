"""Writes a Coq file in a worker, so that each claim has a time limit."""

from __future__ import annotations

from dataclasses import replace

from certify.coq.document import Document, Exporter, all_left_out
from certify.kernel.certificate import Certificate
from certify.kernel.observations import Vetted
from certify.kernel.verdicts import CheckedFile
from certify.kernel.verifying import certificate_of, verify_certificate
from certify.runner.pool import run_task
from certify.runner.workers import Lost, Worker

_LEAST_SECONDS = 5.0  # a time-out that is meant to keep a search short should not cost a proof in hand


def document_within(checked: CheckedFile, timeout: float) -> Document:
    """Writes it in a worker. A claim that runs past `timeout`, or crashes, is left out, and the rest are written."""
    seconds, count = max(timeout, _LEAST_SECONDS), len(checked.claims)

    def task(worker: Worker) -> Document:
        obstacles: dict[int, str] = {}
        while True:
            position = None
            try:
                worker.keep(seconds * (count + 1), _exporter_of, certificate_of(checked), checked.vetted)
                for position in range(count):
                    worker.ask(seconds, Exporter.add_next, obstacles.get(position, ""))
                return worker.ask(seconds, Exporter.document)
            except Lost as lost:
                if position is None or position in obstacles:
                    return all_left_out(checked, f"the export {lost}")
                obstacles[position] = f"its export {lost}"

    return run_task(task)


def _exporter_of(certificate: Certificate, vetted: Vetted) -> Exporter:
    """A checked file cannot be sent to a worker, so the kernel checks it again there."""
    return Exporter(replace(verify_certificate(certificate), vetted=vetted))
