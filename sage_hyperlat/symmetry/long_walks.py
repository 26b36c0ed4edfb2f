"""Workers and checkpoints for a walk.

The workers survey tiles, a little ahead of the walk. It takes its steps in the same order with or without
them, so its result does not depend on them.
"""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from time import monotonic
from typing import Any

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
from .walk import UNASSISTED, Assistant, Plan, Walk

_SECONDS_BETWEEN_CHECKPOINTS = 5.0
_TILES_FOR_AN_EXECUTOR, _TILES_FOR_A_FORK = 40, (6, 24)
_TRIES_WORTH_A_FORK, _MOST_HELP = 500, 60

# A class, and one of its walls if the tile behind that is meant.
_Question = tuple[int, Packed | None]


# A seed, the walls, the invariant, and the generators and the order of the stabiliser. Only the first two are found for
# the tile of a known class, and by a worker whose invariants are not ours. The order is 0 if it was not worked out. A
# plain tuple is the quickest to send.
_Answer = tuple[Vector, Packed, tuple[int, list[Matrix], int] | None]


def _conventions(tiling: Tiling) -> object:
    """Invariants are hashes of coordinates, and another machine may choose both in another way."""
    if not tiling.matches_by_walls:
        return None
    return tiling.first.configuration.invariant, DiscriminantGroup(tiling.gram).generators


@lru_cache(maxsize=1)
def _tiling(description: bytes) -> tuple[Tiling, set[int] | None]:
    """With the invariants of the symmetric tiles that this worker has met, or None if they are not ours."""
    state, actions, conventions = pickle.loads(description)
    tiling = saving.load_tiling(state, saving.load_subgroup(state["gram"], actions))
    return tiling, set() if _conventions(tiling) == conventions else None


def _answer(tiling: Tiling, met: set[int] | None, seed: Vector, wall: Packed | None) -> _Answer:
    tile = tiling.tile(seed) if wall is None else tile_behind(tiling, tiling.tile(seed), wall)
    if wall is None or met is None:
        return tile.seed, tile.packed_walls, None
    if (shape := tile.configuration).invariant in met:  # Its class is very likely known by now.
        return tile.seed, tile.packed_walls, (shape.invariant, [], 0)
    if (stabiliser := shape.automorphisms(tiling.subgroup.accepts)).order > 1:
        met.add(shape.invariant)
    return tile.seed, tile.packed_walls, (shape.invariant, *stabiliser)


def _answers(description: bytes, questions: list[tuple[Vector, Packed | None]]) -> list[_Answer]:
    return [_answer(*_tiling(description), *question) for question in questions]


def _coarser(description: bytes, search: Search) -> dict[str, Any] | None:
    tiling = _tiling(description)[0].coarser(search)
    return None if tiling is None else saving.dump_tiling(tiling)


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
        self._next_class, self._calls_to_look = walk.finished_classes, 0
        self._plans: dict[int, Plan] = {}
        self._unasked: deque[_Question] = deque()
        self._tasks: deque[tuple[list[_Question], Pending]] = deque()
        # An answer is None while its task is under way. They are dropped when the walk has passed their class.
        self._answers: dict[int, dict[Packed | None, _Answer | Survey | None]] = {}

    @property
    def _size(self) -> int:
        """Of a task. The more classes are waiting, the less often two questions are about one tile."""
        if self._forks is None:
            return _TILES_FOR_AN_EXECUTOR if self.walk.tiling.matches_by_walls else 2
        waiting = len(self.walk.classes) - self.walk.finished_classes
        return min(max(waiting // 200, _TILES_FOR_A_FORK[0]), _TILES_FOR_A_FORK[1])

    def _next_questions(self, count: int) -> list[_Question]:
        walk, unasked = self.walk, self._unasked
        while len(unasked) < count and (index := self._next_class) < len(walk.classes):
            walls: list[Packed | None] = [None]
            if walk.tiling.matches_by_walls:
                walls = [wall for wall, detour in walk.plan(index, self._plans).items() if detour is None]
            self._answers[index] = dict.fromkeys(walls)
            unasked += [(index, wall) for wall in walls]
            self._next_class += 1
        return [unasked.popleft() for _ in range(min(count, len(unasked)))]

    def _submit(self) -> None:
        while len(self._tasks) < self._most_tasks and (questions := self._next_questions(self._size)):
            task = (_answers, self.description, [(self.walk.classes[index].seed, wall) for index, wall in questions])
            pending = self._forks.submit(task) if self._forks else Pending(lambda: False, self._workers.submit(task))
            self._tasks.append((questions, pending))

    def _take_in(self) -> None:
        questions, pending = self._tasks.popleft()
        for (index, wall), answer in zip(questions, pending.result()):
            if index in self._answers:
                self._answers[index][wall] = answer

    def begin_class(self, index: int) -> Plan:
        self._plans.pop(index - 1, None)
        self._answers.pop(index - 1, None)
        while self._unasked and self._unasked[0][0] < index:
            self._unasked.popleft()
        while self._tasks and self._tasks[0][0][-1][0] < index:
            self._tasks.popleft()
        self._next_class = max(self._next_class, index)
        return self._plans.get(index, {})

    def _help_until(self, pending: Pending) -> None:
        """Survey later tiles instead of waiting. They are kept whole, so only a few."""
        for _ in range(_MOST_HELP):
            if pending.is_done() or not (questions := self._next_questions(self._size // 6)):
                return
            for index, wall in questions:
                assert wall is not None
                self._answers[index][wall] = UNASSISTED.neighbour(self.walk, index, wall)

    def answer(self, index: int, wall: Packed | None) -> _Answer | Survey | None:
        """None if it was not asked for."""
        self._calls_to_look -= 1
        if self._calls_to_look <= 0 or not self._tasks:  # Each look is a system call.
            self._calls_to_look = self._size // 2 if self._forks else 1
            while self._tasks and self._tasks[0][1].is_done():
                self._take_in()
            self._submit()
        answers = self._answers.get(index, {})
        while wall in answers and answers[wall] is None and self._tasks:
            if self._forks:
                self._help_until(self._tasks[0][1])
            self._take_in()
            self._submit()
        return answers.get(wall)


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

    def begin_class(self, walk: Walk, index: int) -> Plan:
        if not (ahead := self._ahead(walk)):
            return {}
        plan = ahead.begin_class(index)
        if not walk.tiling.matches_by_walls and isinstance(found := ahead.answer(index, None), tuple):
            walk.classes[index].give_walls(found[1])
        return plan

    def neighbour(self, walk: Walk, index: int, wall: Packed) -> Survey:
        if self._journal is not None and monotonic() >= self._due:
            self.save()
        found = self._lookahead.answer(index, wall) if self._lookahead and walk.tiling.matches_by_walls else None
        if not isinstance(found, tuple):
            return found or super().neighbour(walk, index, wall)
        seed, walls, shape = found
        if shape is None:
            return Survey.of(known_tile(walk.tiling, seed, walls))
        return Survey(seed, shape[0], walls, FiniteGroup(shape[1], shape[2]) if shape[2] else None)

    def search(self, walk: Walk, search: Search, max_classes: int | None) -> Walk:
        """A copy goes on while a fork searches. If that is interrupted, the walk is as it would be without workers."""
        forks = self._workers and self._workers.forks
        if not forks or search.tries < _TRIES_WORTH_A_FORK or not (ahead := self._ahead(walk)):
            return super().search(walk, search, max_classes)
        pending, further = forks.submit((_coarser, ahead.description, search)), walk.copy()
        further.run(max_classes, lambda _: pending.is_done())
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
