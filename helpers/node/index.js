"use strict";
// Runs rowcover's fixtures as cases of any test runner. types.d.ts describes the interface.

const { AssertionError } = require("node:assert");
const { existsSync, readdirSync, readFileSync } = require("node:fs");
const { dirname, join } = require("node:path");
const { faultsOf, rowsOf } = require("./compare");

/**
 * @typedef {import("./types").Client} Client
 * @typedef {import("./types").Result} Result
 * @typedef {import("./compare").Heading} Heading
 * @typedef {(string | null)[][]} Rows
 * @typedef {Heading & {table: string, removed: Rows, added: Rows, removed_patterns?: Rows, added_patterns?: Rows}} Change
 * @typedef {Heading & {rows: Rows, patterns?: Rows, changes?: Change[], error?: {sqlstate: string}}} Outcome
 * @typedef {{file: string, params: (string | null)[], param_names?: string[], expected: Outcome}} Fixture
 * @typedef {{name: string, sql?: string, role?: string, steps?: object[], tables?: string[]}} Entry
 * @typedef {Entry & {fixtures: Fixture[], failing?: Fixture[]}} Query
 */

const SETTINGS = "SET LOCAL timezone = 'UTC'; SET LOCAL datestyle = 'ISO, MDY'; SET LOCAL intervalstyle = postgres";

/** @type {(name: string) => string} */
const quoted = (name) => `"${name.replaceAll('"', '""')}"`;

/** @type {(client: Client, change: Change) => Promise<string[]>} */
async function rowsAsText(client, { table, columns }) {
  // A cast to text would spell booleans and a few other types in another way than the manifest does.
  const cells = columns.map((name) => `CASE WHEN num_nulls(t.${quoted(name)}) = 0 THEN concat(t.${quoted(name)}) END`);
  const rows = await rowsOf(client, `SELECT ${cells.join(", ") || "ROW(t.*)::text"} FROM ${table} t`);
  return rows.map((row) => JSON.stringify(row));
}

/** @type {(rows: string[], others: string[]) => unknown[][]} */
function surplus(rows, others) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  /** @type {(row: string, step: number) => number} */
  const count = (row, step) => counts.set(row, (counts.get(row) ?? 0) + step).get(row) ?? 0;
  for (const row of others) count(row, 1);
  return rows.filter((row) => count(row, -1) < 0).map((row) => JSON.parse(row));
}

/** @type {(error: unknown, sqlstate: string) => boolean} */
const hasSqlstate = (error, sqlstate) =>
  error instanceof Object &&
  (("code" in error && error.code === sqlstate) || ("cause" in error && hasSqlstate(error.cause, sqlstate)));

/** @type {(client: Client, expected: Outcome, result: Result) => Promise<string[]>} */
async function faultsOfResult(client, expected, result) {
  const { columns, rows } = expected;
  if (result === undefined) return columns.length > 0 && !expected.changes ? ["expected a result, got none"] : [];
  const isCount = columns.length === 0 && rows.length === 1 && rows[0].length === 1;
  const found = typeof result === "number" || Array.isArray(result) ? result : isCount ? (result.rowCount ?? 0) : result.rows;
  if (typeof found === "number" || isCount) {
    const wanted = isCount ? Number(rows[0][0]) : rows.length;
    const count = typeof found === "number" ? found : found.length;
    return wanted === count ? [] : [`expected ${wanted} rows, got ${count}`];
  }
  const listed = found.map((row) => (Array.isArray(row) ? row : columns.map((name) => row[name])));
  return faultsOf(client, expected, expected, listed, "");
}

