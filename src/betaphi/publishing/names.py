"""An author's name as typed, in the parts that the Citation File Format has for a person or a body."""

import re

_BODY = re.compile(
    r"[\d&/@:;()]|\b(?:the|and|of|for|et al|not stated|labs?|labor\w+|univers\w+|institu\w+|istituto|polyte\w+"
    r"|polite\w+|hochschule|college|school|faculty|academy|department|dept|division|cent(?:re|er|ro)|group|team"
    r"|project|committee|commission|council|board|association|society|consortium|foundation|agency|authority"
    r"|bureau|ministry|office|network|maintainers|developers|contributors|authors|staff|research|standards"
    r"|engineer\w*|consult\w+|partners|associates|industries|technolog\w+|tech|systems|services|structur\w+"
    r"|testing|materials|metals|steel|alumini?um|international|national|company|corporation|corp|limited|ltd"
    r"|inc|llc|llp|plc|pty|gmbh)\b",
    re.IGNORECASE,
)
_PARTICLE = re.compile(
    r"v[ao]n|de[lnr]?|d[aiou]|d[ao]s|della|l[aeo]|l[ao]s|te[nr]?|zu[mr]?|af|al|el|bin|ibn|'t"
)
_SUFFIX = re.compile(r",? (Jr\.?|Sr\.?|II|III|IV)(?=,|$)")
_TITLE = re.compile(r"^(?:(?:Dr\.-Ing|Dr|Prof|Professor|Mr|Mrs|Ms)\.? )+")
# A common Chinese family name, then a given name of two syllables in pinyin, as in Zhang Qilin.
_FAMILY_FIRST = re.compile(
    r"(?:Wang|Li|Zhang|Liu|Chen|Yang|Huang|Zhao|Wu|Zhou|Xu|Sun|Ma|Zhu|Hu|Guo|He|Gao|Lin|Luo|Zheng|Liang|Xie"
    r"|Song|Tang|Han|Feng|Deng|Cao|Peng|Zeng|Xiao|Tian|Dong|Yuan|Pan|Cai|Jiang|Yu|Shi|Yao|Fang)"
    r" (?i:(?:[zcs]h|[bpmfdtnlgkhjqxrzcsyw])[aeiou]{1,3}(?:ng?)?-?){2}"
)


def author(typed: str) -> dict[str, str]:
    """Whatever does not clearly read as a person stays whole, as does anything in braces."""
    name = " ".join(typed.split())
    if name.startswith("{") and name.endswith("}") and name[1:-1].strip():
        return {"name": name[1:-1].strip()}
    return _person(name) or {"name": name}


def _person(name: str) -> dict[str, str] | None:
    suffix = _SUFFIX.search(name)
    pieces = [piece.split() for piece in _SUFFIX.sub("", _TITLE.sub("", name)).split(",")]
    words = [word for piece in pieces for word in piece]
    if _BODY.search(name) or len(pieces) > 2 or not all(pieces) or not all(map(_may_be_a_name, words)):
        return None
    if not 2 <= sum(not _PARTICLE.fullmatch(word) for word in words) <= 5:
        return None
    if len(pieces) == 2 and all(len(piece) > 1 for piece in pieces) and _may_be_two_people(*pieces):
        return None
    family, given = (pieces[0], pieces[1]) if len(pieces) == 2 else _divided(words)
    while given and _PARTICLE.fullmatch(given[-1]):  # as in "Berg, Jan van der"
        family.insert(0, given.pop())
    particles = []
    while family and _PARTICLE.fullmatch(family[0]):
        particles.append(family.pop(0))
    parts = {"family-names": family, "given-names": given, "name-particle": particles}
    found = {key: " ".join(words) for key, words in parts.items() if words}
    return found | ({"name-suffix": suffix[1]} if suffix else {}) if family and given else None


def _may_be_two_people(first: list[str], second: list[str]) -> bool:
    """As `Jane Smith, John Jones` may be, but not `van der Berg, Jan Willem` or `García López, María J.`"""
    return not (_PARTICLE.fullmatch(first[0].lower()) or _is_initials(second[-1]))


def _divided(words: list[str]) -> tuple[list[str], list[str]]:
    """The family and given names, where no comma divides them."""
    if _FAMILY_FIRST.fullmatch(" ".join(words)):
        return words[:1], words[1:]
    if _is_initials(words[-1]):
        place = next(n for n, word in enumerate(words) if _is_initials(word))
        return words[:place], words[place:]
    last = len(words) - 1
    place = next((n for n in range(1, last) if _PARTICLE.fullmatch(words[n].lower())), last)
    return words[place:], words[:place]


def _is_initials(word: str) -> bool:
    return word.isupper() and bool(re.fullmatch(r"(?:\w\.-?)+\w?|\w-?\w?", word))


def _may_be_a_name(word: str) -> bool:
    """An acronym marks a body, and so does a word with no capital."""
    if word.isupper():
        return _is_initials(word)
    return bool(_PARTICLE.fullmatch(word)) or word != word.lower()
