import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { type Command, InvalidArgumentError, Option } from 'commander';

interface Flags {
  config?: string;
  dataDir: string;
  member?: string;
  resetAdmin?: boolean;
}

export function defineServe(program: Command): void {
  program
    .command('serve')
    .description('run the host')
    .option('--config <file>', 'default: ./spoolgate.yaml, or else the starter configuration')
    .option('--data-dir <folder>', 'holds the embedded database', 'spoolgate-data')
    .addOption(
      new Option('--member <name>', 'its name on a shared spool; default: SYS1, SYS2 and so on')
        .env('SPOOLGATE_MEMBER')
        .argParser(memberName),
    )
    .option('--reset-admin', 'give the user ADMIN a new password')
    .action(serve);
}

function memberName(text: string): string {
  const name = text.trim().toUpperCase();
  if (/^(?:[A-Z@#$][A-Z0-9@#$]{0,7})?$/.test(name) && !['ANY', 'IND'].includes(name)) return name;
  throw new InvalidArgumentError(
    'A name is a letter and up to 7 letters or digits, and is neither ANY nor IND.',
  );
}

async function serve(flags: Flags): Promise<void> {
  // V8 counts buffers towards a heap that it lets grow by a tenth, and would then spend more time
  // collecting than the host does on reading a large report.
  setFlagsFromString('--heap-growing-percent=150');
  const { loadConfig } = await import('../config/load.js');
  const { defaultConfigFile, ensureAdmin, sendSample } = await import('../host/first-start.js');
  const { Host } = await import('../host/host.js');
  const { Shutdown } = await import('../system/shutdown.js');

  const dataDir = resolve(flags.dataDir);
  if (!flags.config || !process.env.DATABASE_URL)
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  const { file, starter } = flags.config
    ? { file: flags.config, starter: false }
    : defaultConfigFile(dataDir);
  const host = new Host(loadConfig(file), dataDir, flags.member || undefined);
  // The listeners stay, because npm passes on a Ctrl-C that the terminal has sent already.
  const stopRequested = new Promise((stop) =>
    process.on('SIGINT', stop).on('SIGTERM', stop).on('SIGHUP', stop),
  );
  try {
    const app = await host.open();
    const logIn = await ensureAdmin(app, flags.resetAdmin ?? false);
    if (logIn) console.log(logIn);
    const url = await host.start(app);
    const sample = starter ? await sendSample(app, url) : [];
    console.log(
      [
        ...sample,
        `Spoolgate is listening on ${url}`,
        `  web console: ${url}/`,
        `  API: ${url}/api/docs`,
        `  configuration: ${resolve(file)}`,
      ].join('\n'),
    );
    await Promise.race([stopRequested, app.get(Shutdown).due]);
  } finally {
    await host.stop();
    // A target that has stalled may still hold a socket open.
    setTimeout(() => process.exit(), 500).unref();
  }
}
