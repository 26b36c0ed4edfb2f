"""One clock for all long computations: it keeps their budgets, and shows their progress on stderr.

A public call opens ``budget``. Work is then stopped in three ways, each a little later than the one before:

1. Loops that can be resumed ask ``is_spent`` between their steps, and stop with nothing lost.
2. Inner loops call ``tick``, which abandons a step that has outlasted the grace period.
3. A timer stops Python code that has no such loop, and the calls into PARI that go through ``interruptibly``.
   It leaves other libraries alone, since a jump out of their ``malloc`` can lock the process for good.
   It also waits for an import to end, since a module that is half loaded stays broken.
"""

from __future__ import annotations

import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from math import inf
from time import monotonic
from types import FrameType
from typing import Any, NoReturn, TypeVar

from cysignals.pysignals import getossignal, setossignal, setsignal

from .._runtime import pari
from ..errors import BudgetSpentError

Result = TypeVar("Result")

_GRACE_SECONDS = 0.8
_TIMER_SECONDS = 1.2
_RETRY_SECONDS = 0.02
_LONGEST_TIMER = 10**8


class _OutOfTime(BaseException):
    """No ``Exception``, so that only the budget that it belongs to can catch it."""


class _Clock:
    def __init__(self, task: str, seconds: float | None, progress: bool | None, outer: _Clock | None) -> None:
        self.task, self.status = task, ""
        self.was_interrupted = False
        self.start: float = outer.start if outer else monotonic()
        self.end: float = min(inf if seconds is None else monotonic() + seconds, outer.end if outer else inf)
        self.progress: bool | None = outer.progress if outer and progress is None else progress
        self.line_due = inf if self.progress is False else self.start + (0.5 if self.progress else 10.0)
        self.due = min(self.line_due, self.end + _GRACE_SECONDS)

    def show(self, words: str) -> None:
        status = f"; {self.status}" if self.status else ""
        print(f"{self.task}: {words}{status}", file=sys.stderr, flush=True)

    def ring(self, now: float) -> None:
        if now >= self.line_due:
            self.line_due = now + (2.0 if self.progress else 5.0)
            self.show(f"{now - self.start:.0f} s")
        self.due = min(self.line_due, self.end + _GRACE_SECONDS)
        if now >= self.due:
            raise _OutOfTime

    def error(self) -> BudgetSpentError:
        status = f" ({self.status})" if self.status else ""
        return BudgetSpentError(
            f"the time ran out while {self.task}{status}, so nothing is claimed. Call again with a larger max_seconds."
        )


_clock: ContextVar[_Clock | None] = ContextVar("clock", default=None)


def tick() -> None:
    """For inner loops. It shows progress when that is due, and raises once the grace period is over."""
    clock = _clock.get()
    if clock is not None and (now := monotonic()) >= clock.due:
        clock.ring(now)


def is_spent() -> bool:
    clock = _clock.get()
    return clock is not None and monotonic() >= clock.end


def give_up() -> NoReturn:
    """For work that found ``is_spent`` true, and has nothing to return."""
    raise _OutOfTime


def report(status: str) -> None:
    """Say how far the work has come. It is shown with the next line of progress."""
    if (clock := _clock.get()) is not None:
        clock.status = status
        tick()


def announce(message: str) -> None:
    """Print at once, but only if progress was asked for."""
    if (clock := _clock.get()) is not None and clock.progress:
        print(message, file=sys.stderr, flush=True)


def forget_budget() -> None:
    """For a forked worker, whose parent keeps the time."""
    _clock.set(None)


def _is_in_our_import(frame: FrameType | None) -> bool:
    """An import that only surrounds the package's frames is the user's, and may last as long as their program."""
    is_in_import = False
    while frame is not None:
        if is_in_import and str(frame.f_globals.get("__name__")).startswith("sage_hyperlat."):
            return True
        is_in_import = is_in_import or frame.f_code.co_filename.startswith("<frozen importlib.")
        frame = frame.f_back
    return False


def _on_alarm(_: int, frame: FrameType | None) -> None:
    if _is_in_our_import(frame):
        signal.setitimer(signal.ITIMER_REAL, _RETRY_SECONDS)
        return
    if (clock := _clock.get()) is not None:
        clock.was_interrupted = True
    raise _OutOfTime


@contextmanager
def _honouring_the_alarm(clock: _Clock) -> Iterator[None]:
    """A library may swallow the interruption, or raise an error of its own for it. Neither outcome counts."""
    try:
        yield
    except Exception:
        if not clock.was_interrupted:
            raise
    if clock.was_interrupted:
        raise _OutOfTime


@contextmanager
def _timer(seconds: float) -> Iterator[None]:
    """Borrow the alarm signal, unless someone else's alarm comes first."""
    theirs, interval = signal.getitimer(signal.ITIMER_REAL)
    if 0 < theirs <= seconds or threading.current_thread() is not threading.main_thread():
        yield
        return
    start, native = monotonic(), getossignal(signal.SIGALRM)
    handler = signal.signal(signal.SIGALRM, _on_alarm)
    try:
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds)
            yield
        except KeyboardInterrupt:
            if signal.getitimer(signal.ITIMER_REAL)[0]:
                raise
            raise _OutOfTime from None  # Inside GAP, Sage's own handler has the alarm.
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    finally:
        setsignal(signal.SIGALRM, handler or signal.SIG_DFL, native)
        if theirs:
            signal.setitimer(signal.ITIMER_REAL, max(theirs - (monotonic() - start), 1e-3), interval)


def interruptibly(call: Callable[..., Result], *arguments: Any) -> Result:
    """For a call into PARI that may be long. Meanwhile the alarm goes to cysignals, which can end it."""
    clock = _clock.get()
    if clock is None or clock.end == inf or signal.getsignal(signal.SIGALRM) is not _on_alarm:
        return call(*arguments)
    # cysignals has one handler for SIGHUP and SIGALRM, and programs rarely replace the first.
    native = getossignal(signal.SIGHUP)
    if callable(signal.getsignal(signal.SIGHUP)) or "0x" not in repr(native):
        return call(*arguments)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "cypari2 leaked")  # It says so of any interrupted call.
        own = getossignal(signal.SIGALRM)
        try:
            setossignal(signal.SIGALRM, native)
            return call(*arguments)
        except KeyboardInterrupt:
            if signal.getitimer(signal.ITIMER_REAL)[0]:
                raise
            with suppress(KeyboardInterrupt):
                pari(0).abs()  # Under Jupyter's own handler for Ctrl-C, cysignals still holds the signal.
        finally:
            setossignal(signal.SIGALRM, own)
    raise _OutOfTime


@contextmanager
def budget(task: str, seconds: float | None = None, progress: bool | None = None) -> Iterator[None]:
    """``task`` completes "the time ran out while". With ``progress=None`` only long work is shown."""
    outer = _clock.get()
    if outer is not None and seconds is None and progress is None:
        yield
        return
    clock = _Clock(task, seconds, progress, outer)
    token = _clock.set(clock)
    try:
        timer = nullcontext() if seconds is None or seconds > _LONGEST_TIMER else _timer(seconds + _TIMER_SECONDS)
        with _honouring_the_alarm(clock), timer:
            yield
    except _OutOfTime:
        if clock.progress:
            clock.show("stopped, since the time has run out")
        raise clock.error() from None
    finally:
        _clock.reset(token)