/** @type {(client: Client, query: Query, expected: Outcome, call: () => Result | Promise<Result>) => Promise<string[]>} */
async function faultsOfCall(client, query, expected, call) {
  const changes = [...(expected.changes ?? [])];
  for (const table of query.tables ?? []) {
    if (!changes.some((own) => own.table === table)) changes.push({ table, columns: [], unstable: [], removed: [], added: [] });
  }
  const before = [];
  for (const change of changes) before.push(await rowsAsText(client, change));
  const transaction = async () => String(await rowsOf(client, "SELECT txid_current()"));
  const began = await transaction();
  if (query.role) await client.query({ text: `SET LOCAL ROLE ${quoted(query.role)}` });
  let result;
  try {
    result = await call();
  } catch (error) {
    if (expected.error && hasSqlstate(error, expected.error.sqlstate)) return [];
    throw error;
  }
  if (expected.error) return [`expected the error ${expected.error.sqlstate}, got a result`];
  if ((await transaction()) !== began) return ["the code ended the transaction, so the fixture may have stayed in the database"];
  if (query.role) await client.query({ text: "SET LOCAL ROLE NONE" });
  const lines = await faultsOfResult(client, expected, result);
  for (const [number, change] of changes.entries()) {
    const [old, present] = [before[number], await rowsAsText(client, change)];
    const removed = { rows: change.removed, patterns: change.removed_patterns };
    const added = { rows: change.added, patterns: change.added_patterns };
    lines.push(...(await faultsOf(client, change, removed, surplus(old, present), ` among the old rows of ${change.table}`)));
    lines.push(...(await faultsOf(client, change, added, surplus(present, old), ` among the new rows of ${change.table}`)));
  }
  return lines;
}

/** @type {(folder: string, query: Query, fixture: Fixture) => import("./types").Case} */
function caseOf(folder, query, { file, params, param_names: names = [], expected }) {
  const sql = query.sql ?? "";
  /** @type {(client: Client) => Promise<void>} */
  async function load(client) {
    if ("totalCount" in client) throw new TypeError("a pool has no one transaction; pass what pool.connect() gives");
    const script = readFileSync(join(folder, file), "utf8");
    await client.query({ text: `BEGIN; ${SETTINGS};\n${script}\n;SET CONSTRAINTS ALL IMMEDIATE` });
  }
  return {
    query: query.name,
    file,
    params,
    named: Object.fromEntries(names.map((name, number) => [name, params[number]])),
    sql,
    load,
    async check(client, given) {
      if (query.steps && !given) throw new TypeError(`${query.name} is a sequence; pass check() the function that runs its steps`);
      const call = given ?? (() => client.query({ text: sql, values: params, rowMode: "array" }));
      try {
        await load(client);
        const lines = await faultsOfCall(client, query, expected, call);
        if (lines.length > 0) throw new AssertionError({ message: [`${file}:`, ...lines].join("\n  ") });
      } finally {
        await client.query({ text: "ROLLBACK" });
      }
    },
  };
}

/** @type {typeof import("./types").cases} */
exports.cases = (folder, name) => {
  const manifest = join(folder, "manifest.json");
  if (!existsSync(manifest)) throw new Error(`${manifest} is missing; run rowcover generate`);
  /** @type {{queries: Query[]}} */
  const { queries } = JSON.parse(readFileSync(manifest, "utf8"));
  const found = queries
    .filter((query) => name === undefined || query.name === name)
    .flatMap((query) => [...query.fixtures, ...(query.failing ?? [])].map((fixture) => caseOf(folder, query, fixture)));
  if (found.length === 0) throw new Error(`${manifest} has no fixtures${name === undefined ? "" : ` for '${name}'`}`);
  const listed = new Set(found.map((own) => own.file));
  for (const subfolder of new Set([...listed].map((file) => dirname(file)))) {
    const unlisted = readdirSync(join(folder, subfolder)).find(
      (file) => /^[^.].*\.sql$/.test(file) && !listed.has(`${subfolder}/${file}`),
    );
    if (unlisted !== undefined && subfolder !== "combined")
      throw new Error(`${manifest} does not list ${join(folder, subfolder, unlisted)}; run rowcover generate`);
  }
  return found;
};
