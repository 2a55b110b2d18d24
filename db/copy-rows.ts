import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { ClientBase } from "pg";
import { from as copyFrom } from "pg-copy-streams";

const CHUNK_CHARACTERS = 64 * 1024;

/**
 * Streams rows into a table that this transaction created, in bounded memory. Each row is a line of
 * COPY's text format, without its newline: fields in column order, separated by tabs.
 */
export function copyRows(client: ClientBase, table: string, rows: Iterable<string>): Promise<void> {
  const copy = client.query(copyFrom(`COPY ${table} FROM STDIN (FREEZE)`));
  return pipeline(Readable.from(chunksOf(rows), { objectMode: false }), copy);
}

function* chunksOf(rows: Iterable<string>): Generator<string> {
  let chunk = "";
  for (const row of rows) {
    chunk += `${row}\n`;
    if (chunk.length < CHUNK_CHARACTERS) continue;
    yield chunk;
    chunk = "";
  }
  yield chunk;
}
