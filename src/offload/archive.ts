import { InputError } from '../../sapi/sysout/index.js';
import { SCRIPTS } from '../checkpoint/migrations/index.js';
import { decode } from './frames.js';

// What the frames of an archive say. Keys may be added, but never changed: old archives must load.

export interface Header {
  /** The version of Spoolgate that wrote it. */
  release: string;
  /** When the spool was as the archive has it, in ISO 8601. */
  takenAt: string;
  /** Whether it has the whole spool, or only some jobs. */
  whole: boolean;
  jobs: number;
  /** Its jobs were to be purged from the spool, so it may be their only copy. */
  purging?: boolean;
  /** The schema that its rows fit. A reload builds that schema, and then migrates it. */
  migrations: string[];
}

/** Values are in PostgreSQL's text form. */
export interface Rows {
  table: string;
  columns: string[];
  rows: (string | null)[][];
  /** For blocks: how many of the frame's raw bytes are each row's `data`. */
  lengths?: number[];
}

export interface Trailer {
  /** The last value of each sequence that has been used. */
  sequences: Record<string, string>;
}

export type Part = { header: Header } | Rows | { trailer: Trailer };

export const unknownAmong = (migrations: string[]): string[] =>
  migrations.filter((name) => !Object.hasOwn(SCRIPTS, name));

/** Gives the header, the rows and the trailer, and throws unless that is all and exactly what the file has. */
export async function* partsOf(path: string): AsyncGenerator<{ part: Part; data: Buffer }> {
  let ended = false;
  for await (const { head, data } of decode(path)) {
    const part = head as Part;
    if (ended) throw new InputError(`${path} is damaged: it goes on after its end`);
    const unknown = 'header' in part ? unknownAmong(part.header.migrations) : [];
    if ('header' in part && unknown.length > 0)
      throw new InputError(
        `${path} was written by a later release of Spoolgate (${part.header.release}, with the migration ${unknown[0]})`,
      );
    ended = 'trailer' in part;
    yield { part, data };
  }
  if (!ended) throw new InputError(`${path} is cut short: its end is missing`);
}

/** Reads an archive to its end, and gives its header. */
export async function checkArchive(path: string, signal?: AbortSignal): Promise<Header> {
  let header: Header | undefined;
  for await (const { part } of partsOf(path)) {
    signal?.throwIfAborted();
    if ('header' in part) header = part.header;
  }
  if (!header) throw new InputError(`${path} is damaged: it has no header`);
  return header;
}
