import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CLEAN_ENV, MAIN, scratchFolder } from './cli.js';
import { eventually } from './eventually.js';

/** `spoolgate writer` as a process, with a folder and a configuration of its own. */
export class TestWriter {
  folder = scratchFolder();
  said = '';
  child;
  /** Gives the exit code. */
  ended;

  constructor(config, env, args = []) {
    writeFileSync(join(this.folder, 'spoolgate.yaml'), JSON.stringify(config));
    this.child = spawn(process.execPath, [MAIN, 'writer', ...args], {
      env: { ...CLEAN_ENV, ...env },
      cwd: this.folder,
    });
    for (const stream of [this.child.stdout, this.child.stderr])
      stream.on('data', (chunk) => (this.said += chunk));
    this.ended = once(this.child, 'close').then(([status]) => status);
  }

  async says(text) {
    await eventually(() => expect(this.said).toContain(text));
    return this;
  }

  ready() {
    return this.says('Spoolgate is writing to');
  }

  stop(signal = 'SIGTERM') {
    this.child.kill(signal);
    return this.ended;
  }
}
