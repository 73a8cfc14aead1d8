"""Turns clock times and dates into minutes of the case, once all of them have been read."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from drdss.solver.formats.report import Notes
from drdss.solver.formats.sheets.sheet import CellError
from drdss.solver.formats.sheets.times import DAY_MIN, Moment, parse_moment
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.wording import quoted

HALF_DAY_MIN = DAY_MIN / 2


class Clock:
    """A series is times that follow one another: the steps of a curve, or the ends of a shift."""

    def __init__(self, given: str | None, series: Sequence[Sequence[Moment]], notes: Notes) -> None:
        moments = [moment for one in series for moment in one]
        stated = _stated(given) if given else None
        offsets = (m.utc_offset_min for m in [*([stated] if stated else []), *moments])
        self._offset_min = next((offset for offset in offsets if offset is not None), 0)
        self._notes = notes
        earliest = min((m for m in moments if m.day), key=self._absolute, default=None)
        zero = stated or earliest or Moment(_after_longest_gap([one[0] for one in series]))
        self._zero_min = self._absolute(zero)
        if stated is None:
            notes.assume(f"Minute 0 is {zero}, the earliest time in the tables.", "minute_zero")
        elif earliest and not stated.day:
            self._zero_min += round((self._absolute(earliest) - self._zero_min) / DAY_MIN) * DAY_MIN
            notes.assume(f"Minute 0 is the {stated} that is nearest to {earliest}.", "minute_zero")
        if len({moment.utc_offset_min is None for moment in [zero, *moments]}) > 1:
            notes.assume("Times without a time zone are in the zone of the first that has one.")

    def minutes(self, series: Sequence[Moment], *, is_shift: bool = False) -> list[float]:
        """Negative before minute 0. A clock time earlier than the one before it is a day later."""
        minutes: list[float] = []
        for moment in series:
            minute = self._absolute(moment) - self._zero_min
            if moment.day is None and minutes:
                gap = (minute - minutes[-1]) % DAY_MIN
                minute = minutes[-1] + (gap or (DAY_MIN if is_shift else 0))
            elif moment.day is None:
                minute %= DAY_MIN
            minutes.append(minute)
        if series[0].day is None:
            if any(moment.day for moment in series):
                return [self.minutes([moment])[0] for moment in series]
            # Begun on the day before, it may still be under way, or have only just ended.
            end = minutes[-1] - DAY_MIN
            if minutes[0] and (end > 0 or (not is_shift and -end < minutes[0])):
                minutes = [minute - DAY_MIN for minute in minutes]
        if minutes[0] < 0:
            self._notes.assume("What began before minute 0 holds from minute 0 on.")
        return [round(minute, 6) for minute in minutes]

    def _absolute(self, moment: Moment) -> float:
        zone_min = 0 if moment.utc_offset_min is None else moment.utc_offset_min - self._offset_min
        days = moment.day.toordinal() if moment.day else 0
        return days * DAY_MIN + moment.minute_of_day - zone_min


def runs_backwards(earlier: Moment, later: Moment) -> bool:
    """Whether a step back is too small to be taken for the passing of midnight."""
    undated = earlier.day is None and later.day is None
    return undated and 0 < earlier.minute_of_day - later.minute_of_day < HALF_DAY_MIN


def on_day(moment: Moment, day: Moment) -> Moment:
    return replace(moment, day=moment.day or day.day)


def _after_longest_gap(moments: Sequence[Moment]) -> float:
    """The earliest on a clock that goes round: of 23:30 and 00:15, it is 23:30."""
    minutes = sorted({moment.minute_of_day % DAY_MIN for moment in moments})
    gaps = pairwise([minutes[-1] - DAY_MIN, *minutes])
    return max(gaps, key=lambda gap: gap[1] - gap[0])[1]


def _stated(text: str) -> Moment:
    def refuse(_: str) -> str:
        raise CellError

    try:
        moment = parse_moment(text, refuse)
    except CellError:
        moment = None
    if moment is None:
        cause = f"must be a time such as 14:30 or 2026-01-31 14:30, not {quoted(text)}"
        raise InputError([InputFault(field="minute_zero", cause=cause)])
    return moment
