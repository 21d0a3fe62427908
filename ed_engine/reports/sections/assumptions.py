"""The assumptions that change how the figures read."""

from collections.abc import Iterator
from functools import cached_property

from ed_engine.inputs.case.loaded import Case
from ed_engine.model.horizon import HOUR_S
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.section import Blocks, Section, Text
from ed_engine.reports.words import amount, day_spans, duration, listed, money, per_mwh

_LOSSES = {
    "none": "Transmission losses are not modelled.",
    "fraction": "Losses are a fixed share of demand, whichever plants run.",
    "series": "Losses are given for each interval, whichever plants run.",
    "kron": "Losses follow Kron's formula, which is exact only near the flows that it was fitted to.",
    "network": "Losses come from an AC load flow. Line and voltage limits are reported, not enforced.",
}


class Assumptions(Section):
    title = "Assumptions"

    def blocks(self) -> Blocks:
        return [Text("", self._all)]

    def notes(self) -> list[tuple[str, str]]:
        return [("Assumption", text) for text in self._all]

    @cached_property
    def _all(self) -> list[str]:
        report = self.report
        case = self.report.case
        said = []
        if case:
            losses = _LOSSES[case.settings.losses.model if case.settings.losses else "none"]
            said += [*case.settings.notes, *_demand(case), losses]
        used = {type(section) for section in report.sections}
        said += [text for section in report.sections for text in section.assumptions()]
        said += [each.if_unused for each in report.section_types if each.if_unused and each not in used]
        return [*said, *_plants(self.ledger), *_money(self.ledger), *_proof(self.ledger)]


def holds_peaks(case: Case) -> bool:
    """Rows as long as the interval are peaks only if the case says so: "peak" is also the default."""
    demand = case.settings.demand
    says_so = "aggregate" in demand.model_fields_set and case.interval_s > HOUR_S
    return demand.aggregate == "peak" and (case.demand.step_s < case.interval_s or says_so)


def _demand(case: Case) -> Iterator[str]:
    length = duration(case.interval_s)
    step_s = case.demand.step_s
    if holds_peaks(case):
        yield (
            f"Each interval's demand is its peak, held for the whole {length}. That overstates energy and cost: "
            "real demand lies below its peak for most of that time."
        )
    elif step_s < case.interval_s:
        yield f"Each interval's demand is its mean over {length}, so the higher peaks inside it are not planned for."
    elif step_s > HOUR_S or step_s > case.interval_s:
        yield f"Each demand figure is held for {duration(step_s)}. If they are peaks, that overstates energy and cost."
    if weekly := [role for role, series in case.sources.series.items() if series.weekly]:
        yield f"One typical week of {listed(weekly, 7).replace('_', ' ')} serves every date, by weekday."


def _plants(ledger: Ledger) -> Iterator[str]:
    if ledger.is_fixed_hydro.any():
        yield "Fixed hydro runs as given and costs nothing, so it lowers the cost per MWh."
    fresh = {"initial_mw": "from initial_mw", "none": "from no known output, so no ramp limits the first interval"}
    for source, how in fresh.items():
        days = [
            day
            for day, record in zip(ledger.days, ledger.records, strict=True)
            if record.starting_state.source == source
        ]
        if days:
            yield f"With no stored day before it, {day_spans(days)} starts {how}."


def _money(ledger: Ledger) -> Iterator[str]:
    yield "Cost is production cost on the case's curves. The price is what one more MWh of demand would cost."
    if ledger.held_by("valve_point", "prohibited_zone").any():
        yield "With valve points or prohibited zones, that price holds only for very small changes."
    if penalties := sorted({record.lost_load_cost for record in ledger.records if record.is_short}):
        yield (
            f"Unserved and surplus energy carry a penalty of {listed([amount(each) for each in penalties])} "
            f"{per_mwh(ledger.currency)}. Penalties set the price where they apply, and are in no cost shown here."
        )


def _proof(ledger: Ledger) -> Iterator[str]:
    bounded = [record for record in ledger.records if record.lower_bound is not None]
    if bounded:
        slack = sum(record.objective - (record.lower_bound or 0.0) for record in bounded)
        yield (
            "Each day is planned on its own, from where the day before ended. Its gap covers that day, its lookahead "
            f"and any penalties; together the gaps come to {money(slack, ledger.currency)}."
            + " Planning the whole range at once, with hindsight, could save more."
            * (len(ledger.records) > 1)
        )
