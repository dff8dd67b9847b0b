import { Fault } from './messages.js';
import { type Keywords, type Operands, pairOf, subparameters } from './operands.js';

const words = (text: string): Set<string> => new Set(text.trim().split(/\s+/));

/** These may also be coded on the DD statement itself. */
const DCB = words(`
  BFALN BFTEK BLKSIZE BUFIN BUFL BUFMAX BUFNO BUFOFF BUFOUT BUFRQ BUFSIZE CODE CPRI CYLOFL DEN
  DIAGNS DSORG EROPT FRID FUNC GNCP HIARCHY INTVL IPLTXID KEYLEN LIMCT LRECL MODE NCP NTM OPTCD PCI
  PRTSP RECFM RESERVE RKP SOWA STACK THRESH TRTCH`);

export const EXEC_KEYWORDS = words(`
  ABDISPCC ACCT ADDRSPC CCSID COND DPRTY DYNAMNBR MEMLIMIT PARM PARMDD PERFORM PGM PROC RD REGION
  REGIONX RLSTMOUT ROLL TIME TVSAMCOM TVSMSG`);

/** Every keyword of every statement that has fixed ones, with those that z/OS only tolerates. */
const KEYWORDS: Record<string, Set<string>> = {
  JOB: words(`
    ADDRSPC BYTES CARDS CCSID CLASS COND DSENQSHR EMAIL GDGBIAS GROUP JESLOG JOBRC LINES MEMLIMIT
    MSGCLASS MSGLEVEL NOTIFY PAGES PASSWORD PERFORM PRTY RD REGION REGIONX RESTART ROLL SCHENV
    SECLABEL SYSAFF SYSTEM TIME TYPRUN UJOBCORR USER`),
  EXEC: EXEC_KEYWORDS,
  DD: words(`${[...DCB].join(' ')}
    ACCODE AFF AMP AVGREC BLKSZLIM BURST CCSID CHARS CHKPT CNTL COPIES DATACLAS DCB DDNAME DEST DISP
    DLM DSID DSKEYLBL DSN DSNTYPE EATTR EXPDT FCB FILEDATA FLASH FREE FREEVOL GDGORDER HOLD KEYENCD1
    KEYENCD2 KEYLABL1 KEYLABL2 KEYOFF LABEL LGSTREAM LIKE MAXGENS MGMTCLAS MODIFY MSVGP
    OUTLIM OUTPUT PATH PATHDISP PATHMODE PATHOPTS PROTECT QNAME RECORG REFDD RETPD RLS ROACCESS
    SECMODEL SEGMENT SEP SPACE SPIN SPLIT STORCLAS SUBALLOC SUBSYS SYMBOLS SYMLIST SYSOUT TERM UCS
    UNIT VOL`),
  OUTPUT: words(`
    ADDRESS AFPPARMS AFPSTATS BUILDING BURST CHARS CKPTLINE CKPTPAGE CKPTSEC CLASS COLORMAP COMPACT
    COMSETUP CONTROL COPIES COPYCNT DATACK DDNAME DEFAULT DEPT DEST DPAGELBL DUPLEX FCB FLASH FORMDEF
    FORMLEN FORMS FSSDATA GROUPID INDEX INTRAY JESDS LINDEX LINECT MAILBCC MAILCC MAILFILE MAILFROM
    MAILTO MERGE MODIFY NAME NOTIFY OFFSETXB OFFSETXF OFFSETYB OFFSETYF OUTBIN OUTDISP OVERLAYB
    OVERLAYF OVFL PAGEDEF PIMSG PORTNO PRMODE PRTATTRS PRTERROR PRTOPTNS PRTQUEUE PRTY REPLYTO RESFMT
    RETAINF RETAINS RETRYL RETRYT ROOM SYSAREA THRESHLD TITLE TRC UCS USERDATA USERLIB USERPATH
    WRITER`),
  EXPORT: words('SYMLIST'),
  INCLUDE: words('MEMBER'),
  JCLLIB: words('ORDER PROCLIB'),
  NOTIFY: words('EMAIL TYPE USER WHEN'),
  SCHEDULE: words('AFTER BEFORE DELAY HOLDUNTL HOLDUNTIL JOBGROUP STARTBY WITH'),
  JOBGROUP: words(
    'EMAIL ERROR GROUP HOLD ONERROR OWNER PASSWORD SCHENV SECLABEL SYSAFF SYSTEM TYPE',
  ),
  GJOB: words('FLUSHTYP'),
  JOBSET: words('FLUSHTYP'),
  AFTER: words('ACTION NAME OTHERWISE WHEN'),
  BEFORE: words('ACTION NAME OTHERWISE WHEN'),
  CONCURRENT: words('NAME'),
  '//*MAIN': words(`
    ACMAIN BYTES CARDS CLASS DEADLINE EXPDTCHK FAILURE FETCH HOLD IORATE JOURNAL LINES LREGION ORG
    PAGES PROC RINGCHK SETUP SPART SYSTEM THWSSEP TRKGRPS TYPE UPDATE USER`),
  '//*NET': words(`
    ABCMP ABNORMAL DEVPOOL DEVRELSE NETID NETREL NHOLD NORMAL NRCMP OPHOLD RELEASE RELSCHCT`),
  '//*FORMAT': words(`
    CARRIAGE CHARS CHNSIZE COMPACT CONTROL COPIES DDNAME DEST EXTWTR FCB FLASH FORMS INT MODIFY OVFL
    PRTY STACKER THRESHLD TRAIN`),
  '//*DATASET': words('CLASS DDNAME J MODE'),
  XMIT: words('DEST DLM SUBCHARS'),
  '/*JOBPARM': words(`
    BURST BYTES CARDS COPIES FORMS LINECT LINES PAGES PROCLIB RESTART ROOM SYSAFF TIME`),
  '/*OUTPUT': words(`
    BURST CHARS CKPTLNS CKPTPGS COMPACT COPIES COPYG DEST FCB FLASH FLASHC FORMS INDEX LINDEX LINECT
    MODIFY MODTRC UCS`),
};

