import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import {
  chownSync,
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { type Account, findBinaries } from './binaries.js';

export const DATABASE_USER = 'spoolgate';

const SETTINGS = [
  'listen_addresses=127.0.0.1',
  'unix_socket_directories=',
  'fsync=on',
  'log_checkpoints=off',
  // Statements hold reports and password hashes, which have no place in a log.
  'log_min_error_statement=panic',
];

/** The files of the embedded database, and the PostgreSQL programs that work on them. */
export class Cluster {
  private readonly folder: string;
  private readonly log: string;
  private readonly account = process.getuid?.() === 0 ? nobody() : undefined;
  /** The folder as PostgreSQL is to name it. */
  private readonly seenAs: string;

  constructor(private readonly dataDir: string) {
    this.folder = join(dataDir, 'postgres');
    this.log = join(dataDir, 'postgres.log');
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    if (this.account) chownSync(this.folder, this.account.uid, this.account.gid);
    // An unprivileged child cannot pass through root's folders, so it is handed this one open.
    this.seenAs = this.account && process.platform === 'linux' ? '/proc/self/fd/3' : this.folder;
  }

  get password(): string {
    return readFileSync(join(this.folder, 'data', 'password'), 'utf8');
  }

  /** The server that last ran here. It may be gone. */
  get lastServer(): { pid: number; port: number } | undefined {
    try {
      const lines = readFileSync(join(this.folder, 'data', 'postmaster.pid'), 'utf8').split('\n');
      const [pid, , , port] = lines.map(Number);
      return pid && port ? { pid, port } : undefined;
    } catch (error) {
      // A server that stops removes the file, at any moment.
      if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code!)) return undefined;
      throw error;
    }
  }

  /** Makes the database unless it is there. An interrupted attempt leaves no half-made one. */
  async create(): Promise<void> {
    if (existsSync(join(this.folder, 'data'))) return;
    const draft = `new-${randomBytes(6).toString('hex')}`;
    const passwordFile = join(this.folder, `${draft}.password`);
    writeFileSync(passwordFile, randomBytes(24).toString('hex'), { mode: 0o600, flush: true });
    if (this.account) chownSync(passwordFile, this.account.uid, this.account.gid);
    try {
      const initdb = this.run('initdb', [
        `--pgdata=${join(this.seenAs, draft)}`,
        `--pwfile=${join(this.seenAs, `${draft}.password`)}`,
        `--username=${DATABASE_USER}`,
        '--auth=scram-sha-256',
        '--encoding=UTF8',
        // The built-in locale does not change with the operating system, so indexes stay valid.
        '--locale=C',
        '--locale-provider=builtin',
        '--builtin-locale=C.UTF-8',
      ]);
      const [status] = (await once(initdb, 'exit')) as [number];
      if (status !== 0) throw this.failure('could not be created');
      renameSync(passwordFile, join(this.folder, draft, 'password'));
      if (!existsSync(join(this.folder, 'data')))
        renameSync(join(this.folder, draft), join(this.folder, 'data'));
    } finally {
      rmSync(passwordFile, { force: true });
      rmSync(join(this.folder, draft), { recursive: true, force: true });
    }
  }

  start(port: number): ChildProcess {
    this.dropStalePidFile();
    const settings = [...SETTINGS, `port=${port}`].flatMap((setting) => ['-c', setting]);
    return this.run('postgres', ['-D', join(this.seenAs, 'data'), ...settings]);
  }

  failure(what: string): Error {
    const lines = readFileSync(this.log, 'utf8').trimEnd().split('\n').slice(-4);
    return new Error([`the embedded database ${what}. ${this.log} ends:`, ...lines].join('\n  '));
  }

  /** PostgreSQL will not start while the pid in its lock file is taken, even by a zombie or a stranger. */
  private dropStalePidFile(): void {
    const stat = `/proc/${this.lastServer?.pid}/stat`;
    if (!existsSync(stat) || /\(postgres\) [^Z]/.test(readFileSync(stat, 'utf8'))) return;
    rmSync(join(this.folder, 'data', 'postmaster.pid'), { force: true });
  }

  private run(program: string, args: string[]): ChildProcess {
    const path = join(findBinaries(this.dataDir, this.account), 'bin', program);
    const log = openSync(this.log, 'a', 0o600);
    const handed = this.seenAs === this.folder ? [] : [openSync(this.folder, 'r')];
    try {
      // Detached, so that Ctrl-C reaches only the host, which stops the database last.
      return spawn(path, args, {
        ...this.account,
        cwd: '/',
        env: { PATH: process.env.PATH, SystemRoot: process.env.SystemRoot, LC_ALL: 'C' },
        detached: true,
        stdio: ['ignore', log, log, ...handed],
      });
    } finally {
      for (const descriptor of [log, ...handed]) closeSync(descriptor);
    }
  }
}

/** PostgreSQL refuses to run as root. Every system has the account "nobody". */
function nobody(): Account {
  const id = (option: string): number =>
    Number(execFileSync('id', [option, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}
