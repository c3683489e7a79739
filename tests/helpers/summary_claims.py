"""Check each of Summary's findings against the tables under it. An unknown sentence fails."""

import itertools
import math
import re

import pytest

from ringplan.sheets.page import HEADER, Page
from ringplan.sheets.report.as_json import run_as_json
from ringplan.sheets.report.certainty import what_is_known
from ringplan.sheets.report.comparison import overview_of
from ringplan.sheets.report.headlines import headlines
from ringplan.sheets.report.summary_page import summary_page
from ringplan.sheets.report.watch import Watch

NUMBER = r"€?([\d,.]+(?:e-\d+)?)"
DIFFERENCE = rf"(no more|the same|{NUMBER}(?: \({NUMBER}%\))? (more|less))"
_CHECKS = {}


def check_summary(run):
    sheet = _Summary(run)
    for sentence in dict.fromkeys(
        [*sheet.findings, sheet.title, overview_of(run).verdict, *sheet.known]
    ):
        found = [
            (m, check) for form, check in _CHECKS.items() if (m := re.fullmatch(form, sentence))
        ]
        assert len(found) == 1, f"no check for: {sentence}"
        ((match, check),) = found
        check(sheet, *match.groups())
    _check_that_nothing_is_left_unsaid(sheet)
    _check_the_rows(sheet)
    _check_the_first_screen(sheet)
    _check_the_steps_together(sheet)
    _check_the_notes(sheet, run)
    _check_the_alarm(sheet, run)


class _Summary:
    def __init__(self, run):
        watch = Watch(Page("inputs"), 1)
        blocks = summary_page(run, run.notices, watch, {}, keeps_old_cells=False).blocks
        self.lines = [str(block.rows[0][0]) for block in blocks if len(block.rows[0]) == 1]
        sentences = [sentence for line in self.lines for sentence in line.splitlines()]
        self.findings = list(headlines(run))
        assert all(sentences.count(each) == 1 for each in self.findings)
        self.title = sentences[0]
        self.known = what_is_known(run, overview_of(run).chosen)
        assert set(self.known) <= set(sentences)
        tables = {}
        for head, body in itertools.pairwise(blocks):
            if head.styles[0].fill == HEADER.fill:
                rows = {row[0]: dict(zip(head.rows[0], row, strict=True)) for row in body.rows}
                tables.setdefault(tuple(head.rows[0][:2]), rows)
        self.rows = tables["Scenario", "Architecture"]
        self.steps = tables.get(("Step", "Builds on"), {})
        self.together = tables.get(("Steps together", "Spend"), {})
        self.networks = tables.get(("Whole network", "Total"), {})
        self.additions = tables.get(("Step", "Adds"), {})
        self.totals = {n: row["Total"] for n, row in self.rows.items() if row["Total"] is not None}
        self.run = run
        self.cheapest = None  # the design that the last sentence named

    def options(self, name):
        return (self.rows[name]["Options"] or "").split(", ")

    def option(self, name, start):
        """What follows the words ``start`` among its options, or None."""
        return next((o[len(start) :] for o in self.options(name) if o.startswith(start)), None)

    def chain(self, name):
        base = self.option(name, "on ")
        return [*self.chain(base), name] if base in self.rows else [name]

    def spend(self, name):
        return sum(self.totals[step] for step in self.chain(name))

    def present_value(self, names):
        """By the years in the table, and not by its present values."""
        first = self.steps[self.chain(names[0])[0]]["Year"]
        factor = 1 + self.run.plan.settings.discount_rate
        return sum(self.totals[n] / factor ** (self.steps[n]["Year"] - first) for n in names)

    def designed_together(self):
        """The names of the steps, by the row that Looking ahead has for them."""
        chains = [self.chain(name) for name in self.totals]
        runs = (chain[start:] for chain in chains for start in range(len(chain) - 1))
        return {label: r for r in runs if (label := f"{r[0]} to {r[-1]}") in self.together}

    def looks_ahead(self, name):
        return any(name in names for names in self.designed_together().values())

    def from_nothing_like(self, name):
        """With products if it has them, and otherwise with the built-in equipment."""
        return [
            other
            for other in self.totals
            if not self.option(other, "on ")
            and not self.looks_ahead(other)
            and bool(self.option(other, "with ")) == bool(self.option(name, "with "))
        ]

    def differences(self, one, other):
        """In the words by which a sentence leaves a scenario aside."""
        starts = {
            "demand × ": "other price or demand factors",
            "node prices × ": "other price or demand factors",
            "demands ": "other demands",
            "survives ": "another Survive",
            "fill ≤ ": "another Max fill",
        }
        return {why for s, why in starts.items() if self.option(one, s) != self.option(other, s)}

    def is_kind(self, name, kind):
        return kind in (self.rows[name]["Architecture"], *self.options(name))


