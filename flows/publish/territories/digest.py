"""The territories as a short table and a few lines, for the terminal and for Prefect's UI."""

from flows.publish.caveats import Caveats
from flows.publish.territories.story import Story
from flows.publish.words import DASH
from flows.result import Plan, TeamMember, Territories, Workload

MOST_REPS = 20
MOST_TRANSFERS = 6


class Digest:
    """The plan must have been translated."""

    def __init__(self, plan: Plan, territories: Territories) -> None:
        self._plan, self._story = plan, Story(plan.about, territories)

    def lead(self) -> str:
        return f"{self._story.title()}. {self._story.answer()}"

    def header(self) -> tuple[str, ...]:
        t = self._story.t
        sides = (t("Workload before"), t("Workload after")) if self._story.had_reps else (t("Workload"),)
        return t("Rep"), t("Clients"), *sides

    def rows(self) -> list[tuple[str, ...]]:
        return [self._row(member) for member in self._story.notable(MOST_REPS)]

    def _row(self, member: TeamMember) -> tuple[str, ...]:
        story = self._story
        name, status = member.rep or story.t("No rep"), story.status(member)
        sides = (member.before, member.after) if story.had_reps else (member.after,)
        return f"{name} ({status})" if status else name, story.clients(member), *map(self._work, sides)

    def _work(self, work: Workload | None) -> str:
        story = self._story
        return f"{story.worded(story.amount(work))} ({story.against_mean(work)})" if work else DASH

    def lines(self) -> list[str]:
        """Return what stands under the table. A note that is also a warning is left to the warnings."""
        story, t = self._story, self._story.t
        unlisted = len(story.members) - MOST_REPS
        lines = [
            t("Reps who are listed in the report only: {count}.", count=unlisted) if unlisted > 0 else "",
            self._transfers(),
            story.first_reps() if story.had_reps else "",
            self._steps(),
            *self._sizes(),
            *(note for note in story.territories.notes if note not in self._plan.warnings),
            f"{story.span(self._plan.year.cycle_weeks)} {Caveats(self._plan.about).territories()}",
        ]
        return [line for line in lines if line]

    def _transfers(self) -> str:
        transfers = [f"{one.giver} → {one.taker}: {one.clients}" for one in self._story.transfers]
        listed = "; ".join(transfers[:MOST_TRANSFERS]) + ("; …" if transfers[MOST_TRANSFERS:] else ".")
        return self._story.t("Hand-overs: {transfers}", transfers=listed) if transfers else ""

    def _steps(self) -> str:
        story = self._story
        steps = [f"{step.label}: {step.saving or story.t.km(step.length_m)}." for step in story.steps()]
        return " ".join(steps if story.today_m else [*steps, story.on_the_steps()])

    def _sizes(self) -> list[str]:
        t = self._story.t
        return [
            t(
                "With {reps}: {length}; mean day {mean}, longest {longest}; visits left out: {count}.",
                reps=t.plural("{n} rep", "{n} reps", size.reps),
                length=t.km(size.length_m),
                mean=t.duration(size.mean_day_s),
                longest=t.duration(size.longest_day_s),
                count=t.number(size.left_out),
            )
            for size in self._story.territories.sizes
        ]
