"""Reading the TOML files that users write, and writing files whole or not at all."""

import hashlib
import os
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator, model_validator

from betaphi.errors import BetaphiError, suggest

FORMAT = 1
_PIECE, _BLOCK = 2**23, 2**18  # bytes that one core hashes, and that it reads at a time


class Model(BaseModel):
    """A table of a TOML file. A misspelt key is an error, never ignored."""

    model_config = ConfigDict(strict=True, frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'. {suggest(key, cls.model_fields)}")
            if isinstance(data[key], int) and abs(data[key]) >= 2**63:
                raise ValueError(f"{key} is too large. Correct it")
        return data


class Document(Model):
    """A whole TOML file."""

    format: int = FORMAT

    @field_validator("format")
    @classmethod
    def _positive(cls, value: int) -> int:
        if value < 1:
            raise ValueError(f"there is no format {value}. Write format = {FORMAT}")
        return value


M = TypeVar("M", bound=Model)


def shown(path: Path) -> str:
    """A path as a message shows it: from the current folder where it lies within it."""
    try:
        return path.relative_to(Path.cwd()).as_posix()
    except ValueError:
        return str(path)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from None


def unreadable(path: Path, error: OSError) -> BetaphiError:
    return BetaphiError(
        f"cannot be read ({error.strerror})", place=shown(path), mend="Check the name and its permissions."
    )


def read_toml(path: Path, model: type[M]) -> M:
    return parse_toml(read_bytes(path), model, shown(path))


def parse_toml(content: bytes, model: type[M], place: str) -> M:
    try:
        data = tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise BetaphiError("is not UTF-8 text", place=place, mend="Save it again as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise BetaphiError(
            f"is not valid TOML: {error}", place=place, mend="Check the quotes and brackets there."
        ) from None
    return validated(data, model, place)


def validated(data: Any, model: type[M], place: str) -> M:
    version = data.get("format") if isinstance(data, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise BetaphiError(
            f"has format {version}, and this betaphi reads up to format {FORMAT}",
            place=place,
            mend="Upgrade betaphi.",
        )
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise BetaphiError(_explain(error), place=place) from None


def _explain(error: ValidationError) -> str:
    lines: dict[str, str] = {}
    for detail in error.errors():
        # Pydantic appends the type that it tried for each member of a union; the user wrote no such key.
        keys = [
            f"entry {key + 1}" if isinstance(key, int) else key
            for key in detail["loc"]
            if key not in ("str", "int", "float", "bool") and "[" not in str(key)
        ]
        if detail["type"] == "missing":
            text = f"the key '{keys.pop()}' is missing. Add it"
        elif detail["type"] == "value_error":
            text = detail["msg"].removeprefix("Value error, ")
        else:
            text = f"{str(detail['input'])[:60]!r} will not do here. {detail['msg']}"
        lines.setdefault(" > ".join(keys), text)
    return "\n  ".join(f"{where}: {text}" if where else text for where, text in lines.items())


def inside(folder: Path, name: str, place: str) -> Path:
    """The file `name` of `folder`. A file from a stranger must not reach beyond its own folder."""
    path = folder / name
    if "\0" in name or not path.resolve().is_relative_to(folder.resolve()):
        raise BetaphiError(
            f"'{name}' lies outside its folder", place=place, mend=f"Copy it into {shown(folder)}."
        )
    return path


def digest(*parts: str | bytes) -> str:
    """A content hash of several values."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode("utf-8") if isinstance(part, str) else part).digest())
    return total.hexdigest()


def digest_files(paths: Iterable[Path]) -> str:
    """A content hash of several files, with their names."""
    parts: list[str | bytes] = []
    for path in paths:
        try:
            parts += [path.name, *_hashes(path)]
        except OSError as error:
            raise unreadable(path, error) from None
    return digest(*parts)


def _hashes(path: Path) -> list[bytes]:
    """Every command hashes the files that it rests on, so a large one is hashed in pieces, on every core."""

    def of_piece(start: int) -> bytes:
        found = hashlib.sha256()
        with path.open("rb") as stream:
            stream.seek(start)
            while stream.tell() < start + _PIECE and (block := stream.read(_BLOCK)):
                found.update(block)
        return found.digest()

    if (size := path.stat().st_size) <= _PIECE:
        return [hashlib.sha256(path.read_bytes()).digest()]
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return [*pool.map(of_piece, range(0, size, _PIECE))]


def write_whole(path: Path, content: str | bytes) -> None:
    """Write a file so that a crash leaves the old one or the new one."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as stream:
                stream.write(content.encode("utf-8") if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: Path, error: OSError) -> BetaphiError:
    return BetaphiError(
        f"cannot be written ({error.strerror})",
        place=shown(path),
        mend="Free some space or choose a folder that you can write to, then run the command again.",
    )
