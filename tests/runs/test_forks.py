import os
import signal
import time
from contextlib import closing

import pytest

from sage_hyperlat.errors import BudgetSpentError
from sage_hyperlat.runs.budget import budget
from sage_hyperlat.runs.workers import Forks


def die_unless_in(process):
    if os.getpid() != process:
        os.kill(os.getpid(), signal.SIGKILL)
    return "done here"


@pytest.mark.parametrize("count", [1, 3])
def test_tasks_and_answers_may_be_larger_than_a_pipe(count):
    texts = [bytes([number]) * 300_000 for number in range(7)]
    with closing(Forks(count)) as forks:
        pending = [forks.submit((bytes, text)) for text in texts]
        assert [each.result() for each in reversed(pending)] == texts[::-1]
        assert all(each.is_done() for each in pending)


def test_an_error_comes_back_and_a_dead_worker_is_replaced():
    with closing(Forks(1)) as forks:
        first, lost, behind = map(forks.submit, [(os.getpid,), (die_unless_in, os.getpid()), (abs, -1)])
        assert (lost.result(), behind.result()) == ("done here", 1)
        assert len({first.result(), forks.submit((os.getpid,)).result(), os.getpid()}) == 3
        with pytest.raises(ZeroDivisionError):
            forks.submit((divmod, 1, 0)).result()


def test_a_budget_ends_the_wait_and_no_worker_stays():
    with closing(Forks(1)) as forks:
        worker = forks.submit((os.getpid,)).result()
        with pytest.raises(BudgetSpentError), budget("waiting", 0):
            forks.submit((time.sleep, 1000)).result()
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)
