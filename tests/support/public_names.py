"""The public names of `rates` and `billing`, read from their source. Run this in a release's folder to list them."""

import ast
from pathlib import Path


def parameters(function):
    """Its parameters as written, with `=` after each that is optional."""
    given = function.args
    positional = [each.arg for each in (*given.posonlyargs, *given.args)]
    required = len(positional) - len(given.defaults)
    names = [name + "=" * (at >= required) for at, name in enumerate(positional) if name not in ("self", "cls")]
    names += ["*"] * bool(given.kwonlyargs or given.vararg)
    names += (each.arg + "=" * bool(default) for each, default in zip(given.kwonlyargs, given.kw_defaults, strict=True))
    return f"({', '.join(names)})"


def defined_in(body):
    for node in body:
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            is_property = any("property" in ast.unparse(each) for each in node.decorator_list)
            yield node.name + ("" if is_property else parameters(node))
        elif isinstance(node, ast.ClassDef) and not node.name.startswith("_") and node.name != "Meta":
            yield node.name
            yield from (f"{node.name}.{member}" for member in defined_in(node.body))
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = (each.id for target in targets for each in ast.walk(target) if isinstance(each, ast.Name))
            yield from (name for name in names if not name.startswith("_"))


if __name__ == "__main__":
    for file in sorted(file for package in ("billing", "rates") for file in Path(package).rglob("*.py")):
        if "migrations" not in file.parts and (names := list(defined_in(ast.parse(file.read_text()).body))):
            print(".".join(file.with_suffix("").parts).removesuffix(".__init__"))
            print("\n".join(f"  {name}" for name in names))
