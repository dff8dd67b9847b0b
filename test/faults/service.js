import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** Those that have not ended. Each leads a process group. */
const living = new Set();

/** A negative id is a group's. */
export function signal(id, name) {
  try {
    process.kill(id, name);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

export function childrenOf(pid) {
  try {
    return (
      readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g)?.map(Number) ?? []
    );
  } catch {
    return [];
  }
}

/** With its children, which PostgreSQL puts in groups of their own. */
export function killWholly({ pid }) {
  signal(pid, 'SIGSTOP');
  for (const child of childrenOf(pid)) signal(child, 'SIGKILL');
  signal(-pid, 'SIGKILL');
}

/** Sees to it that a detached child does not outlive the campaign. */
export function adopt(child) {
  if (child.pid) living.add(child);
  return child.once('exit', () => living.delete(child));
}

process.on('exit', () => living.forEach(killWholly));

export const isRunning = (child) => living.has(child);

/** A program that is started again until it is up, as a service manager would. */
export class Service {
  up = false;
  child;

  /** @param died Is told if it ends unasked, once it has been up. */
  constructor({ name, command, env, ready, log, died }) {
    Object.assign(this, { name, command, env, ready, log, died });
  }

  /** @param tries A host does not start while its database or queue is down. */
  async start(tries = Infinity) {
    for (let tried = 1; !(await this.#launch()); tried++) {
      if (tried >= tries) throw new Error(`${this.name} does not start; see ${this.log}`);
      await sleep(500);
    }
    this.up = true;
  }

  /** Gives the exit code. */
  async stop(name = 'SIGTERM') {
    this.up = false;
    if (!isRunning(this.child)) return this.child.exitCode;
    this.child.kill(name);
    return (await once(this.child, 'exit'))[0];
  }

  async pause(milliseconds) {
    const { child } = this;
    child.kill('SIGSTOP');
    await sleep(milliseconds);
    child.kill('SIGCONT');
  }

  #launch() {
    const [program, ...args] = this.command;
    const env = { PATH: process.env.PATH, ...this.env };
    const child = spawn(program, args, { env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
    this.child = adopt(child);
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (chunk) => appendFileSync(this.log, chunk));
    return new Promise((resolve, reject) => {
      let said = '';
      child.stdout.on('data', (chunk) => (said += chunk).includes(this.ready) && resolve(true));
      child.once('error', reject).once('exit', (code, cause) => {
        // A folder's process that is stalled would not notice that its parent has gone.
        signal(-child.pid, 'SIGKILL');
        resolve(false);
        if (this.up) this.died(`${this.name} ended by itself (${code ?? cause}); see ${this.log}`);
      });
    });
  }
}
