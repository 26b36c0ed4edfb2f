"""Workers and checkpoints for a walk.

The workers survey tiles, a little ahead of the walk. It takes its steps in the same order with or without
them, so its result does not depend on them.
"""

from __future__ import annotations

import pickle
from collections import OrderedDict, deque
from collections.abc import Callable
from functools import lru_cache
from itertools import islice
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

from ..errors import DamagedFileError
from ..forms.discriminant import DiscriminantGroup
from ..linear.configurations import FiniteGroup
from ..linear.matrices import Matrix, Vector, freeze
from ..linear.packing import Packed, pack, unpack
from ..runs.files import Record
from ..runs.journal import Journal, read_journal
from ..runs.workers import Workers
from . import saving
from .engines import Engine
from .subgroups import Subgroup
from .tiles import Survey, Tiling
from .walk import Assistant, Detour, Walk

_SECONDS_BETWEEN_CHECKPOINTS = 5.0
_TILES_IN_A_TASK = 20

# A class, and one of its walls if the tile behind that is meant.
_Question = tuple[int, Packed | None]


class _Answer(NamedTuple):
    """Only the walls are found for the tile of a known class, and by a worker whose invariants are not ours."""

    seed: Vector
    walls: Packed
    invariant: int | None = None
    stabiliser: FiniteGroup | None = None


def _conventions(tiling: Tiling) -> object:
    """Invariants are hashes of coordinates, and another machine may choose both in another way."""
    if not tiling.matches_by_walls:
        return None
    return tiling.first.configuration.invariant, DiscriminantGroup(tiling.gram).generators


@lru_cache(maxsize=1)
def _tiling(description: bytes) -> tuple[Tiling, bool]:
    state, actions, conventions = pickle.loads(description)
    tiling = saving.load_tiling(state, saving.load_subgroup(state["gram"], actions))
    return tiling, _conventions(tiling) == conventions


def _answer(tiling: Tiling, has_our_conventions: bool, seed: Vector, wall: Packed | None) -> _Answer:
    tile = tiling.tile(seed if wall is None else tiling.tile(seed).seed_behind(unpack(wall, len(tiling.gram))[0]))
    if wall is None or not has_our_conventions:
        return _Answer(tile.seed, pack(tile.walls))
    shape = tile.configuration
    return _Answer(tile.seed, pack(tile.walls), shape.invariant, shape.automorphisms(tiling.subgroup.accepts))


def _answers(description: bytes, questions: list[tuple[Vector, Packed | None]]) -> list[_Answer]:
    return [_answer(*_tiling(description), *question) for question in questions]


