"""Runs rowcover's fixtures as pytest cases, on a connection of psycopg or psycopg2.

Stored values are PostgreSQL's text. Each is sent through your connection before it is compared, so that it arrives as
the same Python type as the values that your code returns.
"""

from __future__ import annotations

import json
import re
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Optional, Protocol, TypeVar, Union

import pytest

__all__ = ["Case", "cases", "each_fixture"]

Text = Optional[str]
Row = Union[Sequence[Any], Mapping[str, Any]]
#: Rows; the number of rows that a write affected; or None, to check only what changed in the tables.
Result = Union[Iterable[Row], int, None]
Matcher = Callable[[Any], bool]
Test = TypeVar("Test", bound=Callable[..., Any])

_SETTINGS = "SET LOCAL timezone = 'UTC'; SET LOCAL datestyle = 'ISO, MDY'; SET LOCAL intervalstyle = postgres"
_CLOCK = re.compile(r"(now|today|this \w+)((?: [+-] .+)?)")


class Connection(Protocol):
    def cursor(self) -> Any: ...

    def rollback(self) -> None: ...


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _literal(value: Text) -> str:
    return "NULL" if value is None else "E'" + value.replace("\\", "\\\\").replace("'", "''") + "'"


def _as_text(expression: str) -> str:
    """A cast to text would spell booleans and a few other types in another way than the manifest does."""
    return f"CASE WHEN num_nulls({expression}) = 0 THEN concat({expression}) END"


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, (list, tuple)) and isinstance(other, (list, tuple)):
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    both_are_nan = one != one and other != other
    return isinstance(one, bool) == isinstance(other, bool) and bool(one == other or both_are_nan)


def _record_text(value: Any) -> Any:
    """PostgreSQL can't read an anonymous record back, so one that the driver took apart is put together again."""
    if not isinstance(value, (list, tuple)):
        return value
    is_array = isinstance(value, list)
    parts = []
    for part in map(_record_text, value):
        if part is None:
            parts.append("NULL" if is_array else "")
        elif part == "" or re.search(r'[\s,"\\{}]' if is_array else r'[\s,"\\()]', part):
            parts.append('"' + part.replace("\\", "\\\\").replace('"', '\\"' if is_array else '""') + '"')
        else:
            parts.append(part)
    return ("{%s}" if is_array else "(%s)") % ",".join(parts)


def _fits_json(template: Any, value: Any) -> bool:
    if isinstance(template, str) and "*" in template:
        return value is not None
    if isinstance(template, list) and isinstance(value, list):
        return len(template) == len(value) and all(map(_fits_json, template, value))
    if isinstance(template, dict) and isinstance(value, dict):
        return template.keys() == value.keys() and all(_fits_json(template[key], value[key]) for key in template)
    return _same(template, value)


def _fits_template(template: str, type_name: str, value: Any) -> bool:
    if isinstance(value, str):
        return re.fullmatch(re.escape(template).replace(r"\*", r'(?!null)[^][,{}()"]+'), value) is not None
    if type_name not in ("json", "jsonb"):
        return value is not None
    quoted = re.sub(r'("(?:[^"\\]|\\.)*")|\*', lambda match: match[1] or '"*"', template)
    return _fits_json(json.loads(quoted), value)


def _sqlstate_of(error: Optional[BaseException]) -> Text:
    while error is not None:
        state: Text = getattr(error, "sqlstate", None) or getattr(error, "pgcode", None)
        if state:
            return state
        error = error.__cause__ or error.__context__
    return None


