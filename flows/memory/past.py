"""What really happened since the earlier plans. The best evidence wins: the log, `last_visit`, the plans."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property

from flows.memory.visits import KEPT_FOR, RECENT, ClientVisits, PlannedVisit, VisitMemory
from flows.model.rhythm import Histories, Rhythm, RhythmKey, VisitHistory
from flows.model.weeks import monday_of
from flows.result import OnTime
from flows.result.follow_up import Evidence
from geo.clients import ClientSheet
from geo.identity import ClientRef, matches, refs_in
from geo.messages import Message, first_few
from geo.sheets.rows.lookup import id_key
from geo.visit_log import VisitLog

LEAST_ADVANCED = 0.1
"""`last_visit` counts as up to date if it shows this share of the visits. One edited cell does not."""


@dataclass(frozen=True, kw_only=True)
class Past:
    histories: Histories = field(default_factory=dict)
    has_begun: bool = False
    """An earlier plan of the list started before this one."""
    evidence: Evidence = "plans"
    counts: Counter[tuple[str | None, str]] = field(default_factory=Counter)
    """The visits since the last run, by rep and by their field in `VisitCounts`."""
    memory: VisitMemory | None = None
    """With what this run has learned. None where the cycle has no dates."""
    warnings: tuple[str, ...] = ()

    def key_of(self, client: str, rep: str | None) -> RhythmKey:
        return RhythmKey(client, rep if (client, rep) in self.histories else None)

    def history(self, client: str, rep: str | None) -> VisitHistory | None:
        return self.histories.get(self.key_of(client, rep))


@dataclass(frozen=True)
class _Reports:
    """What the log and the sheet say, up to the date of the run."""

    sheet: ClientSheet
    log: VisitLog | None
    known: Mapping[str, ClientVisits]
    as_of: date
    first_day: date

    @cached_property
    def listed(self) -> dict[str, date]:
        """Return each client's `last_visit`."""
        rows = sorted((row.last_visit, row.client_key) for row in self.sheet.listings if row.last_visit)
        return {key: day for day, key in rows if day <= max(self.as_of, self.first_day)}

    @cached_property
    def logged(self) -> dict[str, dict[date, str | None]]:
        """Return the visits made, with their reps, by client: by its key or, if it is absent, its label."""
        visits: dict[str, dict[date, str | None]] = defaultdict(dict)
        for row in self.log.visits if self.log else ():
            if row.outcome == "visited":
                visits[row.client or row.label][row.date] = row.rep if row.rep in self.reps else None
        return visits

    @cached_property
    def logged_misses(self) -> dict[str, set[date]]:
        """Return the dates on which the log has a client only as missed or closed."""
        misses: dict[str, set[date]] = defaultdict(set)
        for row in self.log.visits if self.log else ():
            if row.outcome != "visited" and row.date not in self.logged.get(row.client or row.label, ()):
                misses[row.client or row.label].add(row.date)
        return misses

    @cached_property
    def reps(self) -> set[str | None]:
        """Return the reps of the earlier plans. The log may call them otherwise, or name a stand-in."""
        return {visit.rep for own in self.known.values() for visit in own.planned}

    @cached_property
    def logged_days(self) -> set[tuple[str | None, date]]:
        """Return the reps' days for which the log is complete: those on which it has any row."""
        days: set[tuple[str | None, date]] = set()
        for row in self.log.visits if self.log else ():
            if self.first_day - row.date <= 2 * RECENT:
                planned = known.planned if (known := self.known.get(row.client or "")) else ()
                # A row without a known rep is of the one who was to make the visit. So is any miss.
                own = [visit.rep for visit in planned if visit.date == row.date]
                is_known = row.rep and row.rep in self.reps
                days.update((rep, row.date) for rep in ([row.rep] if is_known else own))
                if own and (row.outcome != "visited" or own == [None]):
                    days.add((own[0], row.date))
        return days

    @cached_property
    def listed_until(self) -> date | None:
        """Return the date up to which `last_visit` shows a miss. An export lags, so that is its newest."""
        newest = max((day for day in self.listed.values() if day <= self.as_of), default=None)
        shown = [
            self.listed.get(key, date.min) >= visit.date or self.listed.get(key) != own.sheet_visit
            for key, own in self.known.items()
            for visit in own.planned
            if newest and visit.date <= newest and visit.outcome is None
        ]
        return newest if sum(shown) >= LEAST_ADVANCED * len(shown) else None

    @property
    def is_stale(self) -> bool:
        """Tell whether no `last_visit` has advanced, although visits were planned since the last run."""
        own = self.known.items()
        if not self.listed or not any(v.date < self.as_of for _, one in own for v in one.planned):
            return False
        newest = max(self.listed.values())
        has_advanced = any(self.listed.get(key, date.min) > (one.sheet_visit or date.min) for key, one in own)
        return not has_advanced and any(newest < v.date < self.as_of for _, one in own for v in one.planned)

    def judged(self, own: ClientVisits, *, is_listed: bool) -> ClientVisits:
        """A client who has left the sheet has no `last_visit`, but may be in the log."""
        key = own.client if is_listed else id_key(own.typed_id or own.name)
        misses = self.logged_misses.get(key, set())
        own = replace(own, logged=tuple(sorted({*own.logged, *self.logged.get(key, ())} - misses)))
        own = replace(own, sheet_visit=self.listed.get(key)) if is_listed else own
        # A miss may be reported on another day of the visit's week.
        weeks = {monday_of(day) for day in misses - {visit.date for visit in own.planned}}
        return replace(
            own, planned=tuple(self._judged(v, own, weeks, is_listed=is_listed) for v in own.planned)
        )

    def _judged(
        self, visit: PlannedVisit, own: ClientVisits, weeks_missed: set[date], *, is_listed: bool
    ) -> PlannedVisit:
        first = monday_of(visit.date) if visit.any_day else visit.date
        last = first + timedelta(days=6 if visit.any_day else 0)
        if any(first <= day <= last for day in own.logged):
            return visit._replace(outcome="made")
        if visit.date >= self.as_of:
            return visit
        if (visit.rep, visit.date) in self.logged_days or monday_of(visit.date) in weeks_missed:
            return visit._replace(outcome="missed")
        if own.sheet_visit and first <= own.sheet_visit <= last:
            return visit._replace(outcome="made")
        # A cell that stays empty after a miss is one that nobody fills in.
        is_filled_in = own.sheet_visit or own.missed in (None, visit.date)
        is_shown = is_listed and self.listed_until and visit.date <= self.listed_until and is_filled_in
        if is_shown and visit.outcome is None and (own.sheet_visit or date.min) < first:
            return visit._replace(outcome="missed")
        return visit


