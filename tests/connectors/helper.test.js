"use strict";
// Run by recipes_test.cpp, in a folder with fixtures in out/ and edits of their queries in bugs.json.

const { AssertionError, rejects } = require("node:assert");
const { readFileSync } = require("node:fs");
const { after, before, describe, it } = require("node:test");
const { Client, Pool } = require("pg");
const { cases } = require("../../helpers/node");

describe("the helper", () => {
  const client = new Client({ database: "postgres" });
  before(() => client.connect());
  after(() => client.end());

  for (const fixture of cases("out")) it(`passes ${fixture.file}`, () => fixture.check(client));

  for (const [query, old, replacement] of JSON.parse(readFileSync("bugs.json", "utf8"))) {
    it(`fails ${query} with ${replacement}`, () =>
      rejects(async () => {
        for (const fixture of cases("out", query))
          await fixture.check(client, () => client.query(fixture.sql.replace(old, replacement), fixture.params));
      }, AssertionError));
  }

  it("refuses a pool", () => rejects(cases("out")[0].load(new Pool()), TypeError));
});
