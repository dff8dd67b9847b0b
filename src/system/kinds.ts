import { isDataSetName } from '../jcl/index.js';
import { RESOURCE_KINDS } from '../scheduling/resource-kinds.js';
import { PRT, PUN, TARGET } from './device-kinds.js';
import { CLASSES, keyword, type Kind, type ValuesOf } from './kind.js';
import { NETWORK_KINDS } from './network-kinds.js';
import { OFFLOAD } from './offload-kind.js';
import { REMOTE_KINDS } from './remote-kinds.js';
import { itemsOf, operandOf, spells } from './syntax.js';
import {
  classes,
  minutes,
  name,
  number,
  orNone,
  outdisp,
  subKeywords,
  type ValueType,
  word,
  wrongValue,
  yesNo,
} from './values.js';

const NAME = /^[A-Z0-9@#$]{1,8}$/;

/** `DD(2)=(DSNAME=A.B)` comes as `2:(DSNAME=A.B)`. An empty name takes a library out. */
const libraries: ValueType<string[]> = {
  syntax: '(DSNAME=name), as DD(n)',
  parse(text, old) {
    const [, place = '1', value = ''] = /^(?:(\d{1,3}):)?(.*)$/s.exec(text)!;
    const given = itemsOf(value)
      .map(operandOf)
      .find((one) => spells('DSName', one.name))?.value;
    if (given === undefined || (given && !isDataSetName(given)) || +place < 1)
      wrongValue(value, '(DSNAME=name)');
    return Array.from({ length: Math.max(old.length, +place) }, (_, n) =>
      n === +place - 1 ? given : (old[n] ?? ''),
    );
  },
  show: (all) => `(${all.flatMap((one, n) => (one ? `${n + 1}=${one}` : [])).join()})`,
};

const estimate = (spelling: string, what: string, unit: string) =>
  ({
    spelling,
    help: `The ${what} that a job is expected to stay within`,
    message: '$HASP845',
    authority: 'system',
    keywords: {
      NUM: keyword('NUM', number(0, 99_999_999), 0, `In ${unit}. 0 is no estimate`),
      OPT: keyword(
        'OPT',
        word('0|No|Yes', '1', '2'),
        '0',
        'Beyond it: 0 warns, 1 and 2 cancel the job',
      ),
    },
    lacking: 'INT',
  }) satisfies Kind;

/** The one table of what can be defined. It drives $D, $T, $ADD and $DEL, the deck, help and the reference. */
export const KINDS = {
  INIT: {
    spelling: 'Init|INITIATOR',
    help: 'An initiator',
    message: '$HASP892',
    authority: 'system',
    names: { pattern: /^[1-9]\d{0,3}$/, syntax: 'n' },
    keywords: {
      CLASS: keyword('Class', classes(8), ['A'], 'Job classes, in order'),
      START: keyword('START', yesNo, true, 'Whether it selects jobs. $S and $P set it'),
    },
    lacking: 'NAME ASID INELIGIBLE_CLASS',
  },
  JOBCLASS: {
    spelling: 'JOBCLass',
    help: 'A job class',
    message: '$HASP837',
    authority: 'system',
    names: { pattern: NAME, syntax: 'class', always: CLASSES },
    keywords: {
      HOLD: keyword('Hold', yesNo, false, 'Whether its jobs arrive held'),
      QHELD: keyword('QHELD', yesNo, false, 'Whether no job of it may start'),
      TIME: keyword('TIME', minutes, 0, 'The longest that a job may run'),
      XEQCOUNT: keyword(
        'XEQCount',
        subKeywords({ MAXIMUM: ['MAXimum', orNone(number(0, 4_294_967_295))] }),
        { MAXIMUM: null },
        'The most jobs at a time',
      ),
      DUPL_JOB: keyword(
        'DUPL_JOB',
        word('Delay', 'Nodelay'),
        'DELAY',
        'Whether jobs of one name run in turn',
      ),
      RESTART: keyword('RESTART', yesNo, true, 'Whether an interrupted job goes on, or is held'),
      SCAN: keyword('SCAN', yesNo, false, 'Whether its jobs are only checked'),
      COPY: keyword('COPY', yesNo, false, 'Whether its jobs are only listed'),
      PROCLIB: keyword(
        'PROClib',
        name(/^[A-Z0-9@#$]{2}$/, 'nn'),
        '00',
        'Its jobs use PROCLIB(PROCnn)',
      ),
    },
    lacking:
      'ACCT ACTIVE AUTH BLP COMMAND CONDPURG DESC DSENQSHR GDGBIAS GROUP IEFUJP IEFUSO JESLOG JOBRC JOURNAL LOG MODE MSGCLASS MSGLEVEL OUTDisp OUTPUT PERFORM PGMRNAME PROMO_RATE QAFF REGION SCHENV SWA SYSSYM TYPE6 TYPE26 XBM XEQMEMBER',
  },
  OUTCLASS: {
    spelling: 'OUTCLass',
    help: 'An output class',
    message: '$HASP842',
    authority: 'system',
    names: { pattern: /^[A-Z0-9]$/, syntax: 'class', always: CLASSES, fixed: true },
    keywords: {
      OUTDISP: keyword(
        'OUTDisp',
        outdisp,
        { normal: 'WRITE', abnormal: 'WRITE' },
        'For data sets that give none',
      ),
      OUTPUT: keyword(
        'OUTPut',
        word('PRint', 'PUnch', 'Dummy'),
        'PRINT',
        'Whether printers or punches take it, or it is discarded',
      ),
    },
    lacking: 'BLNKTRNC TRKCELL COMPRESS',
  },
  DESTID: {
    spelling: 'DESTid',
    help: 'Another name for a destination, when devices select output',
    message: '$HASP822',
    authority: 'system',
    names: { pattern: NAME, syntax: 'name' },
    keywords: { DEST: keyword('DEST', name(), 'LOCAL', 'The destination that it stands for') },
    lacking: 'PRIMARY',
  },
  PROCLIB: {
    spelling: 'PROClib',
    help: 'Libraries of procedures. PROC00 is the usual one',
    message: '$HASP319',
    authority: 'system',
    names: { pattern: NAME, syntax: 'name' },
    keywords: { DD: keyword('DD', libraries, [], 'Its data sets, in order') },
    lacking: 'NAME UNCONDitional CONDitional',
  },
  JOBDEF: {
    spelling: 'JOBDef',
    help: 'What holds for all jobs',
    message: '$HASP835',
    authority: 'system',
    keywords: {
      JOBNUM: keyword(
        'JOBNUM',
        number(1, 9_999_999),
        9_999_999,
        'The most jobs that may wait or execute',
      ),
      PRTYJOB: keyword('PRTYJOB', yesNo, true, 'Whether PRTY and PRIORITY cards count'),
      PRTYRATE: keyword(
        'PRTYRATE',
        number(0, 86_400_000),
        0,
        'Levels of priority that a waiting job gains in a day',
      ),
      PRTYLOW: keyword('PRTYLOW', number(0, 15), 5, 'The lowest priority that ages'),
      PRTYHIGH: keyword('PRTYHIGH', number(0, 15), 10, 'The highest that ageing gives'),
      DUPL_JOB: keyword(
        'DUPL_JOB',
        word('Delay', 'Nodelay'),
        'DELAY',
        'Whether jobs of one name run in turn',
      ),
    },
    lacking:
      'ACCTFLD BAD_JOBNAME_CHAR CISUB_PER_AS CNVT_ENQ CNVT_SCHENV DEF_CLASS INTERPRET JCLERR JNUMBASE JNUMWARN JOBRBLDQ JOBWARN PRTYJECL RANGE RASSIGN SUP_EVENTLOG_SMF',
  },
  OUTDEF: {
    spelling: 'OUTDef',
    help: 'What holds for the output of all jobs',
    message: '$HASP836',
    authority: 'system',
    keywords: {
      COPIES: keyword('COPIES', number(1, 255), 255, 'The most copies that JCL may ask for'),
      STDFORM: keyword('STDFORM', name(NAME), 'STD', 'FORMS for data sets that name none'),
      PRTYOUT: keyword('PRTYOUT', yesNo, true, "Whether an OUTPUT statement's PRTY counts"),
    },
    lacking:
      'BRODCAST DMNDSET DSLIMIT JOENUM JOEWARN LDEV_OPT OUTTIME PRTYHIGH PRTYLOW PRTYRATE SAPI_OPT SEGLIM USERSET WS_OPT',
  },
  PRINTDEF: {
    spelling: 'PRINTDef',
    help: 'How the output of jobs is put on pages',
    message: '$HASP833',
    authority: 'system',
    keywords: {
      LINECT: keyword(
        'LINECT',
        number(0, 255),
        0,
        'Lines on a page, for data sets that give none. 0 leaves it to the FCB',
      ),
      FCB: keyword('FCB', name(), '6', 'For data sets that name none'),
    },
    lacking: 'CCWNUM DBLBUFR NEWPAGE NIFCB NIFLASH NIUCS RDBLBUFR SEPPAGE TRANS UCS',
  },
  SPOOLDEF: {
    spelling: 'SPOOLDef',
    help: 'The size of the spool',
    message: '$HASP844',
    authority: 'system',
    keywords: {
      TGSPACE: keyword(
        'TGSPACE',
        subKeywords({
          MAX: ['MAX', orNone(number(1, 132_649_472))],
          WARN: ['WARN', number(0, 100)],
        }),
        { MAX: null, WARN: 80 },
        'Track groups of 120 KiB, beyond which input is refused, and the percentage that raises $HASP050',
      ),
    },
    lacking:
      'ADVANCED_FORMAT BUFSIZE CYL_MANAGED DSNAME DSNMASK FENCE GCRATE LARGEDS RECINCR SPOOLNUM TGSIZE TRKCELL VOLUME',
  },
  ESTLNCT: estimate('ESTLNCT', 'lines', 'thousands'),
  ESTPAGE: estimate('ESTPAGE', 'pages', 'pages'),
  ESTBYTE: estimate('ESTBYTE', 'bytes of output', 'thousands'),
  ESTPUN: estimate('ESTPUN', 'cards', 'cards'),
  ESTIME: estimate('ESTIME', 'time', 'minutes'),
  PRT,
  PUN,
  TARGET,
  OFFLOAD,
  ...REMOTE_KINDS,
  ...NETWORK_KINDS,
  ...RESOURCE_KINDS,
  MEMBER: {
    spelling: 'MEMBer',
    help: 'Whether work is started at all',
    message: '$HASP685',
    authority: 'system',
    keywords: {
      START: keyword('START', yesNo, true, 'Any work. $S and $P set it'),
      XEQ: keyword('XEQ', yesNo, true, 'Jobs. $S XEQ and $P XEQ set it'),
    },
    lacking: 'NAME IND',
  },
} satisfies Record<string, Kind>;

export type KindName = keyof typeof KINDS;
export const KIND_NAMES = Object.keys(KINDS) as KindName[];

/** Every object by its kind and name. Where there is just one of a kind, its name is empty. */
export type Definitions = {
  [Name in KindName]: ReadonlyMap<string, ValuesOf<(typeof KINDS)[Name]>>;
};

/** The values of a kind that has just one object. */
export const only = <Values>(objects: ReadonlyMap<string, Values>): Values => objects.get('')!;