def review(
    memory: VisitMemory | None,
    sheet: ClientSheet,
    rhythms: Mapping[RhythmKey, Rhythm],
    log: VisitLog | None,
    as_of: date,
    first_day: date | None,
) -> Past:
    """Judge the earlier plans' visits by the evidence, and return each client's history."""
    if first_day is None:
        text = Message(
            "--log needs to know which week comes when; give a day of the first with --cycle-start"
        )
        return Past(warnings=(text,) if log else ())
    before = memory or VisitMemory(as_of=as_of, first_day=first_day)
    known = {new.client: old for old, new in matches(before.clients, refs_in(sheet))}
    reports = _Reports(sheet, log, known, as_of, first_day)
    since = before.follow_up_start(first_day)
    histories, judged, counts = {}, [], Counter[tuple[str | None, str]]()
    for key, client in sheet.clients.items():
        ref = vars(ClientRef.to(client))
        old = known.get(key) or ClientVisits(**ref, listed_since=first_day, plan_start=first_day, plan_days=0)
        own = reports.judged(replace(old, **ref), is_listed=True)
        if since:
            counts.update(_counted(own, since, as_of, reports.logged.get(key, {}), client.rep))
        for served in {RhythmKey(key, row.rep) for row in client.listings if row.rep} & rhythms.keys():
            histories[served] = _history(own.with_rep(served.rep or ""), rhythms[served], reports)
        if rhythm := rhythms.get(RhythmKey(key)):
            histories[RhythmKey(key)] = history = _history(own, rhythm, reports)
            own = replace(own, last=history.last, missed=history.missed)
        judged.append(own)
    present = set(known.values())
    absent = [reports.judged(own, is_listed=False) for own in before.clients if own not in present]
    if since:
        for own in absent:
            counts.update(_counted(own, since, as_of, {}, None))

    is_stale = reports.is_stale and not log
    warnings = [*(log.warnings if log else ()), *_future_dates(sheet, max(as_of, first_day))]
    if is_stale and not before.told_stale:
        warnings.append(
            Message(
                "no last_visit has advanced since the last run, so the earlier plans are taken as driven; "
                "export that column anew, or give --log"
            )
        )
    warnings += _reps_without_rows(counts) if log else ()
    point = _on_time(histories, as_of)
    trend = [one for one in before.trend if timedelta(0) < monday_of(as_of) - one.date <= KEPT_FOR]
    return Past(
        histories=histories,
        has_begun=any(own.listed_since < first_day for own in known.values()),
        evidence="log" if log else "last_visit" if reports.listed and not is_stale else "plans",
        counts=counts,
        memory=VisitMemory(
            as_of=as_of,
            first_day=first_day,
            since=since,
            clients=(*judged, *absent),
            trend=(*trend, point) if point.clients and not is_stale else tuple(trend),
            told_stale=is_stale,
        ),
        warnings=tuple(warnings),
    )


