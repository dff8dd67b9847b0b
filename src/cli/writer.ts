import type { Command } from 'commander';
import type { Config } from '../config/config.js';
import { targetsLike } from '../config/left-targets.js';
import { UsageError } from './failure.js';
import { demandLogIn } from './host-client.js';

interface Flags {
  config: string;
  target?: string[];
}

export function defineWriter(program: Command): void {
  program
    .command('writer')
    .description('deliver to targets from this machine, for the hosts in SPOOLGATE_URL')
    .option('--config <file>', 'defines the targets', 'spoolgate.yaml')
    .option(
      '--target <patterns...>',
      'those to serve; default: those in leaveToWriters, or else all',
    )
    .action(runWriter);
}

async function runWriter(flags: Flags): Promise<void> {
  const stopRequested = new Promise<false>((stop) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stop(false));
  });
  demandLogIn();
  const { SPOOLGATE_URL: urls, REDIS_URL: redisUrl } = process.env;
  if (!urls) throw new Error('set SPOOLGATE_URL to a host, or to several with commas between');
  if (redisUrl && !(/^rediss?:\/\//i.test(redisUrl) && URL.canParse(redisUrl)))
    throw new Error('REDIS_URL must look like redis://host:6379');
  const { loadConfig } = await import('../config/load.js');
  const { log } = await import('../log.js');
  const { StandaloneWriter } = await import('../../writers/standalone/standalone-writer.js');

  const config = loadConfig(flags.config);
  const targets = chosenTargets(config, flags);
  const writer = new StandaloneWriter({ config, targets, urls, redisUrl }, log);
  try {
    if (await Promise.race([writer.start().then(() => true), stopRequested]))
      console.log(`Spoolgate is writing to ${targets.join(', ')}`);
    await stopRequested;
    log.info('stopping, once the deliveries in hand have ended');
  } finally {
    await writer.stop();
    // A target that has stalled may still hold a socket open.
    setTimeout(() => process.exit(), 500).unref();
  }
}

function chosenTargets(config: Config, { target, config: file }: Flags): string[] {
  if (config.targets.size === 0) throw new Error(`${file} defines no target`);
  const patterns = target?.flatMap((list) => list.split(',')) ?? config.leaveToWriters;
  const names = (patterns.length > 0 ? patterns : ['*']).flatMap((pattern) => {
    const like = targetsLike(config, pattern);
    if (like.length === 0) throw new UsageError(`${file} defines no target like "${pattern}"`);
    return like;
  });
  return [...new Set(names)];
}