const spellings = (text: string): Map<string, string> =>
  new Map([...words(text)].map((pair) => pairOf(pair)!));

const OTHER_SPELLINGS: Record<string, Map<string, string>> = {
  DD: spellings('DSNAME=DSN VOLUME=VOL'),
  '//*NET': spellings(`
    ID=NETID AC=ABCMP AB=ABNORMAL NC=NORMAL DP=DEVPOOL DR=DEVRELSE NR=NETREL HC=NHOLD PC=NRCMP
    OH=OPHOLD RL=RELEASE RS=RELSCHCT`),
  SCHEDULE: spellings('HOLDUNTIL=HOLDUNTL'),
  '/*JOBPARM': spellings(`
    B=BURST M=BYTES C=CARDS N=COPIES F=FORMS K=LINECT L=LINES G=PAGES P=PROCLIB E=RESTART R=ROOM
    S=SYSAFF T=TIME`),
  '/*OUTPUT': spellings(`
    B=BURST X=CHARS E=CKPTLNS P=CKPTPGS Z=COMPACT N=COPIES G=COPYG D=DEST C=FCB O=FLASH Q=FLASHC
    F=FORMS I=INDEX L=LINDEX K=LINECT Y=MODIFY M=MODTRC T=UCS`),
};

/** The forms of values that nothing here reads. Other values are checked where they are read. */
const FORMS = new Map([
  ['ADDRSPC', /^(?:VIRT|REAL)$/],
  ['AVGREC', /^[UKM]$/],
  ['MEMLIMIT', /^(?:\d{1,5}[MGTP]|NOLIMIT)$/],
  ['RD', /^(?:R|RNC|NR|NC)$/],
  ['REGION', /^(?:\d{1,7}[KMG]?|\(\d*K?(?:,\d*K?)?\))$/],
  ['RETPD', /^\d{1,5}$/],
  ['SPACE', /^\((?:TRK|CYL|ABSTR|\d+|)(?:,(?:\d*|\(\d*(?:,\d*){0,2}\))(?:,[A-Z]*){0,3})?\)$/],
]);

