"""Exporters that go wrong in a worker. A test puts one in the place of `Exporter`."""

import os

from certify.coq.document import Exporter


class Dying(Exporter):
    def add_next(self, obstacle=""):
        return os._exit(9) if len(self._claims) == 1 and not obstacle else Exporter.add_next(self, obstacle)


class Raising(Exporter):
    def document(self):
        raise KeyError("oops")
