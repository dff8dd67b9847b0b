import { type CodePage, codePageNamed } from '../../sapi/sysout/index.js';
import type { Commands } from '../commands/commands.js';
import type { Config } from '../config/config.js';
import { Bell } from '../devices/bell.js';
import { Encoder, folded, trimmed } from '../devices/unit-records.js';
import type { Unit, UnitFile, UnitRecord, Workstation } from '../devices/workstation.js';
import { comingBy } from '../security/origins.js';
import type { RemoteUser } from '../security/roles.js';
import type { SystemLog } from '../syslog/system-log.js';
import type { Remote } from '../system/remote-kinds.js';
import { Deck } from './deck.js';
import { type Line, LineEnd } from './line.js';
import type { RemoteMessages } from './messages.js';
import { Outbox } from './outbox.js';
import type { RemoteInput } from './remote-input.js';
import { isSignOff } from './sign-on-card.js';

/**
 * Throws a `LineEnd` if the card signs no remote on.
 *
 * @param refuse Is then given a message for the workstation.
 */
export type SignOnBy = (
  card: Buffer,
  multileaving: boolean,
  refuse?: (message: Buffer) => void,
) => Promise<Session>;

export interface SessionServices {
  commands: Commands;
  config: Config;
  input: RemoteInput;
  messages: RemoteMessages;
  syslog: SystemLog;
}

/** What a block needs beside its longest record, in either protocol. */
const RECORD_OVERHEAD = 18;
const MESSAGE_WIDTH = 120;

/** A remote from its sign-on to the end of its line, whatever it speaks. */
export class Session implements Workstation {
  readonly name: string;
  readonly user: RemoteUser;
  readonly gone: AbortSignal;
  readonly outbox: Outbox;
  readonly codePage: CodePage;
  readonly longestRecord: number;
  readonly transparent: boolean;
  /** Rings when there may be messages. */
  readonly mail = new Bell();
  private draining?: string;
  private activeAt = Date.now();

  /** @param remote Its definition at the sign-on, which holds for the line. */
  constructor(
    private readonly services: SessionServices,
    readonly line: Line,
    readonly number: string,
    readonly remote: Remote,
    private readonly multileaving: boolean,
  ) {
    this.name = `RMT${number}`;
    this.user = {
      name: this.name,
      roles: ['submitter'],
      remote: number,
      from: comingBy('rje', line.peer),
    };
    this.gone = line.ended;
    this.outbox = new Outbox(this.gone, () => (this.touch(), line.bell.ring()));
    this.codePage = codePageNamed(remote.CODEPAGE);
    this.longestRecord = remote.BUFSIZE - RECORD_OVERHEAD;
    this.transparent = multileaving || remote.TRANSPAR;
    this.gone.addEventListener('abort', () => this.mail.ring());
  }

  serves({ number }: Unit): boolean {
    return !this.draining && (this.multileaving || number === 1);
  }

  open(unit: Unit): UnitFile {
    return this.outbox.open(unit);
  }

  openDeck(reader: number): Deck {
    return new Deck(this, this.services.input, reader, this.services.config.listen.rje!.maxSize);
  }

  decode(card: Buffer): string {
    return this.codePage.decode(card, 0, trimmed(card).length);
  }

  async command(record: Buffer): Promise<void> {
    const text = this.decode(record).trim();
    this.touch();
    if (isSignOff(text)) this.drain('IT HAS SIGNED OFF');
    else if (text) await this.tell((await this.services.commands.issue(this.user, text)).lines);
  }

  /** To the remote's operator. */
  async tell(lines: string[]): Promise<void> {
    if (lines.length === 0) return;
    await this.services.messages.answer(this.number, lines);
    this.mail.ring();
  }

  /** To the host's operator too. */
  async report(...lines: string[]): Promise<void> {
    for (const line of lines) await this.services.syslog.tell(line);
    await this.tell(lines);
  }

  touch(): void {
    this.activeAt = Date.now();
  }

  /** It gets no new work, and its line ends once its files have. */
  drain(reason: string): void {
    this.draining ??= reason;
  }

  /** The protocol calls this between decks. Throws a `LineEnd` if the remote is to be signed off now. */
  endIfDone(): void {
    const { DISCINTV } = this.remote;
    // A file that the workstation has not begun to take is no reason to stay.
    if (this.outbox.current.some(({ state }) => state === 'permitted')) return;
    if (this.draining) throw new LineEnd(this.draining);
    if (DISCINTV > 0 && Date.now() - this.activeAt > 1000 * DISCINTV)
      throw new LineEnd(`IT WAS IDLE FOR ${DISCINTV} SECONDS`);
  }

  /** Sends the messages that wait, until the line ends. Without a console they are printed. */
  async sendMessages(): Promise<void> {
    const { messages } = this.services;
    const encoder = new Encoder(this.codePage);
    const console = this.multileaving && this.remote.CONS;
    // A terminal's one line keeps files apart, and its operator needs answers while the printer is halted.
    const unit: Unit = { kind: console || !this.multileaving ? 'CON' : 'PRT', number: 1 };
    while (!this.gone.aborted) {
      const waiting = this.draining ? [] : await messages.oldest(this.number);
      if (waiting.length === 0) {
        await this.mail.wait();
        continue;
      }
      const records = waiting
        .flatMap(({ text }) => folded(encoder.encode(text), MESSAGE_WIDTH))
        .map((data): UnitRecord => ({ data, move: console ? 0 : 1 }));
      const file = this.open(unit);
      await file.write(
        console ? records : [{ data: Buffer.alloc(0), move: 'page' }, ...records],
        this.gone,
      );
      await messages.remove(waiting);
      await file.close(this.gone);
    }
  }
}
