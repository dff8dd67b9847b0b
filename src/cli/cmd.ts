import { createInterface } from 'node:readline';
import type { Command } from 'commander';
import type { Reply } from '../commands/commands.js';
import { UsageError } from './failure.js';
import { printLines } from './files.js';
import { callHost } from './host-client.js';

export function defineCmd(program: Command): void {
  program
    .command('cmd')
    .description('issue JES2 or JES3 commands to a running host')
    .argument(
      '[command...]',
      'its $ is optional; default: a prompt, or the lines of standard input',
    )
    .action(async (words: string[]) => {
      if (words.length > 0) return issueOne(words.join(' '));
      if (!process.stdin.isTTY) return issueAll();
      const { prompt } = await import('./prompt.js');
      return prompt(issue);
    });
}

/** Prints the reply, and gives whether the command was carried out. */
async function issue(line: string): Promise<boolean> {
  const command = line.trim().replace(/^(?![$*])/, '$$');
  const { lines, refused } = await callHost<Reply>('/commands', { json: { command } });
  await printLines(lines);
  return !refused;
}

async function issueOne(line: string): Promise<void> {
  if (!line.trim())
    throw new UsageError('the command is empty; if the shell took it, leave out the $');
  if (!(await issue(line))) throw new Error('the command was refused');
}

async function issueAll(): Promise<void> {
  const refused: number[] = [];
  let number = 0;
  for await (const line of createInterface({ input: process.stdin, crlfDelay: Infinity })) {
    number++;
    if (line.replace(/\/\*.*?\*\//g, '').trim() && !(await issue(line))) refused.push(number);
  }
  if (refused.length > 0)
    throw new Error(`refused: line${refused.length > 1 ? 's' : ''} ${refused.join(', ')}`);
}