def _checks(form):
    return lambda check: _CHECKS.setdefault(form, check)


def _shows(text, value):
    """Whether the text is the value, to the digits that it has."""
    return float(text.replace(",", "")) == pytest.approx(
        value, rel=5.1e-4, abs=0.0051 * (value >= 10)
    )


def _check_difference(total, other, how, saving, share, way):
    if not saving:
        assert total == pytest.approx(other), how
        return
    assert _shows(saving, abs(total - other))
    assert way == ("more" if total > other else "less")
    if share:
        assert float(share) == pytest.approx(100 * abs(total / other - 1), abs=0.051)


@_checks(r"No scenario has a design\.?")
def _no_design(sheet):
    assert not sheet.totals


@_checks(r"The designs are not compared, because .*|The built-in equipment pools cards .*")
def _two_kinds_of_equipment(sheet):
    assert len({bool(sheet.option(name, "with ")) for name in sheet.rows}) == 2


@_checks(
    rf"(The|Its) cheapest design( of systems)?( from nothing)? is '(.+)', at {NUMBER}"
    r"(?:, leaving aside those with (.+))?\."
)
def _cheapest(sheet, whose, of_systems, from_nothing, name, total, aside):
    sheet.cheapest = name
    assert _shows(total, sheet.totals[name])
    assert not sheet.option(name, "on ")
    assert from_nothing or whose == "Its" or not sheet.steps
    if of_systems or whose == "Its":
        assert bool(sheet.option(name, "with ")) == bool(of_systems)
    for other in sheet.from_nothing_like(name):
        if sheet.totals[other] < sheet.totals[name] * (1 - 1e-9):
            assert any(why in (aside or "") for why in sheet.differences(name, other)), other


@_checks(rf"It costs {DIFFERENCE} (?:as|than) the best (\S+) design, '(.+)'\.")
def _against_the_best_of_a_kind(sheet, how, saving, share, way, kind, name):
    _check_difference(sheet.totals[sheet.cheapest], sheet.totals[name], how, saving, share, way)
    assert sheet.is_kind(name, kind) and not sheet.is_kind(sheet.cheapest, kind)
    for other in sheet.from_nothing_like(name):
        if sheet.is_kind(other, kind) and not sheet.differences(name, other):
            assert sheet.totals[other] >= sheet.totals[name] * (1 - 1e-9), other


@_checks(r"'(.+)' is already cheaper than '(.+)'(?:, and stays so up to about (\d+)% of .*)?\.")
def _mesh_is_cheaper(sheet, mesh, ring, percent):
    assert sheet.totals[mesh] < sheet.totals[ring] * (1 - 1e-9)
    if percent:
        assert int(percent) >= 100
        _check_crossing(sheet, mesh, ring, percent)


@_checks(r"'(.+)' is never cheaper than '(.+)', not even with free equipment\.")
@_checks(r"The links of '(.+)' alone cost about as much as '(.+)', or more\.")
def _links_alone_cost_more(sheet, mesh, ring):
    assert sheet.rows[mesh]["Link"] >= sheet.totals[ring] * (1 - 1e-6)


@_checks(r"'(.+)' would match '(.+)' at about (\d+)% of its equipment prices\.")
def _break_even(sheet, mesh, ring, percent):
    assert sheet.totals[mesh] >= sheet.totals[ring] * (1 - 1e-6)
    _check_crossing(sheet, mesh, ring, percent)


def _check_crossing(sheet, mesh, ring, percent):
    """Another mesh design may match at a higher factor than the one in the table."""
    row = sheet.rows[mesh]
    at_that_factor = row["Link"] + (int(percent) + 0.51) / 100 * (row["Total"] - row["Link"])
    assert at_that_factor >= sheet.totals[ring] * (1 - 1e-6)


@_checks(
    rf"Surviving the loss of a site costs {DIFFERENCE} in (?:the steps up to )?'(.+)' "
    r"than in (?:the steps up to )?'(.+)'\."
)
def _price_of_protection(sheet, how, saving, share, way, name, plain):
    _check_difference(sheet.spend(name), sheet.spend(plain), how, saving, share, way)
    assert sheet.differences(name, plain) == {"another Survive"}
    assert all(sheet.rows[name][c] == sheet.rows[plain][c] for c in ("Architecture", "Links"))


