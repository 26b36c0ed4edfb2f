"""Workers and checkpoints for a walk.

The workers survey tiles, a little ahead of the walk. It takes its steps in the same order with or without
them, so its result does not depend on them.
"""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Callable, Collection, Iterator
from functools import lru_cache
from itertools import repeat
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

from ..errors import DamagedFileError
from ..forms.discriminant import DiscriminantGroup
from ..linear.configurations import FiniteGroup
from ..linear.matrices import Matrix, Vector, freeze
from ..linear.packing import Packed
from ..runs.files import Record
from ..runs.journal import Journal, read_journal
from ..runs.workers import Pending, Workers
from . import saving
from .engines import Engine
from .subgroups import Subgroup
from .tiles import Search, Survey, Tiling, known_tile, tile_behind
from .walk import UNASSISTED, Assistant, Walk

_SECONDS_BETWEEN_CHECKPOINTS = 5.0
_TILES_FOR_AN_EXECUTOR = 40
_LEAST_TILES, _MOST_TILES, _MOST_BYTES = 2, 48, 30_000  # In a task for a fork.
_BATCHES_FOR_A_TASK = 8
_TRIES_WORTH_A_FORK, _SECONDS_BETWEEN_LOOKS = 200, 0.002

# A class, and one of its walls if the tile behind that is meant.
_Question = tuple[int, Packed | None]


# The arguments of a ``Survey``, since a plain tuple is the quickest to send. Only the seed and the walls are found for
# the tile of a known class, and by a worker whose invariants are not ours.
_Answer = tuple[Vector, int | None, Packed, Packed | None, FiniteGroup | None]


def _conventions(tiling: Tiling) -> object:
    """Invariants are hashes of coordinates, and another machine may choose both in another way."""
    if not tiling.matches_by_walls:
        return None
    return tiling.first.configuration.invariant, DiscriminantGroup(tiling.gram).generators


@lru_cache(maxsize=1)
def _tiling(description: bytes) -> tuple[Tiling, set[int] | None]:
    """With the invariants of the tiles without labels that this worker has met, or None if they are not ours."""
    state, actions, conventions = pickle.loads(description)
    tiling = saving.load_tiling(state, saving.load_subgroup(state["gram"], actions))
    return tiling, set() if _conventions(tiling) == conventions else None


def _answer(tiling: Tiling, met: set[int] | None, seed: Vector, wall: Packed | None) -> _Answer:
    tile = tiling.tile(seed) if wall is None else tile_behind(tiling, tiling.tile(seed), wall)
    if wall is None or met is None:
        return tile.seed, None, tile.packed_walls, None, None
    shape, stabiliser = tile.configuration, None
    # The class of a tile that was met before is very likely known by now.
    if (labels := shape.labels()) is None and shape.invariant not in met:
        met.add(shape.invariant)
        stabiliser = shape.automorphisms(tiling.subgroup.accepts)
    return tile.seed, shape.invariant, tile.packed_walls, labels, stabiliser


def _answers(description: bytes, questions: list[tuple[Vector, Packed | None]]) -> list[_Answer]:
    tiling, met = _tiling(description)
    return [_answer(tiling, met, seed, wall) for seed, wall in questions]


def _coarser(description: bytes, search: Search) -> dict[str, Any] | None:
    tiling = _tiling(description)[0].coarser(search)
    return None if tiling is None else saving.dump_tiling(tiling)


class _Batch(NamedTuple):
    """Some questions in their order. They are answered by a worker, or were in this process."""

    questions: list[_Question]
    pending: Pending


