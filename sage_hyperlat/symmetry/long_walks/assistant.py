"""The assistant of a walk that has workers or a checkpoint."""

from __future__ import annotations

from collections.abc import Callable, Collection
from pathlib import Path
from time import monotonic

from ...errors import DamagedFileError
from ...linear.matrices import Matrix, freeze
from ...linear.packing import Packed
from ...runs.files import Record
from ...runs.journal import Journal, read_journal
from ...runs.workers import Pending, Workers
from .. import saving
from ..engines import Engine
from ..subgroups import Subgroup
from ..tiles import Search, Survey
from ..walk import Assistant, Walk
from .lookahead import Lookahead, coarser_tiling, describe

_SECONDS_BETWEEN_CHECKPOINTS, _SECONDS_BETWEEN_LOOKS = 5.0, 0.002
_TRIES_WORTH_A_WORKER = 200


class LongWalk(Assistant):
    """``header`` and ``basis`` are what the checkpoint says of the lattice."""

    def __init__(
        self, engine: Engine, workers: Workers | None, checkpoint: Path | None, header: Record, basis: Matrix
    ) -> None:
        self._engine, self._workers, self._basis = engine, workers, basis
        self._journal = None if checkpoint is None else Journal(checkpoint, "walk", header)
        self._lookahead: Lookahead | None = None
        self._early: tuple[Search, Pending] | None = None
        self._searching: Pending | None = None
        self._saved: tuple[Walk, tuple[int, int]] | None = None
        self._due = self._next_look = monotonic()

    @property
    def _wanted(self) -> Subgroup:
        return self._engine.symmetries.walked.wanted

    def _is_searching(self) -> bool:
        if self._searching is not None and (now := monotonic()) >= self._next_look:  # Each look is a system call.
            self._next_look = now + _SECONDS_BETWEEN_LOOKS
            self._searching = None if self._searching.is_done() else self._searching
        return self._searching is not None

    def begin_class(self, walk: Walk, index: int) -> Collection[Packed]:
        if self._workers is None:
            return ()
        if self._lookahead is None or self._lookahead.walk is not walk:
            self._lookahead = Lookahead(walk, self._wanted, self._workers, self._is_searching)
        return self._lookahead.begin_class(index)

    def neighbour(self, walk: Walk, index: int, wall: Packed) -> Survey:
        if self._journal is not None and monotonic() >= self._due:
            self.save()
        return (self._lookahead and self._lookahead.neighbour(index, wall)) or super().neighbour(walk, index, wall)

    def _start_search(self, walk: Walk, search: Search) -> Pending | None:
        """In a worker, if it is long enough for that."""
        workers = self._workers
        if workers is None or not workers.are_local or search.tries < _TRIES_WORTH_A_WORKER:
            return None
        task = (coarser_tiling, describe(walk.tiling, self._wanted), search)
        self._searching = (workers.forks or workers).submit(task)
        return self._searching

    def search(self, walk: Walk, search: Search, following: Search | None, max_classes: int | None) -> Walk:
        """During a short search a fork begins the following one, in vain if the short one finds something."""
        early, self._early = self._early, None
        if pending := early[1] if early and early[0] == search else self._start_search(walk, search):
            return self._go_on_during(pending, walk, max_classes)
        forks = self._workers and self._workers.forks
        if forks and following and (pending := self._start_search(walk, following)):
            self._early = following, pending
        chosen = super().search(walk, search, following, max_classes)
        if forks and pending and chosen is not walk:
            self._early = self._searching = None
            forks.close()
        return chosen

    def _go_on_during(self, pending: Pending, walk: Walk, max_classes: int | None) -> Walk:
        """A copy does. If that is interrupted, the walk is as it would be without workers."""
        further = walk.copy()
        if self._lookahead is not None and self._lookahead.walk is walk:
            self._lookahead.walk = further
        further.run(max_classes, lambda _: not self._is_searching(), self)
        found, self._searching = pending.result(), None
        return further if found is None else Walk(saving.load_tiling(found, self._wanted))

    def save(self) -> None:
        """The whole walk is written once, and from then on only what is new."""
        walked = self._engine.symmetries.walked
        if self._journal is None or walked is None:
            return
        walk, saved, self._saved = walked.walk, self._saved, None
        if saved is None or saved[0] is not walk or not saved[1][0]:
            self._journal.begin({"basis": self._basis, "engine": saving.dump(self._engine.symmetries)})
        else:
            self._journal.append({**saving.dump_walk(walk, saved[1]), "next_search": walked.next_search})
        self._saved, self._due = (walk, walk.extent()), monotonic() + _SECONDS_BETWEEN_CHECKPOINTS


def read_checkpoint(path: Path) -> tuple[Record, Callable[[], tuple[Engine, Matrix]]]:
    """The options in its header, and a function that makes its engine and gives the basis that it works on."""
    header, entries = read_journal(path, "walk")

    def load() -> tuple[Engine, Matrix]:
        try:
            first, *later = entries
            state = first["engine"].get("smaller", first["engine"])
            if later:
                state["next_search"], state["walk"]["later"] = later[-1]["next_search"], later
            return saving.load(first["engine"]), freeze(first["basis"])
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            raise DamagedFileError(f"{path} is damaged: it holds no walk. Delete that file, and run again.") from None

    options = header.get("options")
    return options if isinstance(options, dict) else {}, load
