"use strict";
// Stored values are PostgreSQL's text. Each is sent through the client before it is compared, so that it arrives as the
// same JavaScript type as the values that the application gets.

const { inspect, isDeepStrictEqual } = require("node:util");

/**
 * @typedef {import("./types").Client} Client
 * @typedef {string | null} Text
 * @typedef {(value: unknown) => boolean | Promise<boolean>} Matcher
 * @typedef {{columns: string[], types?: string[], unstable: number[], ordered?: boolean}} Heading
 */

/** @type {(client: Client, text: string, ...values: unknown[]) => Promise<unknown[][]>} */
async function rowsOf(client, text, ...values) {
  return /** @type {unknown[][]} */ ((await client.query({ text, values, rowMode: "array" })).rows);
}

/** @type {(client: Client, text: Text, type: string) => Promise<Matcher>} */
async function equalTo(client, text, type) {
  // PostgreSQL can't read an anonymous record back, and pg leaves it as text.
  if (text === null || /^(text$|void$|record)/.test(type)) return (value) => value === text;
  // Without a length, these two would mean one.
  const unbounded = type.replace(/^character(?=$|\[)/, "bpchar").replace(/^bit(?=$|\[)/, "varbit");
  const [[expected]] = await rowsOf(client, `SELECT CAST($1 AS ${unbounded})`, text);
  // An application may turn what pg leaves as text, bigint and numeric, into a number.
  return (value) =>
    isDeepStrictEqual(value, expected) ||
    (type === "bigint" && typeof value === "bigint" && value === BigInt(text)) ||
    (/^(bigint|numeric)/.test(type) && value === Number(text));
}

/** @type {(client: Client, base: string, offsets: string, type: string, value: unknown) => Promise<boolean>} */
async function isNearTheClock(client, base, offsets, type, value) {
  if (!(value instanceof Date) && !/^\d{4}-\d\d-\d\d/.test(String(value))) return false;
  const shift = offsets.replace(/ ([+-]) ([\w:. ]+?)(?= [+-] |$)/g, " $1 interval '$2'");
  const unit = base === "today" ? "day" : base.replace("this ", "");
  // A column may round the clock to whole seconds.
  const [first, last] =
    base === "now"
      ? ["now() - interval '1 s'", "clock_timestamp() + interval '1 s'"]
      : [`date_trunc('${unit}', now())`, `date_trunc('${unit}', clock_timestamp())`];
  const sql = `SELECT CAST($1 AS ${type})::timestamptz BETWEEN SYMMETRIC ${first}${shift} AND ${last}${shift}`;
  return (await rowsOf(client, sql, value))[0][0] === true;
}

/** @type {(template: unknown, value: unknown) => boolean} */
function fitsJson(template, value) {
  if (typeof template === "string" && template.includes("*")) return value !== null;
  if (!(template instanceof Object && value instanceof Object)) return template === value;
  const parts = new Map(Object.entries(value));
  const wanted = Object.entries(template);
  return (
    Array.isArray(template) === Array.isArray(value) &&
    wanted.length === parts.size &&
    wanted.every(([key, part]) => parts.has(key) && fitsJson(part, parts.get(key)))
  );
}

/** @type {(template: string, type: string, value: unknown) => boolean} */
function fitsTemplate(template, type, value) {
  if (typeof value === "string") {
    const source = template.replace(/[$()+.?[\\\]^{|}]/g, "\\$&").replaceAll("*", '(?!null)[^\\][,{}()"]+');
    return new RegExp(`^${source}$`).test(value);
  }
  if (!/^jsonb?$/.test(type)) return value !== null;
  return fitsJson(JSON.parse(template.replace(/("(?:[^"\\]|\\.)*")|\*/g, (_, text) => text ?? '"*"')), value);
}

/** @type {(client: Client, pattern: Text, type: string) => Promise<Matcher>} */
async function fitting(client, pattern, type) {
  if (pattern === null || pattern.startsWith("= ")) return equalTo(client, pattern?.slice(2) ?? null, type);
  if (pattern.startsWith("like ")) return (value) => fitsTemplate(pattern.slice("like ".length), type, value);
  const clock = /^(now|today|this \w+)((?: [+-] .+)?)$/.exec(pattern);
  if (clock) return (value) => isNearTheClock(client, clock[1], clock[2], type, value);
  return (value) => pattern === "any" || (value !== null && value !== undefined);
}

/**
 * @param {Client} client
 * @param {Heading} heading
 * @param {{rows: Text[][], patterns?: Text[][]}} expected
 * @param {unknown[][]} actual
 * @param {string} what
 * @returns {Promise<string[]>} a line for each difference
 */
async function faultsOf(client, heading, expected, actual, what) {
  const stored = expected.rows.map((row, number) =>
    row.map((text, column) => {
      const position = heading.unstable.indexOf(column);
      return position < 0 ? text : expected.patterns ? expected.patterns[number][position] : "any";
    }),
  );
  /** @type {Matcher[][]} */
  const matchers = stored.map(() => []);
  for (const [number, row] of stored.entries()) {
    for (const [column, text] of row.entries()) {
      const make = heading.unstable.includes(column) ? fitting : equalTo;
      matchers[number].push(await make(client, text, heading.types?.[column] ?? "text"));
    }
  }
  /** @type {(wanted: number, found: number) => Promise<boolean>} */
  async function fits(wanted, found) {
    for (const [column, matcher] of matchers[wanted].entries()) {
      if (!(await matcher(actual[found][column]))) return false;
    }
    return actual[found].length === matchers[wanted].length;
  }
  /** @type {Map<number, number>} */
  const partners = new Map();
  /**
   * A row that fits a loose pattern may have to give way to a strict one.
   * @type {(wanted: number, seen: Set<number>) => Promise<boolean>}
   */
  async function pair(wanted, seen) {
    for (const found of [...actual.keys()].sort((a, b) => Number(partners.has(a)) - Number(partners.has(b)))) {
      if (seen.has(found) || !(await fits(wanted, found))) continue;
      const partner = partners.get(found);
      if (partner !== undefined && !(await pair(partner, seen.add(found)))) continue;
      partners.set(found, wanted);
      return true;
    }
    return false;
  }
  /** @type {(value: unknown) => string} */
  const shown = (value) => inspect(value, { breakLength: Infinity, depth: null });
  const lines = [];
  for (const [wanted, row] of stored.entries()) {
    if (!(await pair(wanted, new Set()))) lines.push(`missing${what}: ${shown(row)}`);
  }
  lines.push(...actual.filter((_, found) => !partners.has(found)).map((row) => `extra${what}: ${shown(row)}`));
  for (let number = 0; heading.ordered && lines.length === 0 && number < stored.length; ++number) {
    if (!(await fits(number, number))) lines.push(`expected order: ${shown(stored)}`, `actual order: ${shown(actual)}`);
  }
  return lines;
}

module.exports = { faultsOf, rowsOf };