class _Comparison:
    def __init__(self, connection: Connection) -> None:
        self.cursor = connection.cursor()

    def rows(self, sql: str, *values: Any) -> list[tuple[Any, ...]]:
        self.cursor.execute(sql, values or None)
        return [tuple(row.values() if isinstance(row, Mapping) else row) for row in self.cursor.fetchall()]

    def equal_to(self, text: Text, type_name: str) -> Matcher:
        if text is None or type_name in ("text", "void"):
            return lambda value: bool(value == text)
        if type_name.startswith("record"):
            return lambda value: bool(_record_text(value) == text)
        # Without a length, `character` and `bit` would mean one.
        unbounded = re.sub(r"^(character|bit)(?=$|\[)", lambda m: "bpchar" if m[1] != "bit" else "varbit", type_name)
        expected = self.rows(f"SELECT CAST({_literal(text)} AS {unbounded})")[0][0]
        return lambda value: _same(expected, value)

    def near_the_clock(self, base: str, offsets: str, value: Any) -> bool:
        if not re.match(r"\d{4}-\d\d-\d\d", str(value)):
            return False
        shift = "".join(f" {sign} interval '{span}'" for sign, span in re.findall(r" ([+-]) ([\w:. ]+?)(?= [+-] |$)", offsets))
        if base == "now":  # A column may round the clock to whole seconds.
            first, last = "now() - interval '1 s'", "clock_timestamp() + interval '1 s'"
        else:
            unit = "day" if base == "today" else base.split()[1]
            first, last = (f"date_trunc('{unit}', {clock})" for clock in ("now()", "clock_timestamp()"))
        return bool(self.rows(f"SELECT %s::timestamptz BETWEEN SYMMETRIC {first}{shift} AND {last}{shift}", str(value))[0][0])

    def fitting(self, pattern: Text, type_name: str) -> Matcher:
        if pattern is None or pattern.startswith("= "):
            return self.equal_to(pattern and pattern[2:], type_name)
        template = pattern.removeprefix("like ")
        if template != pattern:
            return lambda value: _fits_template(template, type_name, value)
        clock = _CLOCK.fullmatch(pattern)
        if clock:
            base, offsets = clock.groups()
            return lambda value: self.near_the_clock(base, offsets, value)
        return lambda value: pattern == "any" or value is not None

    def faults(self, part: Mapping[str, Any], key: str, actual: Sequence[Sequence[Any]], what: str) -> list[str]:
        """Compares the rows under `key` in an outcome, or in one of its changes."""
        types = part.get("types") or ["text"] * len(part["columns"])
        patterns = part.get("patterns" if key == "rows" else f"{key}_patterns")
        stored = [list(row) for row in part[key]]
        matchers = []
        for number, row in enumerate(stored):
            for position, column in enumerate(part["unstable"]):
                row[column] = patterns[number][position] if patterns else "any"
            matchers.append([(self.fitting if column in part["unstable"] else self.equal_to)(text, types[column])
                             for column, text in enumerate(row)])

        def fits(wanted: int, found: int) -> bool:
            return len(actual[found]) == len(types) and all(m(v) for m, v in zip(matchers[wanted], actual[found]))

        partners: dict[int, int] = {}

        # A row that fits a loose pattern may have to give way to a strict one.
        def pair(wanted: int, seen: set[int]) -> bool:
            for found in sorted(range(len(actual)), key=lambda own: own in partners):
                if found not in seen and fits(wanted, found):
                    seen.add(found)
                    if found not in partners or pair(partners[found], seen):
                        partners[found] = wanted
                        return True
            return False

        lines = [f"missing{what}: {row}" for wanted, row in enumerate(stored) if not pair(wanted, set())]
        lines += [f"extra{what}: {list(row)}" for found, row in enumerate(actual) if found not in partners]
        if not lines and part.get("ordered") and not all(fits(number, number) for number in range(len(stored))):
            lines = [f"expected order: {stored}", f"actual order: {list(actual)}"]
        return lines


