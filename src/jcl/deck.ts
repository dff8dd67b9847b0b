import { InputError } from '../../sapi/sysout/input-error.js';
import type { JobCards, Message } from './job.js';
import { LIMITS } from './limits.js';
import { Fault } from './messages.js';
import { COMMENT, JES2_COMMAND, NULL_STATEMENT, scan } from './statements.js';

export interface Deck {
  jobs: JobCards[];
  /** Command cards outside jobs, from the dollar sign on. */
  commands: { text: string; line: number }[];
  /** Warnings of what belongs to no job. */
  skipped: Message[];
}

const ENDS_JOB = new Set([NULL_STATEMENT, '/*EOF', '/*SCAN', 'ENDGROUP']);
const DELETES_JOB = new Set(['/*DEL', '/*PURGE']);
const HARMLESS = new Set([COMMENT, '/*SIGNON', '/*SIGNOFF', ...ENDS_JOB, ...DELETES_JOB]);

/** Finds the jobs in a deck. The definition of a job group counts as one. Throws an InputError if it has too many. */
export function splitDeck(cards: string[]): Deck {
  const deck: Deck = { jobs: [], commands: [], skipped: [] };
  let open: { name: string; start: number } | undefined;
  let priority: number | undefined;
  let skipping = false;

  const warn = ({ id, message }: Fault, at: number): void => {
    if (deck.skipped.length < LIMITS.errors)
      deck.skipped.push({ severity: 'warning', id, text: message, statement: 0, line: at + 1 });
  };
  const stray = (at: number): void => {
    if (!skipping) warn(new Fault('$HASP125', 'the cards from here on belong to no job'), at);
    skipping = true;
  };
  const close = (end: number): void => {
    if (!open) return;
    if (deck.jobs.length === LIMITS.jobsInDeck)
      throw new InputError(`the deck has more than ${LIMITS.jobsInDeck} jobs`);
    deck.jobs.push({ name: open.name, cards: cards.slice(open.start, end), line: open.start + 1 });
    open = undefined;
  };

  for (const { name, operation, field, start, end } of scan(cards)) {
    if (operation === COMMENT) continue;
    if (priority !== undefined && operation !== 'JOB') stray(priority);
    if (['JOB', 'JOBGROUP', '/*PRIORITY'].includes(operation)) {
      close(start);
      skipping = false;
      if (operation === 'JOB') open = { name, start: priority ?? start };
      if (operation === 'JOBGROUP') open = { name, start };
    } else if (open) {
      if (ENDS_JOB.has(operation)) close(operation === '/*EOF' ? start : end);
      if (DELETES_JOB.has(operation)) {
        warn(new Fault('SPG104I', open.name, operation), start);
        open = undefined;
      }
    } else if (operation === JES2_COMMAND) {
      if (deck.commands.push({ text: `$${field}`, line: start + 1 }) > LIMITS.commandsInDeck)
        throw new InputError(`the deck has more than ${LIMITS.commandsInDeck} commands`);
    } else if (!HARMLESS.has(operation)) stray(start);
    priority = operation === '/*PRIORITY' ? start : undefined;
  }
  if (priority !== undefined) stray(priority);
  close(cards.length);
  return deck;
}
