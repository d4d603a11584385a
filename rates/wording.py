"""A contract's terms, as people read them."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from rates.hours import MONTH_NAMES, Month
from rates.money import show
from rates.monthly import MONTH_KEYS, Monthly
from rates.terms import TERMS, Scheduled, Term, Terms, term_named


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
        return _monthly(value, term_named(name, known).unit, months)
    if isinstance(value, tuple):
        return "; ".join(
            f"{each} at {_monthly(each.loss_percent, '%', months)}" if isinstance(each, Scheduled) else str(each)
            for each in value
        )
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def _monthly(term: Monthly, unit: str, months: Sequence[Month]) -> str:
    """One figure if that is all there is, and otherwise each with the months that it is for."""

    def figure(value: object) -> str:
        return f"{show(value, 12)} {unit}".strip()  # type: ignore[arg-type]

    if len(distinct := {term.at(month) for month in months}) == 1:
        return "" if None in distinct else figure(*distinct)
    values = term.values
    dated = sorted(
        Month.parse(key) for key in values if key[0].isdigit() and (not months or Month.parse(key) in months)
    )
    parts = [figure(values["default"])] if "default" in values else []
    parts += (
        f"{figure(values[key])} in {name}" for key, name in zip(MONTH_KEYS, MONTH_NAMES, strict=True) if key in values
    )
    # Months that follow each other at one value stand as one span.
    for (_, value), run in groupby(enumerate(dated), lambda pair: (pair[1] - pair[0], values[str(pair[1])])):
        first, *rest = (month for _, month in run)
        parts.append(f"{figure(value)} from {first} to {rest[-1]}" if rest else f"{figure(value)} in {first}")
    return "; ".join(parts)
