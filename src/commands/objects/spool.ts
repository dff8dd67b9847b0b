import { isAbsolute, resolve } from 'node:path';
import { SpoolSpace, TRACK_GROUP } from '../../spool/spool-space.js';
import { changesBy, covers, keyword, type Kind } from '../../system/kind.js';
import { fullNameOf, Mistake, type Operand, spells, unquoted } from '../../system/syntax.js';
import { name, number, type ValueType, wrongValue, yesNo } from '../../system/values.js';
import { Drainer } from '../../volumes/drainer.js';
import { VOLUME_NAME } from '../../volumes/settings.js';
import { type Limits, VolumeControl } from '../../volumes/volume-control.js';
import { capacityOf, percentOf, type Volume } from '../../volumes/volume.js';
import { Volumes } from '../../volumes/volumes.js';
import { type Call, type CommandObject, display, nothingFound, passes } from '../object.js';

/** In bytes. A track group is three tracks of a 3390, which has 15 to a cylinder. */
const UNITS: Record<string, number> = {
  TB: 2 ** 40,
  GB: 2 ** 30,
  MB: 2 ** 20,
  KB: 2 ** 10,
  CYL: 5 * TRACK_GROUP,
  TRK: TRACK_GROUP / 3,
};

const space: ValueType<number | null> = {
  syntax: 'nMB|nGB|(CYL,n)|(TRK,n)|MAX',
  parse(text) {
    if (text === 'MAX') return null;
    const [, count, unit = ''] =
      /^(\d{1,9})([A-Z]+)$/.exec(text.replace(/^\((CYL|TRK),(\d+)\)$/, '$2$1')) ?? [];
    const bytes = Number(count) * (UNITS[unit] ?? UNITS[`${unit}B`] ?? 0);
    return bytes > 0 && Number.isSafeInteger(bytes) ? bytes : wrongValue(text, this.syntax);
  },
  show(bytes) {
    if (bytes === null) return 'MAX';
    const unit = ['TB', 'GB', 'MB'].find((one) => bytes % UNITS[one]! === 0) ?? 'KB';
    return `${Math.ceil(bytes / UNITS[unit]!)}${unit}`;
  },
};

const folder: ValueType<string> = {
  syntax: "'/folder'",
  parse: (text) =>
    text.startsWith("'") && isAbsolute(unquoted(text))
      ? resolve(unquoted(text))
      : wrongValue(text, "A FOLDER'S WHOLE PATH IN APOSTROPHES; A BUCKET NEEDS THE CONFIGURATION"),
  show: String,
};

const SPOOL = {
  spelling: 'SPOOL|SPL',
  help: 'A spool volume. SPOOL1 is the database',
  message: '$HASP893',
  authority: 'system',
  keywords: {
    DSNAME: keyword('DSName', folder, '', 'Where it is. Only $S sets it'),
    SPACE: keyword('SPACE', space, null, 'The most that it holds, of data as it came'),
    WARN: keyword('WARN', number(0, 100), 80, 'The percentage that raises SPG111W. 0 is never'),
    RESERVED: keyword('REServed', yesNo, false, 'Whether only $M may put data on it'),
    TARGET: keyword('TARGet', name(VOLUME_NAME), '', 'Where its data is going. Only $M sets it'),
  },
  lacking: 'AWAITING Cancel Drain FORMAT JOBS P SYSAFF UNITDATA',
} satisfies Kind;

const SHOWN = {
  STATus: 'STARTING, ACTIVE, INACTIVE, DRAINING or DRAINED',
  TGNUM: 'Its size in track groups of 120 KiB, by SPACE or by its disk',
  TGINUSE: 'Those that are in use',
  PERCENT: 'How full it is',
  REASON: 'Why this member cannot reach it, or cannot empty it',
};
const SPELLINGS = [...Object.keys(SHOWN), ...Object.values(SPOOL.keywords).map((k) => k.spelling)];

function shownOf({ get }: Call, volume: Volume): Record<string, string | undefined> {
  const capacity = capacityOf(volume);
  return {
    STATUS: volume.state,
    TGNUM: capacity === undefined ? '*' : String(Math.ceil(capacity / TRACK_GROUP)),
    TGINUSE: String(Math.ceil(volume.used / TRACK_GROUP)),
    PERCENT: String(Math.floor(percentOf(volume))),
    DSNAME: get(Volumes).stores.locationOf(volume),
    SPACE: space.show(volume.size),
    WARN: String(volume.warn),
    RESERVED: yesNo.show(volume.reserved),
    TARGET: volume.target ?? undefined,
    REASON: volume.trouble ?? get(Drainer).obstacleTo(volume.name),
  };
}

function keyOf({ name: word }: Operand): string {
  const spelling = SPELLINGS.find((one) => spells(one, word));
  if (!spelling) throw new Mistake('keyword', `${word} IS NO KEYWORD OF SPOOL`);
  return fullNameOf(spelling);
}

