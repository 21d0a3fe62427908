"""How long each row lasts, where the file gives only one stamp for it."""

import numpy as np

from ed_engine.inputs.reading.times.zones import clock_of, first_instant_of
from ed_engine.model import Horizon, Ints
from ed_engine.model.horizon import DAY_S, HOUR_S

_COMMON_SHARE = 0.2
_SHORTEST_RUN = 3
_FEW_ROWS = 24
_MARK_S = 300
_MOST_JITTER_S = 900


def without_stray_seconds(at_s: Ints) -> Ints:
    """A logger stamps each sample a few seconds off its five-minute mark. Sorted stamps stay sorted and distinct."""
    if not (at_s % 60).any():
        return at_s
    mark_s = (at_s + _MARK_S // 2) // _MARK_S * _MARK_S
    is_near = np.abs(at_s - mark_s) < 60
    if is_near.mean() < 0.9:
        return at_s
    is_distinct = np.diff(mark_s) > 0
    return np.where(is_near & np.append(is_distinct, True) & np.append(True, is_distinct), mark_s, at_s)


def other_ends(at_s: Ints, written_s: Ints, timezone: str, marks_end: bool, default_s: int) -> tuple[Ints, int]:
    """For sorted stamps, the other end of each row, and the usual step. A row never stretches over a missing one.

    `written_s` is what the file's clock showed. Long blocks are regular on a clock, and not in elapsed time.
    """
    if not marks_end and len(at_s) <= _FEW_ROWS:
        for step_s in (default_s, *_commonest_long_spacing(written_s)):
            if (end_s := _ends_on_grid(at_s, timezone, step_s)) is not None:
                return end_s, step_s
    sign = -1 if marks_end else 1  # end stamps are start stamps with time run backward
    at_s, written_s = at_s[::sign], written_s[::sign]
    elapsed_s = sign * np.diff(at_s)
    if len(elapsed_s) and (elapsed_s == elapsed_s[0]).all() and HOUR_S % elapsed_s[0] == 0:
        return (at_s + sign * elapsed_s[0])[::sign], int(elapsed_s[0])
    spacing_s, is_on_clock = elapsed_s, True
    if len(elapsed_s) and np.median(elapsed_s) > HOUR_S + 60:
        options = [sign * np.diff(clock_of(at_s, timezone)), sign * np.diff(written_s), elapsed_s]
        spacing_s = max(options, key=_regularity)
        is_on_clock = spacing_s is options[0]
    step_s = min(_usual(spacing_s), DAY_S) if len(spacing_s) else default_s
    length_s = _local_steps(spacing_s, step_s)
    end_s = advanced(at_s, sign * length_s, timezone) if is_on_clock else at_s + sign * length_s
    jitter_s = np.minimum(length_s[:-1] // 4, _MOST_JITTER_S)
    reaches_next = np.minimum(spacing_s, elapsed_s) <= length_s[:-1] + jitter_s
    end_s[:-1] = np.where(reaches_next | (sign * end_s[:-1] > sign * at_s[1:]), at_s[1:], end_s[:-1])
    return end_s[::sign], step_s


def advanced(at_s: Ints, length_s: Ints, timezone: str) -> Ints:
    """Up to an hour is elapsed time; anything longer is measured on the clock."""
    end_s = at_s + length_s
    long = np.flatnonzero(np.abs(length_s) > HOUR_S)
    if len(long):
        clock_s, before_s = clock_of(at_s[long], timezone), clock_of(at_s[long] - 1, timezone) + 1
        # A block that starts as the clocks jump starts, by the clock, at the time that they skip.
        clock_s = np.where((before_s < clock_s) & (before_s % np.abs(length_s[long]) == 0), before_s, clock_s)
        end_s[long] = first_instant_of(clock_s + length_s[long], timezone)
    return end_s


def _ends_on_grid(at_s: Ints, timezone: str, step_s: int) -> Ints | None:
    """A clock change hides the step of a few rows, so those that start intervals in a row of the case's are these."""
    is_even = len(at_s) > 1 and HOUR_S % step_s == 0  # a step that no clock change disturbs
    if is_even or at_s[-1] - at_s[0] > len(at_s) * step_s + HOUR_S or DAY_S % step_s:
        return None
    first, last = (clock_of(at_s[[0, -1]], timezone) // DAY_S).astype("datetime64[D]").tolist()
    edges_s = Horizon.of_days(first, last, step_s, timezone).edges_s
    following_s = edges_s[edges_s.searchsorted(at_s[0]) :][: len(at_s) + 1]
    return following_s[1:] if np.array_equal(following_s[:-1], at_s) else None


def _commonest_long_spacing(written_s: Ints) -> list[int]:
    sizes_s, counts = np.unique(np.diff(written_s), return_counts=True)
    return [int(sizes_s[counts.argmax()])] if counts.max(initial=0) > 1 and sizes_s[counts.argmax()] > HOUR_S else []


def _usual(spacing_s: Ints) -> int:
    """The shortest spacing that is common, since the longer ones may be gaps."""
    if np.median(spacing_s) >= 55:
        spacing_s = (spacing_s + 30) // 60 * 60
    sizes_s, counts = np.unique(spacing_s[spacing_s > 0], return_counts=True)
    if not len(sizes_s):
        return HOUR_S
    most_s = sizes_s[counts.argmax()]
    is_common = (counts >= _COMMON_SHARE * counts.sum()) & (most_s % sizes_s == 0)
    step_s = int(sizes_s[is_common][0] if is_common.any() else most_s)
    # A spacing that does not divide the day, such as 16 hours or 45 minutes, has rows missing from it.
    return int(np.gcd(step_s, DAY_S if step_s % HOUR_S == 0 else HOUR_S)) if DAY_S % step_s else step_s


def _regularity(spacing_s: Ints) -> int:
    return int((spacing_s == _usual(spacing_s)).sum())


def _local_steps(spacing_s: Ints, step_s: int) -> Ints:
    """The step at each row. A file may change its resolution; a coarser one must last a day to count as such."""
    length_s = np.full(len(spacing_s) + 1, step_s)
    firsts = np.flatnonzero(np.diff(spacing_s, prepend=-1))
    counts, sizes_s = np.diff(firsts, append=len(spacing_s)), spacing_s[firsts]
    is_step = (sizes_s > 0) & (sizes_s < DAY_S) & (DAY_S % np.maximum(sizes_s, 1) == 0) & (sizes_s != step_s)
    is_run = is_step & (counts >= _SHORTEST_RUN) & ((sizes_s < step_s) | ((counts + 1) * sizes_s >= DAY_S))
    for first, count, size_s in zip(firsts[is_run], counts[is_run], sizes_s[is_run], strict=True):
        is_followed = first + count < len(spacing_s) and spacing_s[first + count] == step_s
        length_s[first : first + count + (not is_followed)] = size_s
    return length_s
