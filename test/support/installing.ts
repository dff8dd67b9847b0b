import { execFile } from 'node:child_process';
import { cpSync } from 'node:fs';
import { relative } from 'node:path';
import { promisify } from 'node:util';
import { CLEAN_ENV, ROOT, scratchFolder } from './cli.js';

/** An install builds the project, and fetches what npm's cache lacks. */
export const INSTALL_MS = 15 * 60_000;

/** Without what `npm run` adds, such as the checkout's own programs on the PATH. */
export const USER_ENV = {
  ...Object.fromEntries(
    Object.entries(CLEAN_ENV).filter(
      ([name]) => !/^(npm_(?!config_(registry|cache))|NODE_ENV$|GIT_)/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(':')
    .filter((folder) => !folder.endsWith('node_modules/.bin'))
    .join(':'),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
};

/** Runs a program to its end, and gives its standard output. A failure throws. */
export async function run(cwd, program, ...args) {
  const options = { cwd, env: USER_ENV, maxBuffer: 2 ** 26, timeout: INSTALL_MS };
  return (await promisify(execFile)(program, args, options)).stdout;
}

/** The working tree in a new folder, without these of its top-level entries. */
export function copyOfTree(without) {
  const folder = scratchFolder();
  cpSync(ROOT, folder, {
    recursive: true,
    filter: (path) => !without.includes(relative(ROOT, path)),
  });
  return folder;
}
