import { z } from 'zod';
import { InputError } from '../../sapi/sysout/index.js';
import type { Config } from '../config/config.js';
import {
  changesBy,
  covers,
  initialValues,
  type Kind,
  namesIn,
  titleOf,
  type Values,
} from './kind.js';
import { type Definitions, KIND_NAMES, type KindName, KINDS, only } from './kinds.js';
import { fitRemoteDevices, isRemoteKind } from './remote-kinds.js';
import { normalised, objectIn, type Operand, operandOf, type Subscript } from './syntax.js';

// Between the configuration's own keys and the objects that operators know.

export type Objects = Record<KindName, Map<string, Values>>;

/** Defines objects, or changes those that there are. */
export interface Statement {
  kind: KindName;
  subscripts: Subscript[];
  operands: Operand[];
}

const DAY = 86_400_000;

export const kindsByName = KIND_NAMES.map((name) => ({ name, spelling: KINDS[name].spelling }));

/** The objects that exist and that a statement names. */
export const namedBy = (
  objects: Objects,
  { kind, subscripts }: Omit<Statement, 'operands'>,
): string[] =>
  [...objects[kind].keys()].filter((name) => subscripts.some((one) => covers(one, name)));

export function define(objects: Objects, statement: Statement): void {
  const { kind: name, subscripts, operands } = statement;
  const kind: Kind = KINDS[name];
  const own = objects[name];
  const remote = isRemoteKind(name);
  const names = remote ? namedBy(objects, statement) : namesIn(kind, subscripts, [...own.keys()]);
  if (remote && names.length === 0) {
    const given = subscripts.map((one) => titleOf(kind, 'name' in one ? one.name : `${one.first}`));
    throw new InputError(`no entry of remotes has the device ${given.join()}`);
  }
  for (const one of names) {
    if (kind.names?.fixed && !own.has(one)) throw new InputError(`there is no ${name}(${one})`);
    const old = own.get(one) ?? initialValues(kind);
    own.set(one, { ...old, ...changesBy(kind, operands, old) });
  }
  if (remote) fitRemoteDevices(objects);
}

/** `printers` in the configuration: the statements of printers and punches as YAML. */
export const printerSettings = z
  .record(z.string(), z.record(z.string(), z.union([z.string(), z.array(z.string())])))
  .default({})
  .transform((printers, context) =>
    Object.entries(printers).flatMap(([device, keys]): Statement[] => {
      try {
        const found = objectIn(kindsByName, normalised(device));
        const kind = found?.object.name;
        if (kind !== 'PRT' && kind !== 'PUN' && kind !== 'RPR' && kind !== 'RPU')
          throw new InputError('write a name such as PRT1 or PUN1, or R1.PR1 for a remote');
        const operands = Object.entries(keys).map(([key, value]) =>
          // A target's name may have blanks.
          /^target$/i.test(key)
            ? operandOf(`TARGET='${String(value).replaceAll("'", "''")}'`)
            : operandOf(normalised(`${key}=${Array.isArray(value) ? `(${value.join()})` : value}`)),
        );
        const statement = { kind, subscripts: found!.subscripts, operands };
        // Which remotes there are is not known yet.
        if (isRemoteKind(kind)) changesBy(KINDS[kind], operands, initialValues(KINDS[kind]));
        else define(emptyObjects(), statement);
        return [statement];
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        context.addIssue({ code: 'custom', path: [device], message: error.message });
        return [];
      }
    }),
  );

function emptyObjects(): Objects {
  const entries = KIND_NAMES.map((name) => {
    const kind: Kind = KINDS[name];
    const names = kind.names ? (kind.names.always ?? []) : [''];
    return [name, new Map(names.map((one) => [one, initialValues(kind)]))];
  });
  return Object.fromEntries(entries) as Objects;
}

/** The objects as the configuration's own keys define them. */
export function objectsOf({
  jobs,
  classes,
  targets,
  scheduling,
}: Pick<Config, 'jobs' | 'classes' | 'targets' | 'scheduling'>): Objects {
  const objects = emptyObjects();
  const set = (kind: KindName, name: string, values: Values): void => {
    const given = Object.entries(values).filter(([, value]) => value !== undefined);
    objects[kind].set(name, {
      ...initialValues(KINDS[kind]),
      ...objects[kind].get(name),
      ...Object.fromEntries(given),
    });
  };
  for (const { name, classes: CLASS } of jobs.initiators) set('INIT', name, { CLASS });
  for (const [name, { hold, time, running = null }] of Object.entries(jobs.classes))
    set('JOBCLASS', name, {
      HOLD: hold,
      TIME: time && time / 1000,
      XEQCOUNT: { MAXIMUM: running },
    });
  set('OUTCLASS', 'B', { OUTPUT: 'PUNCH' });
  for (const [name, { outdisp }] of Object.entries(classes))
    set('OUTCLASS', name, { OUTDISP: outdisp });
  const { every, low, high } = jobs.ageing;
  set('JOBDEF', '', { PRTYRATE: every && DAY / every, PRTYLOW: low, PRTYHIGH: high });
  set('PROCLIB', 'PROC00', {
    DD: jobs.proclibs.map((one) => ('folder' in one ? `file:${one.folder}` : one.dataSet)),
  });
  for (const name of targets.keys()) set('TARGET', name.toUpperCase(), {});
  for (const name of Object.keys(scheduling.resources)) set('RESOURCE', name, {});
  return objects;
}

/** The configuration's own keys as the objects now have them. */
export function settingsOf(
  jes: Definitions,
  { jobs, classes }: Pick<Config, 'jobs' | 'classes'>,
): Pick<Config, 'jes' | 'jobs' | 'classes'> {
  const { PRTYRATE, PRTYLOW: low, PRTYHIGH: high } = only(jes.JOBDEF);
  const { START, XEQ } = only(jes.MEMBER);
  return {
    jes,
    jobs: {
      ...jobs,
      initiators: [...jes.INIT].flatMap(([name, init]) =>
        START && XEQ && init.START ? { name, classes: init.CLASS } : [],
      ),
      classes: Object.fromEntries(
        [...jes.JOBCLASS].map(([name, { HOLD, TIME, QHELD, XEQCOUNT }]) => [
          name,
          {
            hold: HOLD,
            time: TIME ? 1000 * TIME : undefined,
            running: QHELD ? 0 : (XEQCOUNT.MAXIMUM ?? undefined),
          },
        ]),
      ),
      ageing: { every: PRTYRATE ? DAY / PRTYRATE : undefined, low, high },
    },
    classes: Object.fromEntries(
      [...jes.OUTCLASS].map(([name, { OUTDISP, OUTPUT }]) => [
        name,
        { ...classes[name], outdisp: OUTDISP, dummy: OUTPUT === 'DUMMY' },
      ]),
    ),
  };
}

/** The configuration's name for the target that a device names. Commands are not particular about letter case. */
export const targetNamed = (
  { targets }: Pick<Config, 'targets'>,
  name: string,
): string | undefined => [...targets.keys()].find((one) => one.toUpperCase() === name);

/** Whether a target may be given work. */
export const isStarted = ({ jes }: Pick<Config, 'jes'>, target: string): boolean =>
  only(jes.MEMBER).START && jes.TARGET.get(target.toUpperCase())?.START !== false;
