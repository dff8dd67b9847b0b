import { stringify } from 'csv-stringify/sync';
import type { Response } from 'express';
import { inlineAs, sendBytes } from './responses.js';

/** A number stays a number, and a date is written in ISO 8601. */
export type Cell = string | number | boolean | Date | null | undefined;

const ROWS_PER_CHUNK = 500;
const MONTH = '(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}';

/** Text that a spreadsheet would not leave as it is. Quotation marks do not stop it. */
const NOT_LEFT_ALONE = [
  // A formula, or what looks like text that has been marked already.
  /^(?:\s*[=+@＝＋－＠-]|['\t\r\n])/,
  // 0042, 1E5, 3/4 and the like, but not a short whole number, which comes to no harm.
  /^(?![1-9]\d{0,10}$|0$)[\s($.,]*\d[\d\s.,:/%)-]*(?:e[+-]?\d+)?$/i,
  new RegExp(`^(?:${MONTH}[ /-]?\\d{1,4}|\\d{1,2}[ /-]?${MONTH}[ /-]?\\d{0,4}|true|false)$`, 'i'),
];

/** Where the list separator is a semicolon, a cell can also begin in the middle of a field. */
const INNER_FORMULA = /(?<=[;\r\n])(?="*[=+@-])/g;

function asText(text: string): string {
  const mark = NOT_LEFT_ALONE.some((pattern) => pattern.test(text)) ? "'" : '';
  return mark + text.replace(INNER_FORMULA, "'");
}

const lines = (rows: Cell[][], bom = false): Buffer =>
  Buffer.from(
    stringify(rows, {
      bom,
      record_delimiter: 'windows',
      quoted_match: /[;\t\r\n]/,
      cast: { string: asText, boolean: String, date: (date) => date.toISOString() },
    }),
  );

/**
 * RFC 4180 in UTF-8, with a heading and the byte order mark that Excel needs. Text that a
 * spreadsheet would run or convert gets an apostrophe in front.
 */
export async function* csvOf<Column extends string>(
  columns: readonly Column[],
  rows: AsyncIterable<Partial<Record<Column, Cell>>> | Iterable<Partial<Record<Column, Cell>>>,
): AsyncGenerator<Buffer> {
  let chunk: Cell[][] = [[...columns]];
  let first = true;
  for await (const row of rows) {
    chunk.push(columns.map((column) => row[column]));
    if (chunk.length < ROWS_PER_CHUNK) continue;
    yield lines(chunk, first);
    [chunk, first] = [[], false];
  }
  if (chunk.length > 0) yield lines(chunk, first);
}

/** Streams rows as a download with this file name. */
export function sendCsv<Column extends string>(
  response: Response,
  name: string,
  columns: readonly Column[],
  rows: AsyncIterable<Partial<Record<Column, Cell>>> | Iterable<Partial<Record<Column, Cell>>>,
): Promise<void> {
  return sendBytes(response, csvOf(columns, rows), {
    'content-type': 'text/csv; charset=utf-8; header=present',
    'content-disposition': inlineAs(name).replace(/^inline/, 'attachment'),
  });
}
