"""Run the checks on a range of seeds, resumably: ``python tests/sweep/sweep.py FIRST LAST LOG [SECONDS]``.

``LOG`` gets a JSON line for each lattice. With no seeds left to do, the same command prints the counts.
"""

import json
import sys
import time
import traceback
from collections import Counter
from pathlib import Path
from unittest.mock import patch

sys.path.insert(0, str(Path(__file__).parent.parent))

from checks import CHECKS, gram_of
from ordinary import sample

from sage_hyperlat.errors import HyperlatError, IncompleteError, InputError, LibraryError, LimitError
from sage_hyperlat.runs import budget as _budget


def outcome(function, applies, lattice, twin, seconds):
    """The name of an error, or "ok". A fault is raised."""
    try:
        # The second methods have no budget of their own. A short grace period saves time, and interrupts more steps.
        with patch.object(_budget, "_GRACE_SECONDS", 0.05), _budget.budget("checking", 3 * seconds, False):
            function(lattice, twin, {"max_seconds": seconds, "progress": False})
    except LibraryError:
        raise
    except InputError as error:
        assert not applies(gram_of(lattice)) or type(error).__name__ == "EmbeddingError", error
        return "refused"
    except HyperlatError as error:
        assert isinstance(error, LimitError), error
        return "out of time" if isinstance(error, IncompleteError) else "limit"
    return "ok"


def outcomes(seed, seconds, on_fault=None):
    """For each check, its outcome and its time. One lattice in eight also gets the checks that do not apply."""
    lattice, twin, _ = sample(seed)
    results = {}
    for function, applies in CHECKS:
        fits = applies(gram_of(lattice))
        if fits or (seed % 8 == 0 and function.__name__ not in ("definite_group", "indefinite_group")):
            start = time.monotonic()
            try:
                result = outcome(function, applies, lattice, twin, seconds)
            except Exception:
                if on_fault is None:
                    raise
                result = on_fault()
            results[function.__name__] = result, round(time.monotonic() - start, 3)
    return results


def main(first, last, log, seconds="0.25"):
    path = Path(log)
    records = [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []
    done = {record["seed"] for record in records}
    with path.open("a") as stream:
        for seed in range(int(first), int(last)):
            if seed not in done:
                results = outcomes(seed, float(seconds), lambda: "fault: " + traceback.format_exc())
                records.append({"seed": seed, "story": sample(seed).story, "results": results})
                print(json.dumps(records[-1]), file=stream, flush=True)
    counts = Counter(result.split(":")[0] for record in records for result, _ in record["results"].values())
    print(f"{len(records)} lattices: {dict(counts)}")
    return 1 if counts["fault"] else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
