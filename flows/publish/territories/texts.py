"""The territories in words and figures, once for the report, the terminal and Prefect's UI."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from flows.publish.words import words
from flows.result import NEGLIGIBLE, About, TeamMember, Territories, Workload


class SavingStep(NamedTuple):
    """The cycle's length after one more kind of change, and what that change saves."""

    label: str
    length_m: float
    saving: str = ""


class Transfer(NamedTuple):
    giver: str | None
    taker: str
    clients: int


class TerritoryTexts:
    """Sentences in the plan's language. Each is empty where there is nothing to say."""

    def __init__(self, about: About, territories: Territories) -> None:
        self.t, self.territories = words(about.lang), territories
        self.by_time = territories.measure == "time"
        self.had_reps = any(client.before for client in territories.clients)
        self.members = [
            member for member in territories.reps if member.rep or (self.had_reps and member.before)
        ]
        self.before = [member.before for member in self.members if member.before and self.had_reps]
        self.after = [member.after for member in self.members if member.after]
        moving = [client for client in territories.clients if client.is_handed_over]
        pairs = Counter((client.before, client.after) for client in moving).most_common()
        self.transfers = [Transfer(giver, taker, count) for (giver, taker), count in pairs]
        """Who hands clients to whom, the largest number first."""
        rank = {pair: number for number, (pair, _) in enumerate(pairs)}
        self.handed_over = sorted(moving, key=lambda client: rank[client.before, client.after])
        self.without_rep = sum(client.before is None for client in territories.clients)
        self.current_m = (territories.today_m or None) if territories.comparable else None
        """The current routes' length. None if it cannot fairly be compared with the plan's."""

    def title(self) -> str:
        return self.t.plural("{n} territory", "{n} territories", len(self.after))

    def summary(self) -> str:
        """Return the summary sentence: who changes rep, how even the workloads are, and the driving."""
        return self.t(
            "{clients}, {workloads}, and {driving}.",
            clients=self.who_changes(),
            workloads=self._evenness(),
            driving=self._driving(),
        )

    def who_changes(self) -> str:
        t, count = self.t, len(self.handed_over)
        if not self.had_reps:
            return t.plural("{n} client gets a first rep", "{n} clients get a first rep", self.without_rep)
        if not count:
            return t("No client changes rep")
        return t.plural("{n} client changes rep", "{n} clients change rep", count)

    def _evenness(self) -> str:
        t, now = self.t, self.t.percent(_largest_deviation(self.after))
        if len(self.after) == 1:
            return t("one rep does all the work")
        if len(self.before) > 1 and not self.without_rep:
            before = t.percent(_largest_deviation(self.before))
            return t("workloads are up to {gap} from the mean ({before} before)", gap=now, before=before)
        return t("workloads are up to {gap} from the mean", gap=now)

    def _driving(self) -> str:
        t, planned_m = self.t, self.territories.planned_m
        if self.current_m is None:
            return t("the team drives {length}", length=t.km(planned_m))
        saved_m = self.current_m - planned_m
        if abs(saved_m) < NEGLIGIBLE:
            return t("the team drives as far as today")
        length, share = t.km(abs(saved_m)), t.percent(abs(saved_m) / self.current_m)
        if saved_m > 0:
            return t("the team drives {length} less ({share})", length=length, share=share)
        return t("the team drives {length} more ({share})", length=length, share=share)

    def own_saving(self) -> str:
        """Say what the territories alone save, apart from what reordering and new days do."""
        t, new_days_m = self.t, self.territories.new_days_m
        if new_days_m is None or not self.handed_over:
            return ""
        saved_m = new_days_m - self.territories.planned_m
        if saved_m > -NEGLIGIBLE:
            return t("By themselves, the new territories save {length}.", length=t.km(abs(saved_m)))
        return t("By themselves, the new territories add {length}.", length=t.km(-saved_m))

    def span(self, cycle_weeks: int) -> str:
        """Say what time the figures cover."""
        return self.t.plural(
            "The territories' figures cover {n} week.",
            "The territories' figures cover the whole cycle of {n} weeks.",
            cycle_weeks,
        )

    def amount(self, work: Workload) -> float:
        return work.visiting_s + work.driving_s if self.by_time else work.visits

    def mean(self, team: Sequence[Workload]) -> float:
        return fmean(map(self.amount, team))

    def format_amount(self, amount: float) -> str:
        t = self.t
        return t.duration(amount) if self.by_time else t.plural("{n} visit", "{n} visits", round(amount))

    def against_mean(self, work: Workload) -> str:
        return ("+" if round(work.above_mean, 3) > 0 else "") + self.t.percent(work.above_mean)

    def is_off_balance(self, work: Workload) -> bool:
        balance = self.territories.balance
        return balance is not None and abs(work.above_mean) > balance + 1e-9

    def status(self, member: TeamMember) -> str:
        if member.rep and member.after is None:
            return self.t("leaves the team")
        return self.t("new ## a rep") if self.had_reps and member.before is None else ""

    def notable(self, most: int) -> list[TeamMember]:
        """Of a large team, return those who come or go, and those furthest from the mean."""

        def interest(member: TeamMember) -> tuple[bool, float]:
            return bool(self.status(member)), abs(member.after.above_mean) if member.after else 0

        listed = sorted(self.members, key=interest, reverse=True)[:most]
        return [member for member in self.members if member in listed]

    def clients(self, member: TeamMember) -> str:
        """Return a rep's number of clients, as in `52 → 40`."""
        workloads = (member.before, member.after) if self.had_reps else (member.after,)
        return " → ".join(self.t.number(work.clients) if work else "0" for work in workloads)

    def first_reps_note(self) -> str:
        if not self.without_rep:
            return ""
        return self.t.plural(
            "{n} client had no rep and gets one, which is no hand-over.",
            "{n} clients had no rep and get one, which is no hand-over.",
            self.without_rep,
        )

    def steps(self) -> list[SavingStep]:
        """Break the saving down by kind of change, leaving out steps that are no fair comparison."""
        t, plan = self.t, self.territories
        lengths = []
        if self.current_m is not None:
            lengths = [(t("Today"), self.current_m), (t("Reordering the visits"), plan.reordered_m)]
        if plan.new_days_m is not None and self.had_reps:
            label = t("New days") if lengths else t("Today's territories, with the best days found")
            lengths += [(label, plan.new_days_m), (t("New territories"), plan.planned_m)]
        elif lengths:
            lengths.append((t("New days and territories together"), plan.planned_m))
        steps: list[SavingStep] = []
        for label, length_m in lengths:
            if length_m is not None:
                steps.append(
                    SavingStep(label, length_m, self._saving(steps[-1].length_m - length_m) if steps else "")
                )
        return steps

    def _saving(self, saved_m: float) -> str:
        t, length = self.t, self.t.km(abs(saved_m))
        if abs(saved_m) < NEGLIGIBLE:
            return t("nothing saved")
        text = t("{length} saved", length=length) if saved_m > 0 else t("{length} added", length=length)
        return f"{text} ({t.percent(abs(saved_m) / self.current_m)})" if self.current_m else text

    def steps_note(self) -> str:
        if self.current_m is not None:
            return self.t("Each step builds on the one before. Shares are of today's length.")
        return self.t("Today's routes are no fair measure for the plan, so no saving on them is given.")


def _largest_deviation(team: Sequence[Workload]) -> float:
    return max(abs(work.above_mean) for work in team)