class _Lookahead:
    """The tasks that are under way for one walk. Questions come in their order, but some never come."""

    def __init__(self, walk: Walk, wanted: Subgroup, workers: Workers) -> None:
        self.walk, self._workers = walk, workers
        self._description = pickle.dumps(
            (saving.dump_tiling(walk.tiling), saving.dump_subgroup(wanted), _conventions(walk.tiling))
        )
        self._next_class = walk.finished_classes
        self._unasked: deque[_Question] = deque()
        self._tasks: deque[tuple[list[_Question], Callable[[], Any]]] = deque()
        # For the questions that the walk has not come to: a detour that will be known by then. The others are asked.
        self._plans: OrderedDict[_Question, Detour | None] = OrderedDict()
        self._answers: dict[_Question, _Answer] = {}

    def _next_question(self) -> _Question | None:
        walk = self.walk
        while self._unasked or self._next_class < len(walk.classes):
            if not self._unasked:
                walls = walk.classes[self._next_class].open_walls() if walk.tiling.matches_by_walls else [None]
                self._unasked += [(self._next_class, wall) for wall in walls]
                self._next_class += 1
                continue
            index, wall = question = self._unasked.popleft()
            detours = () if wall is None else walk.detours(index, wall)
            self._plans[question] = next(filter(self._will_be_known, detours), None)
            if self._plans[question] is None:
                return question
        return None

    def _will_be_known(self, detour: Detour) -> bool:
        return detour[1] in self.walk.classes[detour[0]].ways or detour[:2] in self._plans

    def _submit(self) -> None:
        walk, by_walls = self.walk, self.walk.tiling.matches_by_walls
        # A wall that is asked for early may be crossed in another way meanwhile, and then the work is lost.
        while len(self._tasks) < (2 if by_walls else 4) * self._workers.width:
            questions = list(islice(iter(self._next_question, None), _TILES_IN_A_TASK if by_walls else 2))
            if not questions:
                return
            seeds = [(walk.classes[index].seed, wall) for index, wall in questions]
            self._tasks.append((questions, self._workers.submit((_answers, self._description, seeds))))

    def plan(self, question: _Question) -> Detour | None:
        self._submit()
        while question not in self._plans:
            self._tasks.popleft()
            self._submit()
        while next(iter(self._plans)) != question:
            self._plans.popitem(last=False)
        return self._plans[question]

    def answer(self, question: _Question) -> _Answer | None:
        """None if a detour was expected that is not there."""
        if self.plan(question) is not None:
            return None
        while question not in self._answers:
            questions, result = self._tasks.popleft()
            self._submit()
            self._answers = dict(zip(questions, result()))
        return self._answers[question]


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

    def begin_class(self, walk: Walk, index: int) -> None:
        if not walk.tiling.matches_by_walls and (ahead := self._ahead(walk)) and (found := ahead.answer((index, None))):
            walk.classes[index].give_walls(unpack(found.walls, len(walk.tiling.gram)))

    def known_detour(self, walk: Walk, index: int, wall: Packed) -> Detour | None:
        return ahead.plan((index, wall)) if walk.tiling.matches_by_walls and (ahead := self._ahead(walk)) else None

    def neighbour(self, walk: Walk, index: int, wall: Packed) -> Survey:
        if self._journal is not None and monotonic() >= self._due:
            self.save()
        if walk.tiling.matches_by_walls and (ahead := self._ahead(walk)) and (found := ahead.answer((index, wall))):
            if found.invariant is not None:
                return Survey(found.seed, found.invariant, found.walls, found.stabiliser)
            return Survey.of(walk.tiling.tile(found.seed, unpack(found.walls, len(walk.tiling.gram))))
        return super().neighbour(walk, index, wall)

    def save(self) -> None:
        """The whole walk is written once, and from then on only what is new."""
        walked = self._engine.symmetries.walked
        if self._journal is None or walked is None:
            return
        walk, saved, self._saved = walked.walk, self._saved, None
        if saved is None or saved[0] is not walk or not saved[1][0]:
            self._journal.begin({"basis": self._basis, "engine": saving.dump(self._engine.symmetries)})
        else:
            self._journal.append({**walk.state(saved[1]), "next_search": walked.next_search})
        self._saved, self._due = (walk, walk.extent()), monotonic() + _SECONDS_BETWEEN_CHECKPOINTS


def read_checkpoint(path: Path) -> tuple[Record, Callable[[], tuple[Engine, Matrix]]]:
    """The options in its header, and a function that makes its engine and gives the basis that it works on."""
    header, entries = read_journal(path, "walk")

    def load() -> tuple[Engine, Matrix]:
        try:
            first, *later = entries
            state = first["engine"].get("smaller", first["engine"])
            for entry in later:
                state["next_search"], state["walk"]["finished"] = entry["next_search"], entry["finished"]
                for key in ("seeds", "crossings"):
                    state["walk"][key] += entry[key]
            return saving.load(first["engine"]), freeze(first["basis"])
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            raise DamagedFileError(f"{path} is damaged: it holds no walk. Delete that file, and run again.") from None

    options = header.get("options")
    return options if isinstance(options, dict) else {}, load