/** Keywords that cannot be coded together. On an overriding statement, one removes the other. */
export const EXCLUSIVE: Record<string, [string, string][]> = {
  EXEC: [
    ['PGM', 'PROC'],
    ['PARM', 'PARMDD'],
    ['REGION', 'REGIONX'],
  ],
  DD: [
    ['SYSOUT', 'DISP'],
    ['SYSOUT', 'DDNAME'],
    ['SYSOUT', 'PATH'],
    ['PATH', 'DSN'],
    ['PATH', 'DISP'],
    ['PATH', 'DDNAME'],
    ['DDNAME', 'DISP'],
    ['LIKE', 'REFDD'],
    ['EXPDT', 'RETPD'],
  ],
};

/** The positional parameters of a DD, kept as keywords so that one rule overrides them all. */
const DD_POSITIONALS = new Map([
  ['*', 'DATA'],
  ['DATA', 'DATA'],
  ['DUMMY', 'DUMMY'],
  ['DYNAM', 'DUMMY'],
  ['NULLOVRD', 'NULLOVRD'],
]);

export const hasKeywords = (operation: string): boolean => Object.hasOwn(KEYWORDS, operation);

export const isKeywordOf = (operation: string, coded: string): boolean =>
  KEYWORDS[operation]!.has(OTHER_SPELLINGS[operation]?.get(coded) ?? coded);

export function checkForm(keyword: string, value: string): void {
  if (value && FORMS.get(keyword)?.test(value) === false) throw new Fault('IEFC632I', keyword);
}

/** A statement's keywords under their one spelling. DCB's subparameters become keywords. */
export function keywordsOf(operation: string, { positional, pairs }: Operands): Keywords {
  const keywords: Keywords = new Map();
  for (const [coded, value] of pairs) {
    const keyword = OTHER_SPELLINGS[operation]?.get(coded) ?? coded;
    if (!KEYWORDS[operation]!.has(keyword)) throw new Fault('IEFC630I', coded);
    // JES2 takes the last of a repeated keyword on its own statements.
    if (keywords.has(keyword) && !operation.startsWith('/*') && !DCB.has(keyword))
      throw new Fault('IEFC009I', keyword, keyword, operation);
    checkForm(keyword, value);
    if (keyword === 'DCB') spreadDcb(value, keywords);
    else keywords.set(keyword, value);
  }
  for (const [one, other] of EXCLUSIVE[operation] ?? []) {
    if (keywords.get(one) && keywords.get(other))
      throw new Fault('IEFC009I', one, other, operation);
  }
  if (['JOB', '/*JOBPARM'].includes(operation)) return keywords;
  for (const value of positional.filter(Boolean)) {
    const keyword = operation === 'DD' && DD_POSITIONALS.get(value);
    if (!keyword) throw new Fault('IEFC024I', value);
    keywords.set(keyword, value);
  }
  return keywords;
}

function spreadDcb(value: string, keywords: Keywords): void {
  keywords.set('DCB', '');
  for (const part of subparameters(value).filter(Boolean)) {
    const [keyword, text] = pairOf(part) ?? ['DCB', part];
    if (text !== part && !DCB.has(keyword))
      throw new Fault('IEFC630I', `${keyword} IN THE DCB FIELD`);
    keywords.set(keyword, text);
  }
}

/** The verbs of the JCL command statement, with their short forms. */
export const COMMAND_VERBS = words(`
  CANCEL C CHNGDUMP CD DISPLAY D HOLD H LOG L MODIFY F MONITOR MN MOUNT M PAGEADD PA RELEASE A REPLY
  R RESET E SEND SE SETDMN SD SLIP SL START S STOP P STOPMN PM UNLOAD U VARY V WRITELOG W`);
