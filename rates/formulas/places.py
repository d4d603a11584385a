"""The line of a tariff file on which a fault lies. `tomllib` keeps no positions, so the keys are found again here."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Sequence

from rates.formulas import limits

Path = tuple[str | int, ...]
TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|#[^\n]*|[\n\[\]{}=,]|[^\s\[\]{}=,#"']+''',
    re.S,
)
DEEPEST = 6
"""No key of a tariff lies deeper."""
KINDS = {"rates": "rate", "series": "series", "terms": "term", "steps": "step"}


def with_lines(text: str, faults: Sequence[str]) -> list[str]:
    """The first faults of some valid TOML, each with the line of the key that it names, or of the nearest table around that."""
    lines = _lines_by_place(text)

    def located(fault: str) -> str:
        place = fault.partition(": ")[0]
        if unknown := re.match(r'(?:(.*?): )?unknown key "([^"]*)"', fault):
            place = ".".join(filter(None, unknown.groups()))
        while place and place not in lines:
            place = place[: max(place.rfind("."), place.rfind(","), 0)]
        return f"{fault} (line {lines[place]} of the file)" if place else fault

    more = ["and more; mend these first"] if len(faults) > limits.FAULTS_SHOWN else []
    return [*map(located, faults[: limits.FAULTS_SHOWN]), *more]


def _lines_by_place(text: str) -> dict[str, int]:
    """Faults of shape name a place as `products.p.steps.peak`, and the others as `product p, step peak`."""
    paths: dict[Path, int] = {}
    codes: dict[Path, str] = {}
    for path, line, value in _keys(text):
        for end in range(min(len(path), DEEPEST)):
            paths.setdefault(path[: end + 1], line)
        if path[-1] == "code":
            codes[path[:-1]] = value.strip("\"'")
    lines = {}
    for path, line in paths.items():
        lines[".".join(map(str, path))] = line
        match path:
            case ("products", key):
                lines[f"product {key}"] = lines[f"product {key!r}"] = line
            case ("rates" | "series" as table, name):
                lines[f"{KINDS[table]} {name}"] = line
            case ("products", key, "terms" | "steps" as table, name, *rest):
                lines[", ".join(map(str, (f"product {key}", f"{KINDS[table]} {name}", *rest)))] = line
            case ("products", key, "lines", _, *rest):
                lines[", ".join(map(str, (f"product {key}", f"line {codes.get(path[:4])}", *rest)))] = line
    return lines


def _keys(text: str) -> Iterator[tuple[Path, int, str]]:
    """Each table and value, with its line and its first token. The items of an array count from 1."""
    table: Path = ()
    path: Path | None = None
    around: list[tuple[str, Path]] = []
    items, key, line = Counter[Path](), "", 1
    for token in TOKEN.findall(f"{text}\n"):
        if token == "\n" and not around and key.startswith("["):
            table = _parts(key.strip("[]"))
            if key.startswith("[["):
                items[table] += 1
                table = (*table, items[table])
            yield table, line, ""
            key = ""
        elif token in ("\n", ",") or token.startswith("#"):
            pass
        elif token in "]}" and around:
            around.pop()
            key = ""
        elif token == "=":
            path, key = (*(around[-1][1] if around else table), *_parts(key)), ""
        elif path or (around and around[-1][0] == "["):
            if not path:
                items[around[-1][1]] += 1
                path = (*around[-1][1], items[around[-1][1]])
            yield path, line, token
            around += [(token, path)] if token in "[{" else []
            path = None
        else:
            key += token
        if token in ("\n", ",") and not key.startswith("["):
            key = ""  # The rest of a value with a space in it, as a date and time may have.
        line += token.count("\n")


def _parts(key: str) -> Path:
    """A dotted key, without its quotes."""
    found, parts = tomllib.loads(f"{key} = 0"), []
    while isinstance(found, dict):
        [(name, found)] = found.items()
        parts.append(name)
    return tuple(parts)
