"""The alarm of a budget stops work at a safe place, and leaves the libraries in working order."""

import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from sage_hyperlat.errors import BudgetSpentError
from sage_hyperlat.runs import alarm as _alarm
from sage_hyperlat.runs import budget as _budget
from sage_hyperlat.runs.guards import budgeted


def test_a_library_may_raise_its_own_error_for_the_alarm():
    from matplotlib.path import Path, get_path_collection_extents
    from matplotlib.transforms import IdentityTransform

    class Interrupted(IdentityTransform):
        def __array__(self, *_, **__):
            signal.raise_signal(signal.SIGALRM)

    with pytest.raises(BudgetSpentError), _budget.budget("drawing", 60):
        get_path_collection_extents(Interrupted(), [Path([(0, 0), (1, 1)])], [], [(0, 0)], IdentityTransform())
    with pytest.raises(ValueError, match="No paths"), _budget.budget("drawing", 60):
        get_path_collection_extents(IdentityTransform(), [], [], [(0, 0)], IdentityTransform())


@pytest.mark.parametrize("inner", [{}, {"progress": False}, {"seconds": 30}, {"seconds": 90}])
def test_nothing_is_claimed_after_a_swallowed_alarm(inner):
    outermost, outer = _budget.budget("waiting", 600), _budget.budget("waiting", 60)
    with outermost, pytest.raises(BudgetSpentError), outer, _budget.budget("waiting", **inner), suppress(BaseException):
        signal.raise_signal(signal.SIGALRM)


def test_the_alarm_waits_for_an_import_of_ours(tmp_path, monkeypatch):
    (tmp_path / "rung_inside.py").write_text("import signal\nsignal.raise_signal(signal.SIGALRM)\nIS_WHOLE = True\n")
    monkeypatch.syspath_prepend(tmp_path)

    def load_and_wait():
        __import__("rung_inside")
        while True:
            signal.pause()

    with pytest.raises(BudgetSpentError):
        budgeted("loading")(load_and_wait)(max_seconds=60)
    assert sys.modules.pop("rung_inside").IS_WHOLE


def test_the_alarm_does_not_wait_for_the_import_of_a_users_program(tmp_path, monkeypatch):
    (tmp_path / "users_program.py").write_text(
        "import signal\nfrom sage_hyperlat.runs.guards import budgeted\n"
        "budgeted('waiting')(signal.raise_signal)(signal.SIGALRM, max_seconds=60)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(BudgetSpentError):
        __import__("users_program")


def test_our_own_code_is_stopped_before_a_librarys(monkeypatch):
    for name, seconds in {"_OWN_CODE_SECONDS": 600, "_ANY_CODE_SECONDS": 300, "_LEAST_PAUSE": 1000}.items():
        monkeypatch.setattr(_alarm, name, seconds)

    def is_stopped(function, seconds):
        with suppress(BudgetSpentError):
            budgeted("waiting")(function)(signal.SIGVTALRM, max_seconds=seconds)
            return False
        return True

    # A built-in function has no frame, so it counts as the code that calls it.
    assert [is_stopped(signal.raise_signal, seconds) for seconds in (900, 500, 200)] == [False, True, True]
    assert [is_stopped(lambda n: signal.raise_signal(n), seconds) for seconds in (900, 500, 200)] == [
        False,
        False,
        True,
    ]
    assert signal.getitimer(signal.ITIMER_VIRTUAL)[0] == 0 and signal.getsignal(signal.SIGVTALRM) == signal.SIG_DFL


def test_a_profiler_keeps_its_timer():
    samples = []
    previous = signal.signal(signal.SIGVTALRM, lambda *_: samples.append(True))
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 1000)
        with _budget.budget("waiting", 60):
            signal.raise_signal(signal.SIGVTALRM)
        assert samples and signal.getitimer(signal.ITIMER_VIRTUAL)[0] > 0
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def test_gap_and_pari_work_after_many_interruptions():
    script = """
from sage_hyperlat._runtime import gap, pari
from sage_hyperlat.runs import alarm
gap()
alarm._OWN_CODE_SECONDS = alarm._ANY_CODE_SECONDS = 600
for _ in range(150):
    try:
        with alarm.alarm(300):
            while True:
                assert gap().eval("Size(SymmetricGroup(4))") == 24 and alarm.under_alarm(pari(101).isprime)
    except alarm.OutOfTime:
        pass
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
