"""A run that was changed, with its hashes renewed, is refused or still states the truth."""

import copy
import shutil
from random import Random

import pytest

from sage_hyperlat import classify, verify
from sage_hyperlat.classification.records import STAGES
from sage_hyperlat.errors import DamagedFileError, HyperlatError, VerificationError
from sage_hyperlat.forms.genus import genus_key
from sage_hyperlat.runs.files import read_records, write_records

RAGGED = {
    "gram": [[-2, 1, 1], [1, 0, 2], [1, 2, 0]], "space": "x", "type": "finite", "ample": [1, 1, 1], "generators": [],
    "cells": [{"walls": [[1, 0, 0, -4, -1, 5, 0, 1, -1], [1], [1], [1]], "behind": [None] * 4}],
}  # fmt: skip
FOREIGN = {"gram": [[0, 1, 0], [1, 0, 0], [0, 0, -2 * 1009]], "space": "2018 1009:4"}


@pytest.fixture
def changed(rank_three_run, tmp_path):
    """Returns a function that saves a copy of the run, after a change to its records."""
    source = rank_three_run[1]
    shutil.copytree(source, tmp_path / "run")
    stored = {name: read_records(source / "rank3" / f"{name}.jsonl", "stage") for name in STAGES}

    def save(change):
        stages = {name: copy.deepcopy(records) for name, (_, records) in stored.items()}
        change(stages)
        for name, records in stages.items():
            write_records(tmp_path / "run" / "rank3" / f"{name}.jsonl", "stage", stored[name][0], records)
        return tmp_path / "run"

    return save


def first(records, **wanted):
    return next(record for record in records if all(record.get(key) == value for key, value in wanted.items()))


def ragged_cell(stages):
    stages["H2"].append({key: RAGGED[key] for key in ("gram", "space")})
    stages["H3"].append(RAGGED)


def padded_overlattice(stages):
    record = stages["H3"][-1] if "type" in stages["H3"][-1] else first(stages["H3"][::-1], type="hyperbolic")
    for key in ("type", "ample", "generators", "cells"):
        del record[key]
    parts = [[[1, 0, 0, 0, 1, 0, 0, 0, 1], [0], [0]], [[1]]]
    record.update(discarded_by="overlattice test", witness={"kind": "overlattice", "parts": parts})


def repeat(test):
    def change(stages):
        position = stages["H3"].index(first(stages["H3"], discarded_by=test))
        for name in ("H2", "H3"):
            stages[name].append(stages[name][position])

    return change


def relabel(stage, old, new):
    return lambda stages: first(stages[stage], discarded_by=old).update(discarded_by=new)


def other_gram(*names):
    def change(stages):
        for name in names:
            stages[name][-1]["gram"] = stages[name][0]["gram"]

    return change


def drop(*names):
    return lambda stages: [stages[name].pop() for name in names]


@pytest.mark.parametrize(
    "change, cause",
    [
        (ragged_cell, "each row of the walls"),
        (padded_overlattice, "each row of a part"),
        (repeat("overlattice test"), "twice"),
        (repeat(None), "twice"),
        (lambda stages: stages["H1"].append(stages["H1"][-1]), "twice"),
        (lambda stages: stages["H1"].append(FOREIGN), "no candidate"),
        (lambda stages: stages["H1"][0].update(gram_matrices=816), "count"),
        (lambda stages: [stages[name].append(stages[name][0]) for name in ("M1", "M2")], "spaces of H1"),
        (other_gram("M1", "M2"), "space"),
        (other_gram("H2"), "space"),
        (drop("H1"), "missing from H1"),
        (drop("H2", "H3"), "not the overlattices"),
        (relabel("H3", "overlattice test", "cusp test"), "kind"),
        (relabel("M2", "cusp test", "sublattice test"), "kind"),
        (relabel("M2", "cusp test", "symmetry group"), "discarded_by"),
        (relabel("H3", "cusp test", "symmetry group"), "cannot have given"),
        (lambda stages: first(stages["H3"][::-1], type="hyperbolic").update(type="finite"), "type|verdict of M3"),
        (lambda stages: first(stages["H3"][::-1], type="hyperbolic").update(generators=[]), "type|verdict of M3"),
    ],
)
def test_a_false_run_is_refused(changed, change, cause):
    with pytest.raises(VerificationError, match=cause):
        verify(changed(change))


def test_a_malformed_stage_is_not_resumed_from(changed):
    with pytest.raises(DamagedFileError, match="H3.jsonl"):
        classify(3, jobs=1, out=changed(ragged_cell))


def mutate(rng, stages):
    """One random change, at a random depth."""
    parent = stages[rng.choice((*STAGES, "H3", "H3", "M3"))]
    key = rng.randrange(len(parent))
    while isinstance(parent[key], (list, dict)) and parent[key] and rng.random() < 0.8:
        parent = parent[key]
        key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
    value, move = parent[key], rng.random()
    if move < 0.15:
        del parent[key]
    elif move < 0.3 and isinstance(parent, list):
        parent.insert(rng.randrange(len(parent) + 1), copy.deepcopy(value))
    elif move < 0.45 and isinstance(parent, list):
        other = rng.randrange(len(parent))
        parent[key], parent[other] = parent[other], value
    elif move < 0.8 and type(value) is int:
        parent[key] = rng.choice((0, -value, value + 1, value - 2, 2 * value, value + 2**64, float(value), 10**50))
    else:
        words = ["finite", "hyperbolic", "cusp", "two axes", "cusp test", "symmetry group", "2", ""]
        parent[key] = rng.choice([None, True, [], {}, [[]], [value], -1, 0.5, *words])


def statements(stages):
    """What a run tells its reader: the sizes of the stages, the discards, and the lattices with their types."""
    return {
        name: sorted(
            repr([r.get(key) for key in ("space", "discarded_by", "type", "gram_matrices")]) + str(classes(r))
            for r in records
        )
        for name, records in stages.items()
    }


def classes(record):
    return genus_key(record["gram"]) if "gram" in record else None


@pytest.mark.parametrize("seed, count", [(0, 40), *(pytest.param(n, 200, marks=pytest.mark.slow) for n in (1, 2))])
def test_fuzzed_runs(changed, seed, count):
    rng, seen, refused = Random(seed), [], 0
    changed(seen.append)
    truth = statements(seen[0])
    for _ in range(count):
        folder = changed(lambda stages: (mutate(rng, stages), seen.__setitem__(0, stages)))
        try:
            assert verify(folder) == {3: 71} and statements(seen[0]) == truth
        except HyperlatError:
            refused += 1
    assert refused > count / 2