class _Lookahead:
    """The tasks that are under way for one walk. Questions come in their order, but some never come.

    A wall that is asked for early may be crossed in another way meanwhile. So no more are asked for than keep the
    workers busy.
    """

    def __init__(self, walk: Walk, wanted: Subgroup, workers: Workers) -> None:
        self.walk, self._workers, by_walls = walk, workers, walk.tiling.matches_by_walls
        self.description = pickle.dumps(
            (saving.dump_tiling(walk.tiling), saving.dump_subgroup(wanted), _conventions(walk.tiling))
        )
        self._forks = workers.forks if by_walls else None
        self._most_tasks = 3 * (workers.width - 1) if self._forks else (2 if by_walls else 4) * workers.width
        self._planned_class = walk.finished_classes - 1
        self._unplanned: Iterator[Packed] = iter(())  # The rest of the open walls of that class.
        self._open_walls: dict[int, list[Packed]] = {}
        self._batches: deque[_Batch] = deque()
        self._running: deque[Pending] = deque()
        self._answers: dict[_Question, _Answer | Survey] = {}  # Of the batch that the walk has come to.

    @property
    def _size(self) -> int:
        """Of a task. The more classes are waiting, the less often two questions are about one tile."""
        walk = self.walk
        if self._forks is None:
            return _TILES_FOR_AN_EXECUTOR if walk.tiling.matches_by_walls else _LEAST_TILES
        waiting, tile_bytes = len(walk.classes) - walk.finished_classes, len(walk.classes[-1].packed_walls or b" ")
        return max(min(waiting // 20, _MOST_BYTES // tile_bytes, _MOST_TILES), _LEAST_TILES)

    def _next_questions(self, count: int) -> list[_Question]:
        """They are planned as late as can be, when most is known."""
        walk, index, questions = self.walk, self._planned_class, list[_Question]()
        while len(questions) < count:
            questions += zip(repeat(index), walk.plan(index, self._unplanned, count - len(questions)))
            if len(questions) == count or index + 1 == len(walk.classes):
                break
            self._planned_class = index = index + 1
            if walk.tiling.matches_by_walls:
                self._open_walls[index] = list(walk.classes[index].open_walls())
                self._unplanned = iter(self._open_walls[index])
            else:
                questions.append((index, None))
        return questions

    def _keep_workers_busy(self) -> None:
        running, classes = self._running, self.walk.classes
        while running and running[0].is_done():
            running.popleft()
        while len(running) < self._most_tasks and (questions := self._next_questions(self._size)):
            task = (_answers, self.description, [(classes[index].seed, wall) for index, wall in questions])
            pending = self._forks.submit(task) if self._forks else Pending(lambda: False, self._workers.submit(task))
            running.append(pending)
            self._batches.append(_Batch(questions, pending))

    def _help(self) -> bool:
        """Survey some later tiles instead of waiting, unless they are too far ahead. Returns whether it did."""
        is_near = len(self._batches) <= _BATCHES_FOR_A_TASK * self._most_tasks
        if not is_near or not (questions := self._next_questions(self._size // 2)):
            return False
        surveys = [UNASSISTED.neighbour(self.walk, index, wall) for index, wall in questions if wall is not None]
        self._batches.append(_Batch(questions, Pending(lambda: True, lambda: surveys)))
        return True

    def begin_class(self, index: int) -> Collection[Packed]:
        if self._planned_class < index:
            self._planned_class, self._unplanned = index - 1, iter(())
        return self._open_walls.pop(index, ())

    def answer(self, index: int, wall: Packed | None) -> _Answer | Survey | None:
        """None if it was not asked for."""
        question, running = (index, wall), self._running
        while (found := self._answers.get(question)) is None:
            self._keep_workers_busy()
            if not any(question in batch.questions for batch in self._batches):
                return None
            questions, pending = self._batches.popleft()
            while self._forks and running and running[0] is pending and self._help():
                self._keep_workers_busy()
            self._answers = dict(zip(questions, pending.result()))
            if running and running[0] is pending:
                running.popleft()
        return found


class LongWalk(Assistant):
    """``header`` and ``basis`` are what the checkpoint says of the lattice."""

    def __init__(
        self, engine: Engine, workers: Workers | None, checkpoint: Path | None, header: Record, basis: Matrix
    ) -> None:
        self._engine, self._workers, self._basis = engine, workers, basis
        self._journal = None if checkpoint is None else Journal(checkpoint, "walk", header)
        self._lookahead: _Lookahead | None = None
        self._saved: tuple[Walk, tuple[int, int]] | None = None
        self._due = monotonic()

    def _ahead(self, walk: Walk) -> _Lookahead | None:
        if self._workers is not None and (self._lookahead is None or self._lookahead.walk is not walk):
            self._lookahead = _Lookahead(walk, self._engine.symmetries.walked.wanted, self._workers)
        return self._lookahead

    def begin_class(self, walk: Walk, index: int) -> Collection[Packed]:
        if not (ahead := self._ahead(walk)):
            return ()
        walls = ahead.begin_class(index)
        if not walk.tiling.matches_by_walls and isinstance(found := ahead.answer(index, None), tuple):
            walk.classes[index].give_walls(found[2])
        return walls

    def neighbour(self, walk: Walk, index: int, wall: Packed) -> Survey:
        if self._journal is not None and monotonic() >= self._due:
            self.save()
        found = self._lookahead.answer(index, wall) if self._lookahead and walk.tiling.matches_by_walls else None
        if not isinstance(found, tuple):
            return found or super().neighbour(walk, index, wall)
        seed, invariant, walls, labels, stabiliser = found
        if invariant is None:
            return Survey.of(walk.tiling, known_tile(walk.tiling, seed, walls))
        return Survey(seed, invariant, walls, labels, stabiliser)

    def search(self, walk: Walk, search: Search, max_classes: int | None) -> Walk:
        """A copy goes on while a fork searches. If that is interrupted, the walk is as it would be without workers."""
        forks = self._workers and self._workers.forks
        if not forks or search.tries < _TRIES_WORTH_A_FORK or not (ahead := self._ahead(walk)):
            return super().search(walk, search, max_classes)
        pending, further = forks.submit((_coarser, ahead.description, search)), walk.copy()
        due = monotonic()

        def is_over(_: Walk) -> bool:
            nonlocal due
            if (now := monotonic()) < due:  # Each look is a system call.
                return False
            due = now + _SECONDS_BETWEEN_LOOKS
            return pending.is_done()

        further.run(max_classes, is_over)
        found = pending.result()
        return further if found is None else Walk(saving.load_tiling(found, self._engine.symmetries.walked.wanted))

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