/** What the operands set, of the keywords that this verb takes. */
function valuesIn(
  operands: Operand[],
  keys: string[],
): Limits & { folder?: string; target?: string } {
  const given = changesBy(SPOOL, operands, {});
  const wrong = Object.keys(given).find((key) => !keys.includes(key));
  if (wrong) throw new Mistake('keyword', `${wrong} IS NO OPERAND OF THIS COMMAND`);
  const { DSNAME, SPACE, WARN, RESERVED, TARGET } = given;
  const values = { folder: DSNAME, size: SPACE, warn: WARN, reserved: RESERVED, target: TARGET };
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));
}

const LIMITS = ['SPACE', 'WARN', 'RESERVED'];

async function select(call: Call, filters: Operand[] = []): Promise<Volume[]> {
  const { subscripts, get } = call;
  const tests = filters.map((filter) => ({ filter, key: keyOf(filter) }));
  const found = (await get(Volumes).refresh()).filter(
    (volume) =>
      (subscripts.length === 0 || subscripts.some((one) => covers(one, volume.name))) &&
      tests.every(({ filter, key }) => passes(shownOf(call, volume)[key] ?? '', filter)),
  );
  if (found.length === 0) throw nothingFound();
  return found;
}

async function named(call: Call): Promise<string[]> {
  if (call.subscripts.length === 0) throw new Mistake('syntax', 'WRITE SPOOL(volume)');
  return (await select(call)).map((volume) => volume.name);
}

async function report(call: Call, filters: Operand[] = [], keys?: string[]): Promise<string[]> {
  const lines = (await select(call, filters)).flatMap((volume) => {
    const pairs = Object.entries(shownOf(call, volume)).flatMap(([key, value]) =>
      value !== undefined && (keys?.includes(key) ?? true) ? `${key}=${value}` : [],
    );
    return display(SPOOL.message, `VOLUME(${volume.name})`, pairs);
  });
  const { percent } = await call.get(SpoolSpace).measure();
  return [...lines, `$HASP646 ${percent.toFixed(4)} PERCENT SPOOL UTILIZATION`];
}

function displayAsked(call: Call): Promise<string[]> {
  const filters = call.operands.filter(({ operator }) => operator);
  const words = call.operands.filter(({ operator }) => !operator);
  if (words.some((word) => spells('Long|ALL', word.name))) return report(call, filters);
  const asked = words.length > 0 ? words.map(keyOf) : Object.keys(SHOWN).map(fullNameOf);
  return report(call, filters, asked);
}

async function start(call: Call): Promise<string[]> {
  const { folder: path, ...limits } = valuesIn(call.operands, [...LIMITS, 'DSNAME']);
  const [first, second] = call.subscripts;
  const one = first && !second && 'name' in first && VOLUME_NAME.test(first.name) && first.name;
  if (path && !one)
    throw new Mistake('value', 'DSNAME TAKES ONE VOLUME, NAMED BY 1-8 LETTERS OR DIGITS');
  for (const volume of one ? [one] : await named(call))
    await call.get(VolumeControl).start(volume, path, limits);
  return report(call);
}

const stopping = (state: 'DRAINING' | 'INACTIVE', keys: string[]) => async (call: Call) => {
  const { target } = valuesIn(call.operands, keys);
  if (keys.length > 0 && !target) throw new Mistake('syntax', '$M NEEDS TARGET=volume');
  await call.get(VolumeControl).stop(await named(call), state, target);
  return report(call);
};

export const SPOOL_OBJECT: CommandObject = {
  spelling: SPOOL.spelling,
  subscript: 'volume',
  help: SPOOL.help,
  lacking: SPOOL.lacking,
  keywords: [
    ...Object.entries(SHOWN).map(([spelling, help]) => ({
      ...{ spelling, help },
      ...{ syntax: '', settable: false },
    })),
    ...Object.values(SPOOL.keywords).map(({ spelling, help, type }) => ({
      ...{ spelling, help },
      ...{ syntax: type.syntax, settable: true },
    })),
  ],
  actions: {
    D: {
      authority: 'display',
      operands: '[,LONG]',
      help: 'Displays it, and how full the spool is',
      run: displayAsked,
    },
    T: {
      authority: 'system',
      help: 'Changes SPACE, WARN or RESERVED',
      async run(call) {
        await call.get(VolumeControl).alter(await named(call), valuesIn(call.operands, LIMITS));
        return report(call);
      },
    },
    S: {
      authority: 'system',
      operands: "[,DSNAME='/folder']",
      help: 'Adds it, or lets it take data again. It also takes the keywords of $T',
      run: start,
    },
    P: {
      authority: 'system',
      help: 'Drains it: its data moves to the other volumes',
      run: stopping('DRAINING', []),
    },
    M: {
      authority: 'system',
      operands: ',TARGET=volume',
      help: 'Drains it onto that volume',
      run: stopping('DRAINING', ['TARGET']),
    },
    Z: {
      authority: 'system',
      help: 'Halts it: it takes no new data, and what it has stays and can be read',
      run: stopping('INACTIVE', []),
    },
  },
};