@_checks(r"To see what surviving the loss of a site costs in (.+), solve the same scenario .*")
def _no_plain_twin(sheet, names):
    assert all(sheet.option(name, "survives ") for name in re.findall(r"'(.+?)'", names))


@_checks(rf"'(.+)' adds (nothing|only things with no price|{NUMBER}) to what is installed\.")
def _additions(sheet, name, _, total):
    assert sheet.option(name, "on ") == "installed"
    assert _shows(total or "0", sheet.totals[name])


@_checks(
    rf"The steps (.+) cost {NUMBER} in all\."
    rf"(?: That is {DIFFERENCE} (?:as|than) '(.+)', which builds the last step at once\.)?"
    rf"(?: At {NUMBER}% a year, their present value is {NUMBER}\.)?"
)
def _steps(sheet, names, total, how, saving, share, way, at_once, rate, value):
    names = re.findall(r"'(.+?)'", names)
    assert names == sheet.chain(names[-1])
    assert _shows(total, sheet.spend(names[-1]))
    assert bool(value) == ("Year" in sheet.steps[names[0]])
    if value:
        assert _shows(rate, 100 * sheet.run.plan.settings.discount_rate)
        assert _shows(value, sheet.present_value(names))
    if at_once:
        assert not sheet.looks_ahead(at_once)
        _check_difference(sheet.spend(names[-1]), sheet.totals[at_once], how, saving, share, way)
        assert not sheet.differences(at_once, names[-1])
        assert sheet.option(at_once, "on ") == sheet.option(names[0], "on ")


@_checks(
    rf"Looking ahead from '(.+)' to '(.+?)' (saves|costs) (?:nothing|{NUMBER}(?: \({NUMBER}%\))?)"
    r"(?: more)?( in present value)? (?:against|than) buying step by step"
    rf"(?:, as the steps up to '(.+)' do)?\. It asks {DIFFERENCE} in the first year\."
)
def _looking_ahead(sheet, first, last, verb, saving, share, discounted, twin, *first_year):
    row = sheet.together[f"{first} to {last}"]
    value, stepwise = row["Present value"], row["Stepwise present value"]
    way = "less" if verb == "saves" else "more"
    _check_difference(value, stepwise, verb, saving, share, way)
    _check_difference(row["First year"], row["Stepwise first year"], *first_year)
    assert bool(discounted) == bool(sheet.run.plan.settings.discount_rate)
    assert twin or verb == "saves"
    if twin:
        twins = sheet.chain(twin)[sheet.chain(last).index(first) :]
        assert not sheet.differences(twin, last) and not any(map(sheet.looks_ahead, twins))
        assert row["Stepwise spend"] == pytest.approx(sum(sheet.totals[n] for n in twins))
        assert stepwise == pytest.approx(sheet.present_value(twins))


@_checks(r"Looking ahead from '(.+)' to '(.+)' gives a plan, where none was found step by step\.")
def _only_by_looking_ahead(sheet, first, last):
    assert sheet.together[f"{first} to {last}"]["Stepwise spend"] is None


@_checks(r"With Protection 'no', one failure can cut off (\d+) demands?: (.+)\.")
def _unprotected_by_choice(sheet, count, names):
    lost = {d.key: d.name for own in _exposed(sheet.run) for d in own if not d.terms.is_protected}
    assert int(count) == len(lost)
    assert len(lost) > 4 or sorted(names.split(", ")) == sorted(lost.values())


@_checks(r"The prices are on two scales, so the costs cannot be compared")
def _title_without_a_cost(sheet):
    assert sheet.run.plan.mixes_price_scales


@_checks(rf"The first step, '(.+)', costs {NUMBER}")
def _title_of_steps(sheet, name, total):
    assert _shows(total, sheet.totals[name])
    assert name in sheet.steps and sheet.chain(name) == [name]


@_checks(rf"(The step )?'(.+)' (is the cheapest .+, at|costs|adds) {NUMBER}")
def _title(sheet, is_step, name, verb, total):
    if verb.startswith("is the cheapest design"):
        assert all(
            sheet.totals[name] <= sheet.totals[n] * (1 + 1e-9)
            for n in sheet.from_nothing_like(name)
        )
    assert _shows(total, sheet.totals[name])
    assert bool(is_step) == bool(sheet.option(name, "on "))
    if "cheapest" in verb:
        assert name == sheet.cheapest
        assert ("from nothing" in verb) == bool(sheet.steps)


