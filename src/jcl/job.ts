// What the converter makes of a job's JCL. It is stored as JSON while the job is on the spool, so
// keys may be added but never changed. Procedures, symbols, overrides and references are resolved.

/** The parameters of one set of output, under the names and in the forms of `dataSetParameters`. */
export type OutputParameters = Record<string, string | string[]>;

export const JES_FILES = ['JESMSGLG', 'JESJCL', 'JESYSMSG'] as const;
export type JesFile = (typeof JES_FILES)[number];

export interface Routes {
  PRINT?: string;
  PUNCH?: string;
}

export type Comparison = 'GT' | 'GE' | 'EQ' | 'LT' | 'LE' | 'NE';

/** COND=(code,operator,step). `steps` are indexes into the job's steps; without it, all earlier ones count. */
export interface CondTest {
  code: number;
  operator: Comparison;
  steps?: number[];
}

/** The relational expression of an IF. Without `steps`, all earlier steps count. */
export type Expression =
  | { kind: 'and' | 'or'; left: Expression; right: Expression }
  | { kind: 'not'; operand: Expression }
  | { kind: 'rc'; steps?: number[]; operator: Comparison; value: number }
  | { kind: 'abend' | 'run'; steps?: number[] }
  /** `code` is such as S0C4 or U0100. */
  | { kind: 'abendcc'; steps?: number[]; code: string };

/** What a DD says of its records, directly or in DCB. */
export interface Dcb {
  recfm?: string;
  lrecl?: number;
  blksize?: number;
  /** OPTCD=J. */
  trc?: boolean;
  /** A data set to copy the rest from: LIKE, or DCB=dsname. */
  like?: string;
}

export type Disposition = 'KEEP' | 'CATLG' | 'UNCATLG' | 'DELETE' | 'PASS';

export interface DataSetAllocation {
  kind: 'dataSet';
  /** A temporary one starts with &&. The converter names those that have no DSN. */
  name: string;
  member?: string;
  /** Relative, as in (0), (-1) or (+1). */
  generation?: number;
  status: 'NEW' | 'OLD' | 'SHR' | 'MOD';
  /** Missing where DISP leaves them out. */
  normal?: Disposition;
  abnormal?: Disposition;
  /** By DSORG=PO, DSNTYPE, directory blocks in SPACE, or a member's name. */
  partitioned?: boolean;
}

export interface SysoutAllocation {
  kind: 'sysout';
  /** One for each OUTPUT statement that applies, or else one. Each has a class. */
  outputs: OutputParameters[];
  /** SYSOUT=(class,INTRDR). */
  internalReader?: boolean;
  outlim?: number;
  /** By FREE=CLOSE or SPIN=UNALLOC, unless SPIN=NO. */
  spin?: boolean;
  /** Pages in each segment. */
  segment?: number;
}

export type Allocation = { dcb: Dcb; filedata?: 'TEXT' | 'BINARY' | 'RECORD' } & (
  | { kind: 'dummy' }
  /** With SYMBOLS applied. */
  | { kind: 'instream'; lines: string[] }
  /** What lies outside the catalogue: PATH=, or a name in apostrophes that no catalogue can hold. */
  | { kind: 'path'; path: string }
  | DataSetAllocation
  | SysoutAllocation
);

export interface Dd {
  name: string;
  /** More than one is a concatenation. */
  parts: Allocation[];
}

export interface Step {
  /** Of the EXEC statement in the job. It may be empty. */
  name: string;
  /** Of the EXEC PGM= statement within a procedure. Empty outside one. */
  procStep: string;
  program: string;
  parm?: string;
  parmDd?: string;
  cond?: { tests: CondTest[]; abend?: 'EVEN' | 'ONLY' };
  /** Seconds. Missing for no limit. */
  time?: number;
  /** The IF constructs that it lies in, from the outermost: an index into `ifs`, and the clause. */
  within: { if: number; clause: 'then' | 'else' }[];
  dds: Dd[];
  /** How many devices it asks for under each name that UNIT gives, where the site counts them. */
  units?: Record<string, number>;
  /** What DBS RESERVE adds, by pool. */
  reserves?: Record<string, number>;
}

/** What the end of one job means for a job that comes after it. `retain` keeps that one waiting. */
export type Verdict = 'satisfy' | 'flush' | 'fail' | 'retain';

/** `when` asks of two steps: 0 stands for the whole job, and 1 has run if the job has failed. */
export interface DependencyRule {
  when: Expression;
  action: Verdict;
  otherwise: Verdict;
}

/** From JOBGROUP to ENDGROUP, with its job sets spelt out. */
export interface GroupDefinition {
  held: boolean;
  error?: Expression;
  onError: 'STOP' | 'SUSPEND' | 'FLUSH';
  /** Jobs with the same `cohort` are CONCURRENT. */
  jobs: { name: string; flushedByAny: boolean; cohort?: string }[];
  /** `rule` is an index into `rules`. */
  dependencies: [parent: string, child: string, rule: number][];
  rules: DependencyRule[];
}

/** JES3's NET statement. */
export interface NetPlace {
  /** NHOLD. */
  count: number;
  successors: string[];
  normal: Verdict;
  abnormal: Verdict;
  /** ABCMP=KEEP. */
  keep: boolean;
}

