"""A contract's terms, as people read them."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from typing import TypeVar

from rates.hours import MONTH_NAMES, Month
from rates.money import show
from rates.monthly import MONTH_KEYS, Monthly
from rates.terms import TERMS, Scheduled, Term, Terms, term_named

V = TypeVar("V")


def terms_in_words(terms: Terms, months: Sequence[Month] = (), known: Mapping[str, Term] = TERMS) -> dict[str, str]:
    """Each term that has a value, by name. With `months`, only the values that those months use."""
    given = terms.given
    names = dict.fromkeys(name for name in (*known, *sorted(given)) if name in given)
    return {name: text for name in names if (text := term_in_words(terms, name, months, known))}


def labelled_terms(terms: Terms, months: Sequence[Month] = (), known: Mapping[str, Term] = TERMS) -> dict[str, str]:
    """The same, by label."""
    return {term_named(name, known).label: text for name, text in terms_in_words(terms, months, known).items()}


def term_in_words(terms: Terms, name: str, months: Sequence[Month] = (), known: Mapping[str, Term] = TERMS) -> str:
    value = terms.get(name)
    if isinstance(value, Monthly):
        return monthly_in_words(value, term_named(name, known).unit, months)
    if isinstance(value, tuple):
        return "; ".join(
            f"{each} at {monthly_in_words(each.loss_percent, '%', months)}"
            if isinstance(each, Scheduled)
            else str(each)
            for each in value
        )
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def monthly_in_words(term: Monthly, unit: str = "", months: Sequence[Month] = ()) -> str:
    """One figure if that is all there is, and otherwise each once, with the months that it is for."""

    def figure(value: object) -> str:
        return f"{show(value, 12)} {unit}".strip()  # type: ignore[arg-type]

    if len(distinct := {term.at(month) for month in months}) == 1:
        return "" if None in distinct else figure(*distinct)
    usual = term.values.get("default")
    year = [term.values.get(key, usual) for key in MONTH_KEYS]
    if len(set(year)) == 1:
        usual = year[0]
    used = {month.number for month in months} or range(1, 13)
    seasonal = [value if number in used and value != usual else None for number, value in enumerate(year, 1)]
    dated = {
        month: value
        for month, value in dated_values(term.values).items()
        if value != year[month.number - 1] and (not months or month in months)
    }
    parts = [] if usual is None else [figure(usual)]
    for runs in (_seasons(seasonal), runs_of(dated)):
        spans: dict[Decimal, list[str]] = {}
        for first, last, value in runs:
            spans.setdefault(value, []).append(f"in {first}" if first == last else f"from {first} to {last}")
        parts += (f"{figure(value)} {' and '.join(when)}" for value, when in spans.items())
    return "; ".join(parts)


def dated_values(values: Mapping[str, V]) -> dict[Month, V]:
    """Those of a term's values that are for one month of one year."""
    return {Month.parse(key): value for key, value in values.items() if key[0].isdigit()}


def runs_of(values: Mapping[Month, V]) -> Iterator[tuple[Month, Month, V]]:
    """Months that follow each other at one value, as the first, the last and that value."""
    for (_, value), run in groupby(enumerate(sorted(values)), lambda pair: (pair[1] - pair[0], values[pair[1]])):
        months = [month for _, month in run]
        yield months[0], months[-1], value


def _seasons(year: Sequence[Decimal | None]) -> Iterator[tuple[str, str, Decimal]]:
    """The same for the months of every year, where a run may pass December."""
    turn = next((at for at in range(12) if year[at] != year[at - 1]), 0)
    for value, run in groupby((*range(turn, 12), *range(turn)), year.__getitem__):
        names = [MONTH_NAMES[at] for at in run]
        if value is not None:
            yield names[0], names[-1], value
