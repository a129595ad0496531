"""Run by recipes_test.cpp, in a folder with fixtures in out/ and edits of their queries in bugs.json."""

import json
from pathlib import Path

import psycopg
import psycopg2
import pytest
from rowcover_pytest import cases, each_fixture


@pytest.fixture(params=[psycopg, psycopg2], ids=lambda driver: driver.__name__, scope="module")
def connection(request):
    connection = request.param.connect(dbname="postgres")
    yield connection
    connection.close()


@each_fixture("out")
def test_the_right_query_passes(connection, case):
    case.check(connection)


@pytest.mark.parametrize("query, old, new", json.loads(Path("bugs.json").read_text()))
def test_a_planted_bug_fails(connection, query, old, new):
    with pytest.raises(AssertionError):
        for case in cases("out", query):
            case.check(connection, lambda: case.execute(connection, case.sql.replace(old, new)))


def test_an_ended_transaction_is_named(connection):
    with pytest.raises(AssertionError, match="ended the transaction"):
        cases("out")[0].check(connection, connection.rollback)