export interface Job {
  name: string;
  programmer: string;
  account: string;
  /** Missing for the site's default. */
  class?: string;
  msgclass: string;
  msglevel: { statements: 0 | 1 | 2; messages: 0 | 1 };
  /** 0 to 15, from PRTY or a PRIORITY card. */
  priority?: number;
  /** JCLHOLD is given as HOLD. */
  typrun?: 'SCAN' | 'HOLD' | 'COPY';
  user?: string;
  /** UJOBCORR. */
  correlator?: string;
  /** User ids, from NOTIFY= and NOTIFY cards. */
  notify: string[];
  /** From `// NOTIFY` statements. */
  notices: { email?: string; user?: string; when?: Expression }[];
  /** Seconds. Missing for no limit. */
  time?: number;
  cond: CondTest[];
  /** The index of the step to begin at. */
  restart?: number;
  /** JOBRC. A number is the index of a step. */
  jobrc?: 'MAXRC' | 'LASTRC' | number;
  /** In lines, from LINES=, JOBPARM or the accounting field. Only LINES= can ask to cancel. */
  lines?: { limit: number; cancel: boolean };
  /** Likewise from PAGES=, BYTES= and CARDS=, or JOBPARM, which also has TIME. In pages, bytes, cards and milliseconds. */
  estimates?: Partial<
    Record<'PAGES' | 'BYTES' | 'CARDS' | 'TIME', { limit: number; cancel: boolean }>
  >;
  /** PROCLIB= of JOBPARM or JCLLIB. */
  proclib?: string;
  /** JOBPARM RESTART=. */
  restartable?: boolean;
  /** The text of each MESSAGE card. */
  messages: string[];
  /** The volumes of SETUP cards, which hold the job. */
  setup: string[];
  /** From COMMAND statements, JCL command statements and command cards within the job. */
  commands: string[];
  /** The sets of output for the job's own files. NOLOG leaves JESMSGLG none. */
  jesOutputs: Record<JesFile, OutputParameters[]>;
  /** The items of SYSAFF or SYSTEM, as coded. */
  sysaff?: string[];
  /** Set if it is no job, but the definition of a job group. */
  defines?: GroupDefinition;
  /** The job group or net that it is part of. */
  group?: { name: string; net?: NetPlace };
  /** In ISO 8601. */
  holdUntil?: string;
  /** STARTBY is a deadline of the type STARTBY. */
  deadline?: { at: string; type: string };
  /** The resources that it needs from start to end, and those that are on while it runs. */
  needs?: Record<string, number>;
  provides?: string[];
  workgroup?: string;
  /** FAILURE=CANCEL: it ends if its member fails. */
  cancelOnFailure?: boolean;
  /** Lines for its log, on what has been made of its statements. */
  notes?: string[];
  /** JES3's DATASET statements whose data is to be printed. */
  printed?: { ddname: string; lines: string[]; outputs: OutputParameters[] }[];
  /** The node of each user in `notify` that names one. */
  notifyAt?: Record<string, string>;
  /** Set if it is to run at another node. It then has no steps here. */
  transmit?: { node: string; user: string; routes: Routes };
  /** Each is evaluated once, before the step with the index `before`. */
  ifs: { expression: Expression; before: number }[];
  steps: Step[];
}

export interface Message {
  severity: 'error' | 'warning' | 'info';
  /** IBM's, such as IEFC605I. */
  id: string;
  text: string;
  /** Its number in the JCL listing. */
  statement: number;
  /** In the deck, from 1. Within a procedure or INCLUDE member, that of the statement that called for it. */
  line: number;
}

/** One job of a deck. */
export interface JobCards {
  /** As on the JOB statement, valid or not. */
  name: string;
  /** From its PRIORITY card or JOB statement on. */
  cards: string[];
  /** Of the first card in the deck, from 1. */
  line: number;
}

export interface Conversion {
  /** Also when there are errors: then with as much of the JOB statement and its OUTPUT statements as could be read. */
  job: Job;
  /** PASSWORD=, which is kept out of `job`, `cards` and `listing`. */
  password?: string;
  /** For a job that is transmitted: the cards to send, with their passwords. */
  deck?: string[];
  /** The job's cards as they came, with its data. */
  cards: string[];
  /** JESJCL as MSGLEVEL says, without carriage control. */
  listing: string[];
  messages: Message[];
}

/** What the converter needs to know of where it runs. */
export interface Site {
  /** &SYSUID, unless the JOB statement has USER=. */
  user: string;
  /** &SYSNAME. */
  node: string;
  /** For the system symbols of date and time. */
  now: Date;
  /** The default MSGCLASS. */
  msgclass: string;
  /** Where output goes that names no destination, unless ROUTE cards say otherwise. */
  routes?: Routes;
  /**
   * Gives the name of another node, null for this one, and nothing for one that is unknown. Without
   * it there is no network, and every job runs here.
   */
  nodeNamed?: (name: string) => string | null | undefined;
  /** The node that is to run it, whatever its cards say. */
  runAt?: string;
  /** With false, JES3's MAIN, NET, FORMAT and OPERATOR statements stay comments. */
  jes3?: boolean;
  /** The names in UNIT that stand for devices which are booked. */
  units?: readonly string[];
  /** Whether it has been sent here to run, so that its XEQ cards have done their work. */
  arrived?: boolean;
  /** Given with the submission. They act as if SET before the JOB statement, and are exported. */
  symbols?: Record<string, string>;
  /**
   * Finds a procedure or INCLUDE member, in JCLLIB's libraries and then the site's. It throws an
   * InputError, which becomes a JCL error, if one of `libraries` cannot be used.
   */
  findMember(
    name: string,
    libraries: string[],
    soFar: Job,
  ): Promise<{ library: string; cards: string[] } | undefined>;
  /** Whether a member that is not found is only a warning. */
  lenient?: boolean;
}
