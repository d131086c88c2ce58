"""Keeping the store's campaigns and predictions in step with the folders."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import UTC, datetime
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar, cast

import polars as pl

from betaphi import messages
from betaphi.campaigns.campaign import Campaign
from betaphi.errors import BetaphiError
from betaphi.formulas.tree import Kind
from betaphi.intake.kept_units import converted
from betaphi.rules.evaluate import predict
from betaphi.rules.model import Rule
from betaphi.schema.family import Family, extra_id
from betaphi.store import kept, predictions, tables
from betaphi.store.connection import Database
from betaphi.store.tables import family_table, in_order, insert, quote, rechunked, select, transaction

_LARGE = 50_000  # rows from which predicting is slow enough to announce
P = ParamSpec("P")
T = TypeVar("T")


def _mending(method: Callable[Concatenate["Store", P], T]) -> Callable[Concatenate["Store", P], T]:
    """If the store fails under this method, it is replaced and refilled, and the method starts again."""

    @wraps(method)
    def mended(store: "Store", /, *arguments: P.args, **named: P.kwargs) -> T:
        return store.connection.attempt(lambda: method(store, *arguments, **named))

    return cast(Callable[Concatenate["Store", P], T], mended)


class Store:
    def __init__(self, connection: Database) -> None:
        self.connection = connection
        # What this command has brought up to date, and so expects to find.
        self._families: dict[str, Family] = {}
        self._campaigns: dict[str, tuple[Campaign, str]] = {}
        self._predicted: dict[tuple[str, str], Rule] = {}
        connection.refill = self._refill
        connection.attempt(self._refill)

    def _refill(self) -> None:
        if not self._values("SELECT 1 FROM duckdb_tables() WHERE table_name = 'families'"):
            with transaction(raw := self.connection.raw):
                tables.create(raw, "families", {"family": pl.String(), "digest": pl.String()})
                for name, columns in tables.shared_tables().items():
                    tables.create(raw, name, columns)
                predictions.create_view(raw)
        for family in list(self._families.values()):
            self.sync_family(family)
        for campaign, digest in self._campaigns.values():
            self._load(campaign, digest)
        for (id, _), rule in list(self._predicted.items()):
            self.sync_predictions(self._campaigns[id][0], rule)

    @_mending
    def _values(self, query: str, *parameters: object) -> list[str]:
        return [row[0] for row in self.connection.raw.execute(query, list(parameters)).fetchall()]

    @_mending
    def sync(self, campaign: Campaign) -> None:
        """Load a campaign, unless the store already holds exactly what its folder does."""
        self.sync_family(campaign.family)
        digest = campaign.digest()
        if self._values("SELECT digest FROM campaigns WHERE campaign = ?", campaign.id) != [digest]:
            self._load(campaign, digest)
        self._campaigns[campaign.id] = campaign, digest

    def _load(self, campaign: Campaign, digest: str) -> None:
        from betaphi.campaigns.load import load_campaign

        messages.progress(f"Loading {campaign.id}")
        loaded = load_campaign(campaign)
        if campaign.digest() != digest:
            raise BetaphiError("its files changed while they were read", place=campaign.id, mend="Try again.")
        source, owner = campaign.spec.source, pl.lit(campaign.id).alias("campaign")
        about = [campaign.id, campaign.family.id, campaign.spec.title, source.lab, source.citation]
        with transaction(self.connection.raw):
            self._delete(campaign.id)
            self.connection.raw.execute(
                "INSERT INTO campaigns VALUES (?, ?, ?, ?, ?, ?, ?)",
                [*about, loaded.specimens.height, digest],
            )
            insert(self.connection.raw, family_table(campaign.family.id), loaded.specimens)
            insert(
                self.connection.raw, "uniform_columns", tables.uniform(loaded.specimens).with_columns(owner)
            )
            insert(self.connection.raw, "coupons", loaded.coupons.with_columns(owner))
            insert(self.connection.raw, "published", loaded.published.with_columns(owner))
            for name, column in loaded.extras.items():
                values = loaded.specimens.select(
                    owner,
                    "row",
                    name=pl.lit(name),
                    text=column.text,
                    number=column.numbers,
                    unit=column.units,
                )
                self.connection.raw.execute(
                    "INSERT INTO extra_columns VALUES (?, ?, ?, ?, ?)",
                    [
                        campaign.id,
                        name,
                        column.numbers is not None,
                        column.stem,
                        json.dumps(kept.units_of(column)),
                    ],
                )
                insert(self.connection.raw, "extra_values", values.drop_nulls("text"))

    @_mending
    def sync_family(self, family: Family) -> None:
        if self._values("SELECT digest FROM families WHERE family = ?", family.id) != [family.digest]:
            with transaction(self.connection.raw):
                self._drop_family(family.id)
                tables.create(self.connection.raw, family_table(family.id), tables.family_columns(family))
                self.connection.raw.execute("INSERT INTO families VALUES (?, ?)", [family.id, family.digest])
        self._families[family.id] = family

    def _drop_family(self, id: str) -> None:
        for campaign in self._values("SELECT campaign FROM campaigns WHERE family = ?", id):
            self._delete(campaign)
        self.connection.raw.execute(f"DROP TABLE IF EXISTS {quote(family_table(id))}")
        self.connection.raw.execute("DELETE FROM families WHERE family = ?", [id])

    def _delete(self, campaign: str) -> None:
        for family in self._values("SELECT family FROM campaigns WHERE campaign = ?", campaign):
            for table in (family_table(family), *tables.shared_tables()):
                self.connection.raw.execute(f"DELETE FROM {quote(table)} WHERE campaign = ?", [campaign])

    @_mending
    def forget(self, campaign: str) -> None:
        self._campaigns.pop(campaign, None)
        self._predicted = {key: rule for key, rule in self._predicted.items() if key[0] != campaign}
        with transaction(self.connection.raw):
            self._delete(campaign)

    @_mending
    def prune(self, families: Iterable[str], campaigns: Iterable[str]) -> None:
        """Forget the families and campaigns whose files have gone."""
        for campaign in set(self._values("SELECT campaign FROM campaigns")) - set(campaigns):
            self.forget(campaign)
        for family in set(self._values("SELECT family FROM families")) - set(families):
            with transaction(self.connection.raw):
                self._drop_family(family)

    @_mending
    def keep_only(self, rules: Iterable[str]) -> None:
        """Forget the predictions of every other rule."""
        for rule in set(self._values("SELECT DISTINCT rule FROM prediction_runs")) - set(rules):
            with transaction(self.connection.raw):
                for table in predictions.TABLES:
                    self.connection.raw.execute(f"DELETE FROM {table} WHERE rule = ?", [rule])

    def digest(self, campaign: str) -> str:
        return self._values("SELECT digest FROM campaigns WHERE campaign = ?", campaign)[0]

    def findings(self, campaign: str, digest: str | None = None) -> pl.DataFrame | None:
        """What the last check of a campaign found, if there was one, and it rested on `digest`."""
        checks = self._values("SELECT digest FROM checks WHERE campaign = ?", campaign)
        if not checks or digest not in (None, checks[0]):
            return None
        return select(self.connection, "SELECT * FROM findings WHERE campaign = ?", [campaign])

    @_mending
    def keep_findings(self, campaign: str, digest: str, findings: pl.DataFrame, doubted: list[int]) -> None:
        with transaction(self.connection.raw):
            for table in ("checks", "findings", "doubted_rows"):
                self.connection.raw.execute(f"DELETE FROM {table} WHERE campaign = ?", [campaign])
            self.connection.raw.execute("INSERT INTO checks VALUES (?, ?)", [campaign, digest])
            insert(self.connection.raw, "findings", findings)
            insert(
                self.connection.raw,
                "doubted_rows",
                pl.DataFrame({"row": doubted}).with_columns(campaign=pl.lit(campaign)),
            )

    def doubted_rows(self, campaign: str) -> list[int]:
        """By its last check."""
        return sorted(map(int, self._values("SELECT row FROM doubted_rows WHERE campaign = ?", campaign)))

    def size(self, campaign: str) -> int:
        return int(self._values("SELECT specimens FROM campaigns WHERE campaign = ?", campaign)[0])

    @_mending
    def extra_columns(self, campaigns: Iterable[str]) -> dict[str, Kind]:
        """The columns that these campaigns have beyond their family's fields."""
        query = (
            "SELECT name, bool_and(numeric) FROM extra_columns WHERE list_contains(?, campaign) GROUP BY name"
        )
        found = self.connection.raw.execute(query, [list(campaigns)]).fetchall()
        return {name: "number" if numeric else "text" for name, numeric in sorted(found)}

    @_mending
    def held(self, campaign: str) -> dict[str, kept.Held]:
        """A campaign's own columns, by each name that finds one."""
        query = "SELECT name, numeric, stem, units FROM extra_columns WHERE campaign = ? ORDER BY name"
        found = self.connection.raw.execute(query, [campaign]).fetchall()
        return kept.by_name(
            kept.Held(campaign, name, numeric, stem, tuple(json.loads(units)))
            for name, numeric, stem, units in found
        )

    def specimens(
        self,
        campaign: Campaign,
        columns: Iterable[str],
        as_text: Iterable[str] = (),
        wanted: Mapping[str, kept.Wanted] | None = None,
        rows: Sequence[int] | None = None,
    ) -> pl.DataFrame:
        """Some columns of a campaign, or of the `rows` that have these numbers, in the order of its file.

        An extra one is text if in `as_text`, and else a number: in the unit that `wanted` gives with its name, or
        that its header names, or else the family's.
        """
        names = list(dict.fromkeys(["row", *columns]))
        own = [name for name in names if not name.startswith(extra_id(""))]
        frame = self._fields(campaign, own, rows)
        held = self.held(campaign.id) if own != names else {}
        for id in (name for name in names if name not in own):
            name, unit = (wanted or {}).get(id) or (id.removeprefix(extra_id("")), "")
            column = kept.find(held, name)
            value = "text" if id in as_text else "number"
            query = f"SELECT row, {value}, unit FROM extra_values WHERE campaign = ? AND name = ?"
            values = select(self.connection, query, [campaign.id, column.name if column else name])
            found = values[value]
            if column and unit:
                found = converted(found, values["unit"], column.factors(unit))
            elif column and value == "number" and id not in (wanted or {}):
                found = converted(found, values["unit"], column.usual_factors(campaign.family))
            frame = frame.join(
                values.select("row", found.alias(id)), on="row", how="left", maintain_order="left"
            )
        return frame

    @_mending
    def _fields(self, campaign: Campaign, names: list[str], rows: Sequence[int] | None) -> pl.DataFrame:
        """A text that is the same in every row, as most are, is fetched once."""
        query = "SELECT name, value FROM uniform_columns WHERE campaign = ?"
        uniform = dict(self.connection.raw.execute(query, [campaign.id]).fetchall())
        varied = ", ".join(quote(name) for name in names if name not in uniform)
        query = f"SELECT {varied} FROM {quote(family_table(campaign.family.id))} WHERE campaign = ?"
        given: list[object] = [campaign.id]
        if rows is not None:
            query, given = f"{query} AND row IN (SELECT unnest(?::BIGINT[]))", [*given, [*rows]]
        return rechunked(in_order(select(self.connection, query, given))).select(
            pl.lit(uniform[name], campaign.family.dtypes.get(name, pl.String)).alias(name)
            if name in uniform
            else pl.col(name)
            for name in names
        )

    def inputs(
        self, campaign: Campaign, rule: Rule, more: Iterable[str] = (), rows: Sequence[int] | None = None
    ) -> pl.DataFrame:
        """What `predict` needs of a campaign."""
        printed = {name for each in campaign.spec.published for name in each.columns.values()}
        for part in rule.parts:
            if part.spec.source.type != "published" and (read := printed & set(part.spec.headers.values())):
                cause = f"it reads '{min(read)}', a result that the source of {campaign.id} prints"
                raise BetaphiError(
                    cause, place=part.id, mend='If that is meant, give its source type = "published".'
                )
        columns = ["specimen", "excluded", rule.family.observed, *rule.inputs, *more]
        return self.specimens(campaign, columns, wanted=self.wanted_by(campaign, rule), rows=rows)

    def wanted_by(self, campaign: Campaign, rule: Rule) -> dict[str, kept.Wanted]:
        """The unit in which a rule is given each of a campaign's own columns that it reads."""
        return (
            kept.wanted_by(rule, self.held(campaign.id))
            if any(part.spec.columns for part in rule.parts)
            else {}
        )

    @_mending
    def sync_predictions(self, campaign: Campaign, rule: Rule) -> None:
        query = "SELECT digest FROM prediction_runs WHERE campaign = ? AND rule = ?"
        if self._values(query, campaign.id, rule.id) != [rule.digest]:
            self._predict(campaign, rule)
        self._predicted[campaign.id, rule.id] = rule

    @_mending
    def forget_predictions(self, campaign: str, rule: str) -> None:
        with transaction(self.connection.raw):
            self._delete_predictions([campaign, rule])

    def _delete_predictions(self, key: list[str]) -> None:
        for table in predictions.TABLES:
            self.connection.raw.execute(f"DELETE FROM {table} WHERE campaign = ? AND rule = ?", key)

    def _predict(self, campaign: Campaign, rule: Rule) -> None:
        key = [campaign.id, rule.id]
        if self.size(campaign.id) >= _LARGE:
            messages.progress(f"Predicting {campaign.id} by {rule.id}")
        found = predict(rule, self.inputs(campaign, rule))
        with transaction(self.connection.raw):
            self._delete_predictions(key)
            predictions.write(self.connection.raw, campaign.id, rule.id, found)
            self.connection.raw.execute(
                "INSERT INTO prediction_runs VALUES (?, ?, ?, ?)",
                [*key, rule.digest, datetime.now(UTC).isoformat()],
            )

    @_mending
    def predictions(
        self, campaign: Campaign, rule: Rule, columns: Sequence[str] = predictions.COLUMNS
    ) -> pl.DataFrame:
        """A rule's predictions for a campaign, computed only if the store lacks them. Texts come as codes."""
        if rule.altered:
            return predictions.coded(predict(rule, self.inputs(campaign, rule)).select(columns))
        self.sync_predictions(campaign, rule)
        return predictions.read(self.connection, campaign.id, rule.id, columns)