_SUBJECT = r"(?:design for '(.+)'|plan for the steps '(.+)' to '(.+)' together)"


def _cost_and_bound(sheet, name, first, last):
    if name:
        return sheet.totals[name], sheet.rows[name]["Bound"]
    row = sheet.together[f"{first} to {last}"]
    return row["Present value"], row["Bound on present value"]


@_checks(
    rf"No {_SUBJECT} can (?:cost|have a present value of) less than {NUMBER}, so at most "
    rf"{NUMBER} \({NUMBER}%\) could still be saved\."
)
def _least_cost(sheet, name, first, last, least, saving, share):
    cost, bound = _cost_and_bound(sheet, name, first, last)
    least = float(least.replace(",", ""))
    assert bound * (1 - 1e-3) <= least <= bound * (1 + 1e-11)
    assert _shows(saving, cost - least)
    assert float(share) == pytest.approx(100 * (1 - least / cost), abs=0.051)


@_checks(rf"It is proved that no {_SUBJECT} can .* less than this one\.")
@_checks(rf"No {_SUBJECT} can .* less, since nothing is paid\.")
def _none_is_cheaper(sheet, *subject):
    cost, bound = _cost_and_bound(sheet, *subject)
    assert bound >= cost * (1 - 2e-7)


@_checks(rf"Nothing is proved about a cheaper {_SUBJECT}\.")
def _no_bound(sheet, *subject):
    assert not _cost_and_bound(sheet, *subject)[1]


@_checks(r"For (.+), a design that beats '(.+)' was not found, but is not ruled out\.")
def _open_rivals(sheet, names, best):
    for name in re.findall(r"'(.+?)'", names):
        assert sheet.rows[name]["Bound"] < sheet.totals[best] < sheet.totals[name]


@_checks(r"It is proved that no design for (.+) can beat '(.+)'\.")
def _beaten_rivals(sheet, names, best):
    for name in re.findall(r"'(.+?)'", names):
        assert sheet.rows[name]["Bound"] >= sheet.totals[best]


@_checks(r"The proof leaves up to (\d+)% open for .*")
def _widest_range(sheet, percent):
    gaps = [row["Gap"] for row in (*sheet.rows.values(), *sheet.together.values())]
    shares = [gap / (1 + gap) for gap in gaps if gap]
    assert int(percent) == 100 or int(percent) == pytest.approx(100 * max(shares), abs=0.51)


@_checks(r"The search was stopped or hurried for (.+), so a longer Time limit .*")
def _hurried(sheet, names):
    hurried = [each.name for each in sheet.run.outcomes if each.cut_short]
    assert set(re.findall(r"'(.+?)'", names)) <= set(hurried)


@_checks(r"These are quick designs\. .*|Effort was (\d+)\. .*")
def _more_effort(sheet, effort):
    settings = sheet.run.plan.settings
    assert settings.rounding == ("optimised" if effort else "up")
    assert not effort or int(effort) == settings.effort


def _check_the_first_screen(sheet):
    """Its two lists agree with the statistics, and no addition stands among the whole networks."""
    assert sheet.networks.keys() | sheet.additions.keys() == sheet.rows.keys()
    assert sheet.additions.keys() == sheet.steps.keys()
    assert not any(sheet.option(name, "on ") or sheet.looks_ahead(name) for name in sheet.networks)
    for name, row in (*sheet.networks.items(), *sheet.additions.items()):
        total, statistics = row.get("Total", row.get("Adds")), sheet.rows[name]
        assert total == statistics["Total"]
        if total is None:
            continue
        assert row["Fibre"] + row["Nodes"] + row["Cards"] == pytest.approx(total)
        assert row["Fibre"] == statistics["Link"]
        if statistics["Bound"] is None:
            assert row["Could save at most"] is None
        else:
            saving = total - statistics["Bound"]
            assert row["Could save at most"] == pytest.approx(saving, abs=2e-7 * total)
        if "Adds" in row:
            assert row["Total so far"] == pytest.approx(sheet.spend(name))
        else:
            _check_the_standing(sheet, name, row["Against the cheapest"] or "")


