import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, writeFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { randomFor } from './random.js';

const KB = 1024;
/** The first whose turn it is gives a data set's size. A spool block is 256 KiB. */
const SIZES = [
  { every: 400, least: 2200 * KB, most: 4096 * KB },
  { every: 100, least: 257 * KB, most: 1024 * KB },
  { every: 10, least: 8 * KB, most: 64 * KB },
  { every: 1, least: 100, most: 8 * KB },
];
const LANES = 8;
const PATIENCE_MS = 4000;

/** An ASA listing that no other number gives, and that hardly compresses. */
function listing(seed, number) {
  const random = randomFor(seed, `data set ${number}`);
  const { least, most } = SIZES.find(({ every }) => (number + 250) % every === 0);
  const lines = random.bytes(Math.ceil(0.75 * random.between(least, most))).toString('base64');
  return Buffer.from(`1REPORT ${number}\n${lines.replace(/.{1,132}/g, ' $&\n')}`);
}

/** Sends each data set until a member acknowledges it, and only then enters it in the ledger. */
export class Sender {
  /** How many it may have begun. */
  allowed = 0;
  begun = 0;
  acknowledged = 0;
  repeats = 0;
  /** By member: the uploads that it has not answered yet. */
  open = new Map();
  #agent = new Agent({ keepAlive: true });

  constructor({ seed, ledger, members, token }) {
    Object.assign(this, { seed, ledger, members, token });
    for (const member of members) this.open.set(member, 0);
    writeFileSync(ledger, '');
  }

  /** Ends only by failing, or by the signal. */
  run(signal) {
    const lane = async (_, index) => {
      for (let turn = index; !signal.aborted;) {
        if (this.begun >= this.allowed) await sleep(10);
        else turn = await this.#send(++this.begun, turn, signal);
      }
    };
    return Promise.all(Array.from({ length: LANES }, lane)).finally(() => this.#agent.destroy());
  }

  /** Gives the turn of the member to begin with next time: every tenth goes to the other. */
  async #send(number, turn, signal) {
    const name = `D${String(number).padStart(7, '0')}`;
    const bytes = listing(this.seed, number);
    for (; ; turn++, this.repeats++) {
      const { status, body } = await this.#post(this.members[turn % 2], name, bytes);
      if (status === 201) {
        const sha256 = createHash('sha256').update(bytes).digest('hex');
        const entry = { name, size: bytes.length, sha256, jobId: JSON.parse(body).jobId };
        appendFileSync(this.ledger, `${JSON.stringify(entry)}\n`);
        this.acknowledged++;
        return number % 10 === 0 ? turn + 1 : turn;
      }
      if (status < 500 && status !== 429) throw new Error(`${name} was refused: ${body}`);
      await sleep(100, undefined, { signal });
    }
  }

  /** Gives no status where there is no answer. */
  async #post(member, name, bytes) {
    const sending = request(`${member.url}/api/v1/sysout?jobname=${name}&cc=asa`, {
      method: 'POST',
      agent: this.#agent,
      headers: { authorization: `Bearer ${this.token}`, 'idempotency-key': name },
      signal: AbortSignal.timeout(PATIENCE_MS + Math.round(bytes.length / 200)),
    });
    this.open.set(member, this.open.get(member) + 1);
    try {
      const [response] = await once(sending.on('error', () => {}).end(bytes), 'response');
      return { status: response.statusCode, body: await text(response) };
    } catch {
      return {};
    } finally {
      this.open.set(member, this.open.get(member) - 1);
    }
  }
}
