import { memberName } from './checked-names.js';
import { jes3Keywords, noteAs } from './jes3.js';
import { JES_FILES, type Job, type OutputParameters } from './job.js';
import { Fault } from './messages.js';
import { firstOf } from './operands.js';
import { parametersOf } from './output-parameters.js';
import { type Outputs, PUNCH_CLASS } from './outputs.js';
import type { Entry, Report } from './report.js';

/** The OUTPUT statement's keyword and value for each of FORMAT's. An empty value asks for the site's default. */
const KEYWORDS: Record<string, (value: string) => [keyword: string, value: string]> = {
  ...Object.fromEntries(
    Object.entries({
      CARRIAGE: 'FCB',
      CHARS: 'CHARS',
      EXTWTR: 'WRITER',
      FCB: 'FCB',
      FLASH: 'FLASH',
      FORMS: 'FORMS',
      PRTY: 'PRTY',
      TRAIN: 'UCS',
    }).map(([own, keyword]) => [
      own,
      (value: string) => [keyword, value === 'STANDARD' ? '' : value],
    ]),
  ),
  COPIES: (value) => (Number(firstOf(value)) === 0 ? ['OUTDISP', 'PURGE'] : ['COPIES', value]),
  // A device type in parentheses, alone or behind a name, narrows nothing here.
  DEST: (value) => ['DEST', value.replace(/\(.*\)$/, '').replace('ANYLOCAL', 'LOCAL')],
  STACKER: (value) => ['BURST', value === 'S' ? 'Y' : 'N'],
};

const OLD_NAMES: Record<string, string> = { SYSMSG: 'JESYSMSG', JESMSG: 'JESMSGLG' };

interface Format {
  punch: boolean;
  /** Empty for all data sets. */
  ddname: string;
  parameters: OutputParameters;
  entry: Entry;
  used?: boolean;
}

/** JES3's FORMAT and DATASET statements. They are laid over a job's output once that is resolved. */
export class Jes3Output {
  private readonly formats: Format[] = [];
  private readonly dataSets: { ddname: string; lines: string[]; class: string }[] = [];

  constructor(
    private readonly job: Job,
    private readonly outputs: Outputs,
    private readonly report: Report,
  ) {}

  readFormat(entry: Entry): void {
    const keywords = jes3Keywords('FORMAT', entry.field.slice('PR,'.length));
    const coded = keywords.get('DDNAME') ?? '';
    keywords.delete('DDNAME');
    const pairs = [...keywords].flatMap(([keyword, value]) => {
      if (Object.hasOwn(KEYWORDS, keyword)) return value ? [KEYWORDS[keyword]!(value)] : [];
      if (value !== 'PROGRAM')
        this.report.note('warning', new Fault('SPG101I', `FORMAT ${keyword}`));
      return [];
    });
    const ddname = Object.hasOwn(OLD_NAMES, coded) ? OLD_NAMES[coded]! : coded;
    this.formats.push({
      punch: entry.field.startsWith('PU'),
      ddname,
      parameters: parametersOf(pairs),
      entry,
    });
    const equivalent = pairs.flatMap(([keyword, value]) => (value ? `${keyword}=${value}` : []));
    noteAs(
      this.job,
      `FORMAT ${entry.field}`,
      `OUTPUT ${[...equivalent, ...(ddname ? [] : ['DEFAULT=YES'])].join()}`,
    );
  }

  /** Gives its name. */
  readDataSet({ field, data }: Entry): string {
    const keywords = jes3Keywords('DATASET', field);
    const ddname = memberName(keywords.get('DDNAME')!, 'DDNAME');
    const coded = keywords.get('CLASS') || 'NO';
    if (coded !== 'NO' && coded !== 'MSGCLASS') parametersOf([['CLASS', coded]]);
    this.dataSets.push({ ddname, lines: data!, class: coded });
    noteAs(this.job, `DATASET ${field}`, `//${ddname} DD DATA`);
    return ddname;
  }

  apply(): void {
    const { job } = this;
    for (const { name, procStep, dds } of this.formats.length > 0 ? job.steps : []) {
      for (const dd of dds) {
        const names = [dd.name, `${name}.${dd.name}`, `${name}.${procStep}.${dd.name}`];
        for (const part of dd.parts)
          if (part.kind === 'sysout' && !part.internalReader)
            part.outputs = this.over(part.outputs, names);
      }
    }
    for (const file of JES_FILES) job.jesOutputs[file] = this.over(job.jesOutputs[file], [file]);
    for (const { ddname, lines, class: coded } of this.dataSets) {
      if (coded === 'NO' && !this.formats.some((one) => one.ddname === ddname)) continue;
      const own = this.outputs.setsFor(coded.length === 1 ? { class: coded } : {}, [{}]);
      (job.printed ??= []).push({ ddname, lines, outputs: this.over(own, [ddname]) });
    }
    for (const { ddname, entry } of this.formats.filter((one) => one.ddname && !one.used))
      this.report.note(
        'warning',
        new Fault('SPG101I', `FORMAT FOR ${ddname}, WHICH IS NO SYSOUT,`),
        entry,
      );
  }

  /** Statements for all data sets give defaults. Each that names this one makes a copy, and beats its DD. */
  private over(sets: OutputParameters[], names: string[]): OutputParameters[] {
    const general = this.formats.filter(({ ddname }) => !ddname);
    const filled = sets.map((set): OutputParameters => {
      const fitting = general.filter(({ punch }) => punch === (set.class === PUNCH_CLASS));
      return Object.assign(
        {},
        ...fitting.map(({ parameters }) => parameters),
        set,
      ) as OutputParameters;
    });
    const own = this.formats.filter(({ ddname }) => names.includes(ddname));
    for (const format of own) format.used = true;
    if (own.length === 0 || filled.length === 0) return filled;
    this.report.spend('outputSets', own.length);
    return own.map(({ parameters }) => ({ ...filled[0], ...parameters }));
  }
}
