import { codePageNamed } from '../../sapi/sysout/index.js';
import { prefixed, variable } from '../../test/support/records.js';
import { LIMITS, readCards, splitDeck } from './index.js';
import { cardsOf } from '../../test/support/jcl-site.js';

describe('reading cards', () => {
  const CARDS = ['//A JOB', '//S EXEC PGM=P', '//IN DD *', 'CAFÉ ¬', '', 'END'];
  const ebcdic = (card) => codePageNamed('1047').encode(card);
  const fixed = (cards, lrecl) => ebcdic(cards.map((card) => card.padEnd(lrecl)).join(''));
  const text = (end) => CARDS.join(end) + end;
  const utf16 = () => Buffer.from(`\ufeff${text('\r\n')}`, 'utf16le');
  const withNl = () => Buffer.concat(CARDS.flatMap((card) => [ebcdic(card), Buffer.of(0x15)]));

  it.each([
    ['LF', () => Buffer.from(text('\n'))],
    ['CR LF and no last line end', () => Buffer.from(CARDS.join('\r\n'))],
    ['mixed line ends', () => Buffer.from(text('\n').replace('\n', '\r\n'))],
    ["a byte-order mark and a final X'1A'", () => Buffer.from(`\ufeff${text('\r\n')}\x1a`)],
    ['UTF-16', utf16],
    ['big-endian UTF-16', () => utf16().swap16()],
    ['Windows-1252', () => Buffer.from(text('\r\n'), 'latin1')],
    ['EBCDIC with NL', withNl],
    ['EBCDIC cards of 80 bytes', () => fixed(CARDS, 80)],
    [
      'ASCII cards of 80 bytes',
      () => Buffer.from(CARDS.map((c) => c.padEnd(80)).join(''), 'latin1'),
    ],
    ['record descriptor words', () => variable(CARDS.map(ebcdic))],
    ["z/OSMF's record mode", () => prefixed(CARDS.map(ebcdic))],
  ])('reads a deck saved with %s', (_how, bytes) => {
    expect(readCards(bytes())).toEqual(CARDS);
  });

  it('takes the record length and code page that the sender states', () => {
    const bytes = fixed(['//A JOB', '@'], 100);
    expect(readCards(bytes, { lrecl: 100, codePage: 'IBM-273' })).toEqual(['//A JOB', '§']);
  });

  it('never cuts a line at column 80', () => {
    expect(readCards(Buffer.from(`//A JOB\n${'X'.repeat(200)}\n`), { lrecl: 80 })[1]).toHaveLength(
      200,
    );
  });

  it('refuses a deck with too many bytes or cards', () => {
    expect(() => readCards(Buffer.alloc(LIMITS.deckBytes + 1))).toThrow(/more than \d+ bytes/);
    expect(() => readCards(Buffer.alloc(LIMITS.deckCards + 1, '\n'))).toThrow(
      /more than \d+ cards/,
    );
  });
});

describe('a deck', () => {
  const split = (text) => splitDeck(cardsOf(text));

  it('has a job from each JOB statement or PRIORITY card to the next', () => {
    const { jobs, skipped } = split(`
      //* A COMMENT
      //A JOB
      //S EXEC PGM=P
      /*PRIORITY 9
      //B JOB`);
    expect(jobs).toEqual([
      { name: 'A', line: 2, cards: ['//A JOB', '//S EXEC PGM=P'] },
      { name: 'B', line: 4, cards: ['/*PRIORITY 9', '//B JOB'] },
    ]);
    expect(skipped).toEqual([]);
  });

  it('has no job within the data of DD DATA', () => {
    const { jobs } = split(`
      //A JOB
      //IN DD DATA,DLM=@@
      //INNER JOB
      /*
      //ALSO JOB
      @@
      //B JOB`);
    expect(jobs.map(({ name }) => name)).toEqual(['A', 'B']);
  });

  it('says once what follows a null statement, and takes command cards outside jobs', () => {
    const { jobs, commands, skipped } = split(`
      /*$DA
      //A JOB
      //
      //LATE EXEC PGM=P
      //IN DD DUMMY
      /*$D Q`);
    expect(jobs[0].cards).toEqual(['//A JOB', '//']);
    expect(commands).toEqual([
      { text: '$DA', line: 1 },
      { text: '$D Q', line: 6 },
    ]);
    expect(skipped).toMatchObject([{ severity: 'warning', line: 4 }]);
  });

  it('ends a job at /*EOF and drops one at /*DEL', () => {
    const { jobs, skipped } = split('//A JOB\n/*EOF\n//B JOB\n/*DEL\n//C JOB');
    expect(jobs.map(({ cards }) => cards)).toEqual([['//A JOB'], ['//C JOB']]);
    expect(skipped).toMatchObject([{ text: 'JOB B WAS DELETED BY /*DEL' }]);
  });

  it('is refused with too many jobs', () => {
    expect(() => splitDeck(Array(LIMITS.jobsInDeck + 1).fill('//A JOB'))).toThrow(/2001 jobs/);
  });
});
