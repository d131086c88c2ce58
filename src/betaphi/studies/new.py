"""Writing the file of a study from the choices of a refit."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from betaphi import files
from betaphi.errors import BetaphiError, UsageError, suggest
from betaphi.selection.session import Session
from betaphi.selection.specimens import Selection, select
from betaphi.studies.spec import StudyFile


def write_study(session: Session, id: str, keys: Mapping[str, Any], replace: bool) -> Path:
    """`keys` are the file's own. Those that are empty are left out."""
    if not re.fullmatch(r"[A-Za-z0-9](?:[A-Za-z0-9_-]{0,78}[A-Za-z0-9])?", id):
        mend = "Use up to 80 letters, digits, hyphens and underscores, as in my-refit."
        raise UsageError(f"'{id}' cannot name a study", place="NAME", mend=mend)
    session.require_lock()
    path = session.layout.root / "pipelines" / "studies" / f"{id}.toml"
    for other, entry in session.layout.entries("study").items():
        if other.casefold() == id.casefold() and not (replace and entry.path == path):
            mend = "Choose another name" + (", or give --replace." if entry.path == path else ".")
            raise BetaphiError(f"the study '{other}' exists", place="NAME", mend=mend)
    data = {"format": files.FORMAT} | {key: value for key, value in keys.items() if value}
    _require_tests(session, files.validated(data, StudyFile, "study"))
    if path.exists():
        shelf = session.layout.root / "build" / "replaced"
        old = files.read_bytes(path)
        files.write_whole(shelf / f"{id}-{files.digest(old)[:8]}.toml", old)
    files.write_whole(path, _text(data).encode(errors="replace"))
    return path


def _require_tests(session: Session, spec: StudyFile) -> None:
    rule = session.library.rule(spec.all_rules[0])
    held = [text for each in spec.fit for text in each.fix] + [
        text for each in spec.improve for text in each.fix
    ]
    for name in (text.partition("=")[0].strip() for text in held):
        if name not in rule.coefficients:
            cause = f"{rule.id} has no coefficient '{name}'"
            raise UsageError(cause, place="--fix", mend=suggest(name, rule.coefficients))
    if spec.fit and not rule.coefficients:
        raise UsageError(f"{rule.id} has no coefficients to refit", place="--fit", mend="Leave it out.")
    # It raises if a campaign is another family's, a formula is wrong, or no row passes.
    select(session, rule.family, Selection(tuple(spec.campaigns), spec.where), spec.by, remind=False)


def _text(data: Mapping[str, Any]) -> str:
    """Each section under a heading of its own, so that it is easy to add to."""
    sections = {key: data[key] for key in ("audit", "fit", "improve") if key in data}
    text = tomli_w.dumps({key: value for key, value in data.items() if key not in sections})
    for name, entries in sections.items():
        for entry in entries:
            text += f"\n[[{name}]]\n" + tomli_w.dumps({key: value for key, value in entry.items() if value})
    return text
