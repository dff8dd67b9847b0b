import type { Catalog, Entry, SizedRecords, Staged } from '../catalog/catalog.js';
import type { Borrower } from '../catalog/data-sets.js';
import { generationAfter } from '../catalog/names.js';
import type { Tx } from '../checkpoint/database.js';
import type { DataSetAllocation, Dcb, Disposition } from '../jcl/job.js';
import type { Run } from '../jobs/run.js';
import { type Grant, mayUse, type Use } from '../security/data-sets.js';
import { formatOf } from './formats.js';
import type { RecordFile } from './record-file.js';

/** A DD cannot be allocated, which ends the job as a JCL error. */
export class AllocationError extends Error {
  constructor(
    readonly id: string,
    message: string,
  ) {
    super(message);
  }
}

export interface Written {
  file: RecordFile;
  codePage: string;
  /** For DISP=MOD: the bytes in the catalogue that it is added to. */
  after?: number;
}

/** A data set in a step's hands. What is written reaches the catalogue only when the step ends. */
export interface Held {
  entry: Entry;
  /** As messages and programs see it. */
  name: string;
  /** Whether this step has made it. */
  made: boolean;
  writable: boolean;
  /** Set once a program has deleted it. */
  gone?: boolean;
  /** By member. */
  written: Map<string, Written>;
  /** Each DD that names it. */
  uses: (Pick<DataSetAllocation, 'status' | 'normal' | 'abnormal'> & { ddname: string })[];
}

/** Finds, makes and disposes of the data sets of one step. */
export class StepDataSets {
  private readonly held = new Map<string, Held>();
  private readonly staged: { held: Held; member: string; staged: Staged }[] = [];

  constructor(
    private readonly catalog: Catalog,
    private readonly user: Borrower & { job: number },
    private readonly grants: Grant[],
    private readonly run: Run,
  ) {}

  /** Gives one data set, or for the name of a group all its generations, the newest first. */
  async allocate(ddname: string, part: DataSetAllocation & { dcb: Dcb }): Promise<Held[]> {
    const { status, normal, abnormal } = part;
    this.demand(
      part.name,
      status === 'NEW' || normal === 'DELETE' || abnormal === 'DELETE' ? 'write' : 'read',
    );
    const name = await this.resolve(part);
    const entry = this.held.get(name)?.entry ?? (await this.catalog.find(name));
    if (entry && status === 'NEW')
      throw new AllocationError(
        'IGD17101I',
        `DATA SET ${shown(name)} NOT DEFINED BECAUSE DUPLICATE NAME EXISTS IN CATALOG`,
      );
    if (!entry && (status === 'OLD' || status === 'SHR')) throw notFound(shown(name));
    const all =
      entry?.organization === 'GDG'
        ? await this.generationsOf(entry)
        : [entry ?? (await this.make(name, part))];
    return all.map((one) => {
      const held = this.hold(one, !entry);
      held.uses.push({ ddname, status, normal, abnormal });
      return held;
    });
  }

  hold(entry: Entry, made = false): Held {
    const { name } = entry;
    const writable = this.may(name, 'write');
    const held = this.held.get(name) ?? {
      entry,
      name: shown(name),
      made,
      writable,
      written: new Map(),
      uses: [],
    };
    this.held.set(name, held);
    return held;
  }

  /** A program has deleted it, or this member of it. */
  forget(name: string, member?: string): void {
    const held = this.held.get(name);
    if (member) return void held?.written.delete(member);
    if (held) held.gone = true;
    this.held.delete(name);
  }

  /** As the step has left it so far. Gives nothing for a member that is not there. */
  async read({ entry, written }: Held, member = ''): Promise<SizedRecords | undefined> {
    const own = written.get(member);
    const stored = own && !own.after ? undefined : await this.catalog.read(entry.name, member);
    if (!own) return stored;
    const added = own.file.batches();
    async function* batches(): AsyncGenerator<Buffer[]> {
      yield* stored?.batches ?? [];
      yield* added;
    }
    return {
      codePage: own.codePage,
      size: (stored?.size ?? 0) + own.file.bytes,
      batches: batches(),
    };
  }

  /** Sends what is to be kept ahead to the database. Gives the messages of the dispositions. */
  async prepare(abended: boolean): Promise<string[]> {
    const messages: string[] = [];
    for (const held of this.held.values()) {
      const fate = fateOf(held, abended);
      for (const member of fate === 'DELETE' ? [] : held.written.keys())
        this.staged.push({
          held,
          member,
          staged: await this.catalog.stage((await this.read(held, member))!),
        });
      const rescued =
        fate === 'PASS' &&
        !isTemporary(held) &&
        held.uses.some(({ abnormal = 'DELETE' }) => abnormal !== 'DELETE');
      if (rescued) this.run.keptOnAbend.push(held.entry.name);
      const [id, word] = FATE_MESSAGES[fate];
      for (const { ddname } of held.uses)
        messages.push(`${id} ${held.name.padEnd(44)} ${word.padEnd(10)} DDNAME=${ddname}`);
    }
    return messages;
  }