def _check_the_standing(sheet, name, standing):
    marked = [
        other
        for other in sheet.from_nothing_like(name)
        if (sheet.networks[other]["Against the cheapest"] or "").startswith("cheapest")
    ]
    if match := re.match(DIFFERENCE, standing):
        _check_difference(sheet.totals[name], sheet.totals[marked[0]], *match.groups())
        assert sheet.differences(name, marked[0]) <= {"other price or demand factors"}


def _exposed(run):
    """For each design, the demands that it lists on Unprotected."""
    for outcome, scenario in zip(run.outcomes, run_as_json(run)["scenarios"], strict=True):
        if outcome.final:
            rows = zip(outcome.instance.demands, scenario["demands"], strict=True)
            yield [demand for demand, row in rows if row["unprotected"]]


def _check_that_nothing_is_left_unsaid(sheet):
    """Two designs from nothing for the same task are compared."""
    has_rivals = any(
        other != name and not sheet.differences(name, other)
        for name in sheet.totals
        if not sheet.option(name, "on ") and not sheet.looks_ahead(name)
        for other in sheet.from_nothing_like(name)
    )
    is_excused = any(each.startswith("The designs are not compared") for each in sheet.findings)
    assert sheet.cheapest or is_excused or not has_rivals


def _check_the_rows(sheet):
    first = next(iter(sheet.rows.values()))["Total"]
    for name, row in sheet.rows.items():
        assert (row["Status"] == "no design") == (name not in sheet.totals)
        if name not in sheet.totals:
            continue
        assert row["Total"] == pytest.approx(
            sum(row[p] for p in ("Link", "Transit", "I/O", "Core"))
        )
        assert row["% of first"] == (pytest.approx(row["Total"] / first) if first else None)
        if name in sheet.steps:
            _check_the_step(sheet, name)
        if sheet.looks_ahead(name):
            assert row["Bound"] is row["Gap"] is row["Saved over up"] is None
            assert row["Status"] == "feasible"
            continue
        assert row["Bound"] <= row["Total"]
        assert (row["Saved over up"] or 0) >= -1e-6 * row["Total"]
        is_met = math.isclose(row["Bound"], row["Total"], rel_tol=1e-7)
        assert (row["Status"] == "optimal") == is_met
        if row["Bound"]:
            assert row["Gap"] == pytest.approx(row["Total"] / row["Bound"] - 1, abs=2e-7)


def _check_the_step(sheet, name):
    row = sheet.steps[name]
    assert row["Spend"] == sheet.totals[name]
    assert row["So far"] == pytest.approx(sheet.spend(name))
    if "Year" in row:
        assert row["Present value"] == pytest.approx(sheet.present_value([name]))
        assert row["Present value so far"] == pytest.approx(sheet.present_value(sheet.chain(name)))


def _check_the_steps_together(sheet):
    told = [each for each in sheet.findings if each.startswith("Looking ahead")]
    is_excused = any(each.startswith("The designs are not compared") for each in sheet.findings)
    assert is_excused or len(told) == len(sheet.together)
    for label, names in sheet.designed_together().items():
        row = sheet.together[label]
        value, bound = row["Present value"], row["Bound on present value"]
        years = {name: math.floor(sheet.steps[name]["Year"]) for name in names}
        early = [name for name in names if years[name] == years[names[0]]]
        assert row["Spend"] == pytest.approx(sum(sheet.totals[name] for name in names))
        assert row["First year"] == pytest.approx(sum(sheet.totals[name] for name in early))
        assert value == pytest.approx(sheet.present_value(names))
        assert bound <= value * (1 + 1e-9)
        if bound:
            assert row["Gap"] == pytest.approx(value / bound - 1, abs=2e-7)


def _check_the_notes(sheet, run):
    for line in sheet.lines:
        if match := re.match(r"No design for '(.+?)' \(", line):
            assert match[1] not in sheet.totals
        if match := re.match(r"'(.+)' has the design that was found for '(.+)', which", line):
            assert len({sheet.rows[name]["Architecture"] for name in match.groups()}) == 1
        if match := re.fullmatch(r"Not solved this time: (.+)\.", line):
            assert sheet.rows.keys().isdisjoint(match[1].split(", "))


def _check_the_alarm(sheet, run):
    """It gives the most traffic that should survive and that one scenario lists on Unprotected."""
    volumes = [sum(d.volume for d in own if d.terms.is_protected) for own in _exposed(run)]
    told = re.search(rf"^NOT PROTECTED: {NUMBER} ", "\n".join(sheet.lines), re.MULTILINE)
    assert _shows(told[1] if told else "0", max(volumes, default=0))
