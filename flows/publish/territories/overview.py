"""The territories as a short table and a few lines, for the terminal and for Prefect's UI."""

from flows.publish.caveats import Caveats
from flows.publish.territories.texts import TerritoryTexts
from flows.publish.words import DASH
from flows.result import Plan, TeamMember, Territories, Workload

MOST_REPS = 20
MOST_TRANSFERS = 6


class TerritoryOverview:
    """The counterpart of `Overview` for territories. The plan must have been translated."""

    def __init__(self, plan: Plan, territories: Territories) -> None:
        self._plan, self._texts = plan, TerritoryTexts(plan.about, territories)

    def lead(self) -> str:
        return f"{self._texts.title()}. {self._texts.summary()}"

    def header(self) -> tuple[str, ...]:
        t = self._texts.t
        columns = (t("Workload before"), t("Workload after")) if self._texts.had_reps else (t("Workload"),)
        return t("Rep"), t("Clients"), *columns

    def rows(self) -> list[tuple[str, ...]]:
        return [self._row(member) for member in self._texts.notable(MOST_REPS)]

    def _row(self, member: TeamMember) -> tuple[str, ...]:
        texts = self._texts
        name, status = member.rep or texts.t("No rep"), texts.status(member)
        columns = (member.before, member.after) if texts.had_reps else (member.after,)
        return f"{name} ({status})" if status else name, texts.clients(member), *map(self._work, columns)

    def _work(self, work: Workload | None) -> str:
        texts = self._texts
        return f"{texts.format_amount(texts.amount(work))} ({texts.against_mean(work)})" if work else DASH

    def lines(self) -> list[str]:
        """Return the lines under the table. Notes that are also warnings are not repeated here."""
        texts, t = self._texts, self._texts.t
        unlisted = len(texts.members) - MOST_REPS
        lines = [
            t("Reps who are listed in the report only: {count}.", count=unlisted) if unlisted > 0 else "",
            self._transfers(),
            texts.first_reps_note() if texts.had_reps else "",
            self._steps(),
            *self._sizes(),
            *(note for note in texts.territories.notes if note not in self._plan.warnings),
            f"{texts.span(self._plan.year.cycle_weeks)} {Caveats(self._plan.about).territories()}",
        ]
        return [line for line in lines if line]

    def _transfers(self) -> str:
        transfers = [f"{one.giver} → {one.taker}: {one.clients}" for one in self._texts.transfers]
        listed = "; ".join(transfers[:MOST_TRANSFERS]) + ("; …" if transfers[MOST_TRANSFERS:] else ".")
        return self._texts.t("Hand-overs: {transfers}", transfers=listed) if transfers else ""

    def _steps(self) -> str:
        texts = self._texts
        steps = [f"{step.label}: {step.saving or texts.t.km(step.length_m)}." for step in texts.steps()]
        return " ".join(steps if texts.current_m else [*steps, texts.steps_note()])

    def _sizes(self) -> list[str]:
        t = self._texts.t
        return [
            t(
                "With {reps}: {length}; mean day {mean}, longest {longest}; visits left out: {count}.",
                reps=t.plural("{n} rep", "{n} reps", size.reps),
                length=t.km(size.length_m),
                mean=t.duration(size.mean_day_s),
                longest=t.duration(size.longest_day_s),
                count=t.number(size.left_out),
            )
            for size in self._texts.territories.sizes
        ]