  async commit(tx: Tx, abended: boolean): Promise<void> {
    for (const { held, member, staged } of this.staged) {
      // Only a job that shares it can have lost it to another, and that one has meant it to go.
      if (await this.catalog.find(held.entry.name, tx))
        await this.catalog.put(tx, held.entry.name, member, staged, held.entry.format);
    }
    const withFate = (fate: Fate): Entry[] =>
      [...this.held.values()]
        .filter((held) => fateOf(held, abended) === fate)
        .map(({ entry }) => entry);
    await this.catalog.remove(
      tx,
      withFate('DELETE').map(({ name }) => name),
    );
    for (const { name, job_id } of withFate('KEEP'))
      if (job_id === this.user.job) await this.catalog.keep(tx, name);
  }

  async discard(): Promise<void> {
    for (const { staged } of this.staged) await this.catalog.discard(staged);
  }

  private may(name: string, use: Use): boolean {
    return name.startsWith('&&') || mayUse(this.user, name, use, this.grants);
  }

  private demand(name: string, use: Use): void {
    if (this.may(name, use)) return;
    throw new AllocationError('ICH408I', insufficientAuthority(this.user.name, name, use));
  }

  /** Relative generations keep their meaning throughout a job. */
  private async resolve({ name, generation }: DataSetAllocation): Promise<string> {
    if (name.startsWith('&&')) return `&&${this.user.job}.${name.slice(2)}`;
    if (generation === undefined) return name;
    if (!Object.hasOwn(this.run.generations, name) && !(await this.catalog.find(name))?.options)
      throw new AllocationError(
        'IEF286I',
        `DISP FIELD INCOMPATIBLE WITH DSNAME: ${name} IS NO GENERATION DATA GROUP`,
      );
    const known = (this.run.generations[name] ??= await this.catalog.generations(name));
    const found =
      generation > 0 ? generationAfter(name, known.at(-1), generation) : known.at(generation - 1);
    if (!found) throw notFound(`${name}(${generation})`);
    return found;
  }

  private async generationsOf(group: Entry): Promise<Entry[]> {
    const entries: Entry[] = [];
    for (const name of await this.catalog.generations(group.name))
      entries.unshift((await this.catalog.find(name))!);
    if (entries.length === 0) throw notFound(`${group.name} HAS NO GENERATIONS`);
    return entries;
  }

  private async make(
    name: string,
    { dcb, partitioned, name: coded }: DataSetAllocation & { dcb: Dcb },
  ): Promise<Entry> {
    this.demand(coded, 'write');
    const model = dcb.like && (await this.modelOf(dcb.like));
    return this.catalog.create({
      name,
      organization: partitioned || (model && model.organization === 'PO') ? 'PO' : 'PS',
      format: { ...(model && model.format), ...formatOf(dcb) },
      madeBy: { job: this.user.job, step: this.run.steps.length },
    });
  }

  private async modelOf(like: string): Promise<Entry | undefined> {
    // Old JCL names a model DSCB for each generation, which SMS made needless.
    if (!this.may(like, 'read')) return undefined;
    const name = like.startsWith('&&') ? `&&${this.user.job}.${like.slice(2)}` : like;
    const entry = this.held.get(name)?.entry ?? (await this.catalog.find(name));
    const newest = entry?.options && (await this.catalog.generations(name)).at(-1);
    return newest ? this.catalog.find(newest) : entry;
  }
}

export const insufficientAuthority = (user: string, name: string, use: Use): string =>
  `USER(${user}) ${name} CL(DATASET) INSUFFICIENT ACCESS AUTHORITY, ACCESS INTENT(${use === 'read' ? 'READ' : 'UPDATE'})`;

const notFound = (what: string): Error =>
  new AllocationError('IEF212I', `DATA SET NOT FOUND: ${what}`);
const shown = (name: string): string => name.replace(/^&&\d+\./, '&&');
const isTemporary = ({ name }: Held): boolean => name.startsWith('&&');

type Fate = 'KEEP' | 'PASS' | 'DELETE';

const FATE_MESSAGES: Record<Fate, [id: string, word: string]> = {
  KEEP: ['IGD104I', 'RETAINED,'],
  DELETE: ['IGD105I', 'DELETED,'],
  PASS: ['IGD106I', 'PASSED,'],
};

/** As under SMS, whatever is kept is catalogued. Of several DDs, one that deletes has the last word. */
function fateOf(held: Held, abended: boolean): Fate {
  const dispositions = held.uses.map(({ status, normal, abnormal }, n): Disposition => {
    const makes = held.made && n === 0;
    // Left to itself, a data set stays what it was: one that was passed goes with its job.
    const otherwise =
      makes || status === 'NEW' ? 'DELETE' : held.entry.job_id === null ? 'KEEP' : 'PASS';
    if (abended && abnormal && !isTemporary(held)) return abnormal;
    return abended && normal === 'PASS' && !isTemporary(held) ? otherwise : (normal ?? otherwise);
  });
  if (dispositions.includes('DELETE')) return 'DELETE';
  return isTemporary(held) || dispositions.every((one) => one === 'PASS') ? 'PASS' : 'KEEP';
}