@dataclass(frozen=True)
class Case:
    """One fixture of one query."""

    query: str
    file: str
    #: The values of $1, $2, ... as text, which PostgreSQL reads as whatever type it needs.
    params: list[Text]
    #: The same by name, if the query names them.
    named: dict[str, Text]
    #: The query as it was when the fixtures were generated.
    sql: str = field(repr=False)
    role: str = field(repr=False)
    expected: dict[str, Any] = field(repr=False)
    tables: list[str] = field(repr=False)
    path: Path = field(repr=False)
    #: The names of the steps, if the test is a sequence. What is expected is then the last result, and all changes.
    steps: list[str] = field(default_factory=list, repr=False)

    def load(self, connection: Connection) -> None:
        """Inserts the rows. The caller rolls back."""
        if getattr(connection, "autocommit", False):
            raise ValueError("the connection is in autocommit mode, so the fixture could not be rolled back")
        connection.cursor().execute(f"{_SETTINGS};\n{self.path.read_text('utf-8')}\n;SET CONSTRAINTS ALL IMMEDIATE")

    def execute(self, connection: Connection, sql: Optional[str] = None) -> Result:
        """Runs the query, or other SQL with $1, $2, ..., on this fixture's parameters."""
        if self.steps and sql is None:
            raise ValueError(f"{self.query} is a sequence; pass check() the function that runs its steps")
        cursor = connection.cursor()
        sql = sql or self.sql
        literals = [_literal(value) for value in self.params]
        if re.match(r"\s*CALL\b", sql, re.IGNORECASE):  # It can't be prepared.
            cursor.execute(re.sub(r"'[^']*'|\$(\d+)", lambda m: literals[int(m[1]) - 1] if m[1] else m[0], sql))
        else:
            name = f"rowcover_{uuid.uuid4().hex}"
            cursor.execute(f"PREPARE {name} AS {sql}")
            cursor.execute(f"EXECUTE {name}" + (f"({', '.join(literals)})" if literals else ""))
        result: Result = cursor.fetchall() if cursor.description is not None else max(cursor.rowcount, 0)
        return result

    def check(self, connection: Connection, call: Optional[Callable[[], Result]] = None) -> None:
        """Loads the fixture, calls your code, compares its result and what it changed, and rolls back."""
        __tracebackhide__ = True
        try:
            self.load(connection)
            lines = self._faults(connection, call or (lambda: self.execute(connection)))
        finally:
            connection.rollback()
        if lines:
            raise AssertionError("\n  ".join([f"{self.file}:", *lines]))

    def _faults(self, connection: Connection, call: Callable[[], Result]) -> list[str]:
        comparison = _Comparison(connection)
        changes = {change["table"]: change for change in self.expected.get("changes", [])}

        def rows_in(table: str) -> Counter[tuple[Any, ...]]:
            cells = [_as_text(f"t.{_quoted(name)}") for name in changes.get(table, {}).get("columns", [])]
            listed = ", ".join(f"{cell} AS c{number}" for number, cell in enumerate(cells or ["ROW(t.*)::text"]))
            return Counter(comparison.rows(f"SELECT {listed} FROM {table} t"))

        before = {table: rows_in(table) for table in [*self.tables, *changes]}
        transaction = comparison.rows("SELECT txid_current()")
        if self.role:
            comparison.cursor.execute(f"SET LOCAL ROLE {_quoted(self.role)}")
        wanted_state = self.expected.get("error", {}).get("sqlstate")
        try:
            result = call()
            rows = None if result is None or isinstance(result, int) else list(result)
        except Exception as error:
            if wanted_state is None or _sqlstate_of(error) != wanted_state:
                raise
            return []
        if wanted_state:
            return [f"expected the error {wanted_state}, got a result"]
        if comparison.rows("SELECT txid_current()") != transaction:
            return ["the code ended the transaction, so the fixture may have stayed in the database"]
        if self.role:
            comparison.cursor.execute("SET LOCAL ROLE NONE")
        lines = self._faults_of_result(comparison, result if isinstance(result, int) else rows)
        for table, old in before.items():
            new = rows_in(table)
            change = changes.get(table, {"columns": ["row"], "unstable": [], "removed": [], "added": []})
            lines += comparison.faults(change, "removed", list((old - new).elements()), f" among the old rows of {table}")
            lines += comparison.faults(change, "added", list((new - old).elements()), f" among the new rows of {table}")
        return lines

    def _faults_of_result(self, comparison: _Comparison, result: Union[list[Row], int, None]) -> list[str]:
        columns, rows = self.expected["columns"], self.expected["rows"]
        is_count = not columns and len(rows) == 1 and len(rows[0]) == 1
        if result is None:
            return ["expected a result, got None"] if columns and "changes" not in self.expected else []
        if is_count or isinstance(result, int):
            wanted = int(rows[0][0]) if is_count else len(rows)
            found = result if isinstance(result, int) else len(result)
            return [] if wanted == found else [f"expected {wanted} rows, got {found}"]
        listed = [[row[name] for name in columns] if isinstance(row, Mapping) else row for row in result]
        return comparison.faults(self.expected, "rows", listed, "")


def cases(folder: Union[str, Path], query: Optional[str] = None) -> list[Case]:
    """The fixtures of one query, or of all, those on which it must fail included."""
    manifest = Path(folder, "manifest.json")
    if not manifest.is_file():
        raise ValueError(f"{manifest} is missing; run rowcover generate")
    found = [
        Case(own["name"], fixture["file"], fixture["params"], dict(zip(fixture.get("param_names", []), fixture["params"])),
             own.get("sql", ""), own.get("role", ""), fixture["expected"], own.get("tables", []),
             Path(folder, fixture["file"]), [step["name"] for step in own.get("steps", [])])
        for own in json.loads(manifest.read_text("utf-8"))["queries"] if query in (None, own["name"])
        for fixture in own["fixtures"] + own.get("failing", [])
    ]
    if not found:
        raise ValueError(f"{manifest} has no fixtures" + (f" for '{query}'" if query else ""))
    listed = {Path(case.file) for case in found}
    for subfolder in sorted({file.parent for file in listed} - {Path("combined")}):
        for file in sorted(Path(folder, subfolder).glob("[!.]*.sql")):
            if subfolder / file.name not in listed:
                raise ValueError(f"{manifest} does not list {file}; run rowcover generate")
    return found


def each_fixture(folder: Union[str, Path], query: Optional[str] = None) -> Callable[[Test], Test]:
    """Runs a test once for each fixture, which it takes as `case`."""
    found = cases(folder, query)
    return pytest.mark.parametrize("case", found, ids=[case.file for case in found])
