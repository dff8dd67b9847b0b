import { Injectable } from '@nestjs/common';
import { sql } from 'kysely';
import { PLAIN_LAYOUT } from '../../sapi/sysout/layout.js';
import { Database, type Queries, type Tx } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import { type Format, type GroupOptions, Refusal } from '../programs/program.js';
import { type Content, ContentStore } from '../spool/content-store.js';
import {
  generationNumberOf,
  groupNameOf,
  inGenerationOrder,
  matchesName,
  withMember,
} from './names.js';
import { type Batches, PREFIX, recordsIn, withLengths } from './records.js';

export type Entry = Row<'catalog'>;

export interface NewEntry extends Pick<Entry, 'name' | 'organization' | 'format'> {
  options?: GroupOptions;
  /** For one that ends with its job unless a step keeps it. */
  madeBy?: { job: number; step: number };
}

export interface Records {
  codePage: string;
  batches: Batches;
}

export interface SizedRecords extends Records {
  /** Bytes of data. */
  size: number;
}

/** Records that are on their way into the catalogue. They must be `put` or discarded. */
export interface Staged {
  content: Content;
  codePage: string;
  records: number;
}

/** Data sets in the database, beside the spool. Nothing here checks who asks. */
@Injectable()
export class Catalog {
  constructor(
    private readonly contents: ContentStore,
    private readonly database: Database,
  ) {}

  find(name: string, db = this.database.db): Promise<Entry | undefined> {
    return db.selectFrom('catalog').selectAll().where('name', '=', name).executeTakeFirst();
  }

  /** By name, without temporary data sets. */
  async list(pattern: string): Promise<Entry[]> {
    const start = /^[A-Z0-9@#$.-]*/.exec(pattern)![0].replace(/\.$/, '');
    const entries = await this.database.db
      .selectFrom('catalog')
      .selectAll()
      .where('name', 'like', `${start}%`)
      .where('name', 'not like', '&&%')
      .orderBy('name')
      .execute();
    return entries.filter(({ name }) => matchesName(pattern, name));
  }

  members(name: string): Promise<Row<'members'>[]> {
    const { db } = this.database;
    return db
      .selectFrom('members')
      .selectAll()
      .where('data_set', '=', name)
      .orderBy('name')
      .execute();
  }

  /** From the oldest. */
  async generations(group: string, db = this.database.db): Promise<string[]> {
    const rows = await db
      .selectFrom('catalog')
      .select('name')
      .where('generation_of', '=', group)
      .execute();
    return inGenerationOrder(rows.map(({ name }) => name));
  }

  create(
    { name, organization, format, options, madeBy }: NewEntry,
    db = this.database.db,
  ): Promise<Entry> {
    return db
      .insertInto('catalog')
      .values({
        name,
        organization,
        format: JSON.stringify(format),
        options: options && JSON.stringify(options),
        job_id: madeBy?.job,
        step: madeBy?.step,
      })
      .onConflict((conflict) => conflict.doNothing())
      .returningAll()
      .executeTakeFirstOrThrow(() => new Refusal('exists', `${name} exists already`));
  }

  /** Gives nothing for a member that is not there, or a sequential data set that was never written. */
  async read(name: string, member = ''): Promise<SizedRecords | undefined> {
    const { db } = this.database;
    const row = await db
      .selectFrom('members')
      .selectAll()
      .where('data_set', '=', name)
      .where('name', '=', member)
      .executeTakeFirst();
    if (!row) return undefined;
    const stored = { id: withMember(name, member), content: row.content_id, bytes: row.bytes };
    return {
      codePage: row.code_page,
      size: row.bytes - PREFIX * row.records,
      batches: recordsIn(this.contents.bytesOf(stored)),
    };
  }

  async stage({ codePage, batches }: Records): Promise<Staged> {
    let records = 0;
    async function* bytes(): AsyncGenerator<Buffer> {
      for await (const batch of batches) {
        records += batch.length;
        yield withLengths(batch);
      }
    }
    const content = await this.contents.receive(
      { layout: PLAIN_LAYOUT, bytes: bytes(), doubts: [] },
      { print: false },
    );
    return { content, codePage, records };
  }

  discard({ content }: Staged): Promise<void> {
    return this.contents.discard(content);
  }

  /** Replaces a member, or with an empty name the content of a sequential data set. */
  async put(
    tx: Tx,
    name: string,
    member: string,
    staged: Staged,
    format: Partial<Format>,
  ): Promise<void> {
    // This also makes two writers of one data set take turns.
    await tx
      .updateTable('catalog')
      .set({ format: JSON.stringify(format) })
      .where('name', '=', name)
      .returning('name')
      .executeTakeFirstOrThrow(() => new Refusal('notFound', `${name} has been deleted meanwhile`));
    await this.removeMember(tx, name, member);
    await tx
      .insertInto('members')
      .values({
        data_set: name,
        name: member,
        content_id: (await this.contents.commit(tx, [staged.content]))[0]!,
        code_page: staged.codePage,
        records: staged.records,
        bytes: staged.content.bytes,
      })
      .execute();
  }

  /** Gives whether there was one. */
  async removeMember(db: Queries, name: string, member: string): Promise<boolean> {
    const { numAffectedRows } = await sql`
      delete from contents where id =
        (select content_id from members where data_set = ${name} and name = ${member})`.execute(db);
    return Boolean(numAffectedRows);
  }

  async remove(tx: Tx, names: string[]): Promise<void> {
    if (names.length === 0) return;
    await sql`
      delete from contents where id in
        (select content_id from members where data_set = any(${names}))`.execute(tx);
    await sql`delete from catalog where name = any(${names})`.execute(tx);
  }

  /**
   * Lets a data set outlast its job. A generation is rolled into its group, and may push out older
   * ones or its own earlier version: those are deleted if the group says SCRATCH, and else stay under their own names.
   */
  async keep(tx: Tx, name: string): Promise<void> {
    const group = groupNameOf(name) === name ? undefined : await this.find(groupNameOf(name), tx);
    await tx
      .updateTable('catalog')
      .set({ job_id: null, step: null, generation_of: group?.options ? group.name : null })
      .where('name', '=', name)
      .execute();
    if (!group?.options) return;
    const { limit, empty, scratch } = group.options;
    const all = await this.generations(group.name, tx);
    const replaced = all.filter(
      (other) => other !== name && generationNumberOf(other) === generationNumberOf(name),
    );
    const rest = all.filter((other) => !replaced.includes(other));
    const out = [...replaced, ...(rest.length > limit ? rest.slice(0, empty ? -1 : -limit) : [])];
    if (out.length === 0) return;
    if (scratch) await this.remove(tx, out);
    else
      await tx
        .updateTable('catalog')
        .set({ generation_of: null })
        .where('name', 'in', out)
        .execute();
  }

  /** The data sets that a job has made and not kept, with the step that made each. */
  madeBy(db: Queries, job: number): Promise<Pick<Entry, 'name' | 'step'>[]> {
    return db.selectFrom('catalog').select(['name', 'step']).where('job_id', '=', job).execute();
  }
}