def _history(own: ClientVisits, rhythm: Rhythm, reports: _Reports) -> VisitHistory:
    first_day, until = reports.first_day, max(reports.as_of, reports.first_day)
    planned = [visit for visit in own.planned if visit.date < first_day]
    regular = [visit.date for visit in own.regular if visit.date < first_day]
    missed = {visit.date for visit in planned if visit.outcome == "missed"}
    known = {*own.logged, *(v.date for v in planned if v.outcome == "made" and not v.any_day)}
    known |= {own.sheet_visit} - missed if own.sheet_visit else set()
    confirmed = max((day for day in known if day <= until), default=None)
    assumed = {visit.date for visit in planned if visit.outcome is None}
    # Where runs were skipped, the reps are taken to have driven the regular plan again.
    shown_until, rep = reports.listed_until or date.min, own.regular[-1].rep if own.regular else None
    unreported = (day for day in _repeated(own, first_day) if (rep, day) not in reports.logged_days)
    assumed |= {day for day in unreported if day > shown_until}
    visits = sorted(day for day in known | assumed if day <= until)
    last = visits[-1] if visits else None
    # A visit on which the last one stood in, by being made shortly before, is not owed.
    unmet = sorted(day for day in {*regular, *missed} if last is None or (day - last).days >= rhythm.least)
    last_missed = unmet[-1] if unmet and unmet[-1] in missed else None

    expected = {monday_of(day) for day in (*regular, *assumed, *(visit.date for visit in planned))}
    cycle = own.regular_cycle
    has_news = last_missed not in (None, own.missed) or (
        last != own.last and (not last or monday_of(last) not in expected)
    )
    has_same_rhythm = bool(cycle) and own.plan_days == round(len(cycle) * rhythm.days)
    is_settled = last is not None or own.listed_since < first_day
    return VisitHistory(
        rhythm=rhythm,
        listed_since=min(own.listed_since, first_day),
        visits=tuple(day for day in visits if first_day - day <= RECENT or day == last),
        confirmed=confirmed,
        was_one_off=last not in regular and any(visit.date == last for visit in planned),
        owed=unmet[0] if unmet else None,
        missed=last_missed,
        keeps_week_of=cycle[0] if has_same_rhythm and is_settled and not has_news else None,
    )


def _repeated(own: ClientVisits, first_day: date) -> list[date]:
    """Return the regular dates between the end of the client's last plan and this one, a cycle at most."""
    ends = own.plan_start + timedelta(days=own.plan_days)
    if not own.plan_days or ends >= first_day:
        return []
    latest = (
        first_day - timedelta(days=1 + ((first_day - day).days - 1) % own.plan_days)
        for day in own.regular_cycle
    )
    return [day for day in latest if day >= ends]


def _counted(
    own: ClientVisits, since: date, until: date, logged: Mapping[date, str | None], rep: str | None
) -> list[tuple[str | None, str]]:
    planned = [visit for visit in own.planned if since <= visit.date < until]
    counted = [(visit.rep, name) for visit in planned for name in ("planned", visit.outcome or "unconfirmed")]
    made = {**({own.sheet_visit: None} if own.sheet_visit else {}), **logged}
    for day in (day for day in made if since <= day < until):
        is_planned = any(
            v.date == day or (v.any_day and monday_of(v.date) == monday_of(day)) for v in own.planned
        )
        if not is_planned and day not in _repeated(own, day + timedelta(days=1)):
            counted.append((made[day] or (own.planned[-1].rep if own.planned else rep), "unplanned"))
    return counted


def _on_time(histories: Histories, as_of: date) -> OnTime:
    """A client whose last visit is only assumed is not counted."""
    shared = {RhythmKey(served.client) for served in histories if served.rep}
    rhythms = (one for served, one in histories.items() if served not in shared)
    known = [one for one in rhythms if one.last == one.confirmed and (one.last or one.owed)]
    on_time = sum(bool(one.due and not one.owed and one.due >= as_of) for one in known)
    return OnTime(date=as_of, clients=len(known), on_time=on_time)


def _future_dates(sheet: ClientSheet, until: date) -> list[Message]:
    rows = {row.client_key: row for row in sheet.listings if row.last_visit and row.last_visit > until}
    names = [f"{row.name or row.id} ({row.last_visit})" for row in rows.values()]
    text = Message("a last_visit in the future is not used: {clients}", clients=first_few(names, 10))
    return [text] if names else []


def _reps_without_rows(counts: Counter[tuple[str | None, str]]) -> list[Message]:
    """A CRM has no rows for a rep who was ill, and none for one whose export is late."""
    reps = [rep for rep, name in counts if name == "planned"]
    silent = [rep for rep in reps if counts[rep, "unconfirmed"] == counts[rep, "planned"]]
    text = Message(
        "the log has nothing from {reps} since the last run, so their planned visits are taken as made; "
        "for a day that was not worked, add one of its visits to the log as missed",
        reps=first_few(sorted(filter(None, silent)), 10),
    )
    return [text] if any(silent) and silent != reps else []
