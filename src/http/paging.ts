import { type RawBuilder, sql } from 'kysely';
import { z } from 'zod';
import { InputError } from '../../sapi/sysout/index.js';
import { oneOf, wholeNumber } from '../../sapi/values.js';
import type { Condition } from '../output/conditions.js';

/** What a list can be sorted by: an expression that is never null, and its type. */
export type SortKeys = Record<string, [expression: string, type: keyof typeof TYPES]>;

export interface PageQuery {
  sort?: string;
  limit: number;
  cursor?: string;
}

/** What a row must bring for a cursor to be made of it. */
interface Placed {
  place: [value: string, id: number];
}

const ID = /^\d{1,15}$/;
/** Each with its name in SQL, and the form of its values in a cursor. */
const TYPES = {
  text: ['text', /^/],
  number: ['bigint', ID],
  time: ['timestamptz', /^\d{4}-\d\d-\d\d [\d:.+-]{11,30}$/],
} as const;
const place = z.tuple([z.string().regex(/^[^\0]*$/), z.int().nonnegative()]);

/** Pages through a sorted list by position, so that rows that come and go shift no page. */
export class Paging {
  /** The keys for a list's query. */
  readonly shape;

  /** @param id A column that rises with each new row. It is the default order, and breaks ties. */
  constructor(
    private readonly id: string,
    private readonly keys: SortKeys,
  ) {
    const sorts = ['time', ...Object.keys(keys)].flatMap((key) => [key, `-${key}`]);
    this.shape = {
      sort: oneOf(sorts).optional().describe('A leading - sorts downwards. Default: -time'),
      limit: wholeNumber(1, 1000).default(100),
      cursor: z.string().max(2000).optional().describe('The `next` of the answer before'),
    };
  }

  /** The parts of the query. It must ask for one row more than the limit. */
  of({ sort = '-time', limit, cursor }: PageQuery): {
    after: Condition;
    order: RawBuilder<unknown>;
    place: RawBuilder<Placed['place']>;
    next: (rows: Placed[]) => string | null;
  } {
    const key = this.keys[sort.replace(/^-/, '')];
    const [direction, beyond] = (sort.startsWith('-') ? ['desc', '<'] : ['asc', '>']).map((word) =>
      sql.raw(word),
    );
    const id = sql.ref(this.id);
    const value = key ? sql.raw(key[0]) : id;
    const last = cursor === undefined ? undefined : placeIn(cursor, key?.[1]);
    return {
      after: !last
        ? sql`true`
        : key
          ? sql`(${value}, ${id}) ${beyond} (${last[0]}::${sql.raw(TYPES[key[1]][0])}, ${last[1]})`
          : sql`${id} ${beyond} ${last[1]}`,
      order: key ? sql`${value} ${direction}, ${id} ${direction}` : sql`${id} ${direction}`,
      place: sql`json_build_array(${value}::text, ${id})`,
      next(rows) {
        if (rows.length <= limit) return null;
        const { place } = rows[limit - 1]!;
        return key ? Buffer.from(JSON.stringify(place)).toString('base64url') : String(place[1]);
      },
    };
  }
}

function placeIn(cursor: string, type?: keyof typeof TYPES): Placed['place'] {
  if (!type && ID.test(cursor)) return ['', Number(cursor)];
  const found = type && place.safeParse(jsonIn(cursor)).data;
  if (found && TYPES[type][1].test(found[0])) return found;
  throw new InputError('cursor: must be the `next` of an answer with the same sort');
}

function jsonIn(cursor: string): unknown {
  try {
    return JSON.parse(Buffer.from(cursor, 'base64url').toString());
  } catch {
    return undefined;
  }
}

export const sortKeys = (type: 'text' | 'number', ...columns: string[]): SortKeys =>
  Object.fromEntries(columns.map((column) => [column, [column, type]]));
