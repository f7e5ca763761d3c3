"""What the app needs to offer the user's own classifiers."""

import ast
from pathlib import Path

from bci_online.common.errors import InputError, described
from bci_online.decoders import decoder_name, is_plugin


def remembered_form(decoder: str) -> str:
    """A name that means the same decoder from any working folder."""
    if not is_plugin(decoder):
        return decoder_name(decoder)
    place, _, name = decoder.strip().rpartition(":")
    if place.lower().endswith(".py"):
        place = str(Path(place).expanduser().absolute())
    return f"{place}:{name}"


def names_in(path: Path) -> list[str]:
    """The public names that a Python file defines, without running it. The last, and likeliest, comes first."""
    try:
        statements = ast.parse(path.read_bytes(), path.name).body
    except (OSError, SyntaxError, ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read as Python ({described(error)}). Correct it.") from None
    names = []
    for statement in statements:
        match statement:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.AnnAssign(target=ast.Name(id=name)):
                names.append(name)
            case ast.Assign(targets=targets):
                names += [target.id for target in targets if isinstance(target, ast.Name)]
    return [name for name in dict.fromkeys(reversed(names)) if not name.startswith("_")]
