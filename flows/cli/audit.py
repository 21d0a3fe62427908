"""`ed-engine audit`."""

from pathlib import Path

from ed_engine.audit import Finding
from ed_engine.model import InputError
from flows.cli.options import CASE_HERE, DONE, FAILED, CaseFile, FirstDay, LastDay
from flows.cli.terminal import print_table, say, show

_SHOWN_PER_RULE = 5
_SMALL_IMBALANCE_MW = 0.5


def audit(
    schedule: Path,
    /,
    *,
    case: CaseFile = CASE_HERE,
    start: FirstDay = None,
    end: LastDay = None,
    tolerance: float = 1e-6,
) -> int:
    """Check and price anyone's schedule.

    Parameters
    ----------
    schedule
        A table with a start column and one MW column per unit, or the folder of a run, or a store.
    tolerance
        Pass over a limit or a balance that is missed by no more than this many MW.
    """
    from ed_engine.inputs.case.loaded import load_case
    from ed_engine.studies.outside import check_schedule, holes

    if not tolerance >= 0:
        raise InputError(f"--tolerance is {tolerance}. Give it in MW, 0 or more.")
    loaded = load_case(case)
    stretches = check_schedule(loaded, schedule, start, end)
    for note in dict.fromkeys(note for stretch in stretches for note in stretch.notes):
        say(note)
    horizons = [stretch.horizon for stretch in stretches]
    cost = sum(float(stretch.cost.sum()) for stretch in stretches)
    show(
        f"{sum(map(len, horizons)):,} intervals, {horizons[0].label(0)} to {horizons[-1].label(len(horizons[-1]))}, "
        f"cost {f'{cost:,.2f} {loaded.currency}'.strip()}."
    )
    if short := sum(int((stretch.declared_imbalance_mw > 0).sum()) for stretch in stretches):
        show(f"It declares unserved or surplus power in {short:,} intervals.")

    by_rule: dict[str, list[Finding]] = {}
    for finding in (*holes(stretches), *(finding for stretch in stretches for finding in stretch.findings)):
        if not finding.is_within(tolerance):
            by_rule.setdefault(finding.rule, []).append(finding)
    if not by_rule:
        show("It keeps every rule.")
        return DONE
    rows = []
    for rule, findings in by_rule.items():
        worst = sorted(findings, key=lambda finding: -finding.amount)[:_SHOWN_PER_RULE]
        rows += [[rule, f"{len(findings):,}", str(worst[0])], *(["", "", str(finding)] for finding in worst[1:])]
    print_table("\nRules that it breaks", ["rule", "times", "the worst"], rows)
    largest_mw = max(finding.amount for findings in by_rule.values() for finding in findings)
    if set(by_rule) == {"balance"} and largest_mw < _SMALL_IMBALANCE_MW:
        show(f"Only small imbalances, of at most {largest_mw:.3g} MW, as rounding leaves. --tolerance allows them.")
    return FAILED
