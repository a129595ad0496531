/** One connection of `pg`: a `Client`, or what `Pool.connect()` gives. */
export interface Client {
  query(config: { text: string; values?: unknown[]; rowMode?: "array" }): Promise<QueryResult>;
}

export interface QueryResult {
  rows: Row[];
  rowCount: number | null;
}

export type Row = unknown[] | Record<string, unknown>;

/** Rows; the number of rows that a write affected; or nothing, to check only what changed in the tables. */
export type Result = QueryResult | Row[] | number | undefined | void;

/** One fixture of one query. */
export interface Case {
  query: string;
  file: string;
  /** The values of $1, $2, ... as text, which PostgreSQL reads as whatever type it needs. */
  params: (string | null)[];
  /** The same by name, if the query names them. */
  named: Record<string, string | null>;
  /** The query as it was when the fixtures were generated. */
  sql: string;
  /** Begins a transaction and inserts the rows. The caller rolls back. */
  load(client: Client): Promise<void>;
  /** Loads the fixture, calls your code or else runs `sql`, compares the result and what changed, and rolls back. */
  check(client: Client, call?: () => Result | Promise<Result>): Promise<void>;
}

/** The fixtures of one query, or of all, those on which it must fail included. */
export function cases(folder: string, query?: string): Case[];
