"""A release's CITATION.cff, which credits the labs whose tests it rests on."""

import re
from urllib.parse import quote, unquote

from betaphi.campaigns.spec import Source
from betaphi.publishing.names import author
from betaphi.studies.results import StudyResult

_RESOLVER = re.compile(r"(?:https?://)?(?:dx\.|www\.)?doi\.org/+([^?#]*).*", re.IGNORECASE)
_LABEL = re.compile(r"^doi[\s:]+", re.IGNORECASE)
_DOI = re.compile(r"10\.[0-9]{4,9}(?:\.[0-9]+)?/(\S+)")
_PLAIN = re.compile(r"[A-Za-z0-9:/_;\-.()\[\]\\]+")  # what the format allows after a DOI's prefix


def citation(study: StudyResult, version: int, published: str) -> str:
    sources = [(campaign.spec.title or campaign.id, campaign.spec.source) for campaign in study.campaigns]
    labs = [source.lab or source.citation for _, source in sources]
    credit = f" from the results of: {'; '.join(dict.fromkeys(labs)).removesuffix('.')}"
    lines = [
        "cff-version: 1.2.0",
        f"message: {_text(f'Cite this release as {study.id}@{version}, and cite the tests that it rests on.')}",
        "type: dataset",
        f"title: {_text(study.spec.title or study.id)}",
        f"version: {_text(str(version))}",
        f"date-released: {_text(published)}",
        "authors:",
        *_authors(study.spec.authors, "", "  "),
        f"abstract: {_text(f'A calibration made with betaphi{credit}.')}",
        "references:",
        *dict.fromkeys(_reference(title, source) for title, source in sources),
    ]
    return "\n".join(lines) + "\n"


def _reference(title: str, source: Source) -> str:
    lines = ["  - type: data", f"    title: {_text(title)}", "    authors:"]
    lines += _authors(source.authors, source.lab, "      ")
    lines += [f"    {key}: {_text(value)}" for key, value in _whereabouts(source).items()]
    return "\n".join(lines + [f"    year: {source.year}"] * bool(source.year))


def _whereabouts(source: Source) -> dict[str, str]:
    """The format takes only a bare DOI as `doi`. Whatever else was typed there is kept as a link or a note."""
    typed, notes = source.doi.strip(), {"notes": source.citation}
    bare = _LABEL.sub("", typed).rstrip(".,")
    if link := _RESOLVER.fullmatch(bare):
        bare = _LABEL.sub("", unquote(link[1])).rstrip("/")
    if doi := _DOI.fullmatch(bare):
        return notes | (
            {"doi": bare} if _PLAIN.fullmatch(doi[1]) else {"url": f"https://doi.org/{quote(bare)}"}
        )
    if re.fullmatch(r"https?://\S+", typed):
        return notes | {"url": quote(typed, safe="%/:?#@!$&'()*+,;=")}
    return {"notes": f"{source.citation} (DOI given as: {typed})"} if typed else notes


def _authors(names: list[str], lab: str, indent: str) -> list[str]:
    """The format allows no author twice, and no empty list."""
    found = [author(name) for name in names if name.strip()] + [{"name": lab.strip()}] * bool(lab.strip())
    entries = (
        f"{indent}- " + f"\n{indent}  ".join(f"{key}: {_text(value)}" for key, value in each.items())
        for each in found or [{"name": "Not stated"}]
    )
    return list(dict.fromkeys(entries))


def _text(value: str) -> str:
    """In YAML's double quotes, with whatever could break a line written as an escape."""
    escaped = (
        each if each.isprintable() else f"\\U{ord(each):08x}" for each in re.sub(r'["\\]', r"\\\g<0>", value)
    )
    return f'"{"".join(escaped)}"'
