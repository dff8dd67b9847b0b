import { text } from 'node:stream/consumers';
import type { Command } from 'commander';
import { generatePassword } from '../security/passwords.js';
import type { User } from '../security/roles.js';
import type { Token } from '../security/users.js';
import { callHost as call, printTable } from './host-client.js';
import { repeated } from './options.js';

const STDIN = [
  '--password-stdin',
  'read the password from standard input (default: generate one)',
] as const;

/** The path of a user, by default the one who is logged in. */
async function pathOf(name?: string): Promise<string> {
  return `/users/${encodeURIComponent(name ?? (await call<User>('/me')).name)}`;
}

/** A password is never an argument, where other users of the machine could see it. */
async function withPassword(
  fromStdin: boolean | undefined,
  use: (password: string) => Promise<User>,
): Promise<void> {
  const password = fromStdin
    ? (await text(process.stdin)).replace(/\r?\n$/, '')
    : generatePassword();
  const { name } = await use(password);
  console.log(
    fromStdin ? `Set the password of ${name}.` : `The password of ${name} is ${password}`,
  );
}

const splitRoles = (lists: string[]): string[] => lists.flatMap((list) => list.split(','));

export function defineUser(program: Command): void {
  const user = program.command('user').description("manage a running host's users and tokens");
  user
    .command('list')
    .description('list users')
    .action(async () => {
      const { items } = await call<{ items: User[] }>('/users');
      printTable(
        ['NAME', 'ROLES'],
        items.map(({ name, roles }) => [name, roles.join(',')]),
      );
    });
  user
    .command('add <name>')
    .description('add a user')
    .option(
      '--role <role>',
      'viewer (default), submitter, browser, writer, operator or admin; may be repeated',
      repeated,
    )
    .option(...STDIN)
    .action((name: string, flags: { role?: string[]; passwordStdin?: boolean }) =>
      withPassword(flags.passwordStdin, (password) =>
        call('/users', { json: { name, password, roles: flags.role && splitRoles(flags.role) } }),
      ),
    );
  user
    .command('password [name]')
    .description('set a password, by default your own')
    .option(...STDIN)
    .action((name: string | undefined, flags: { passwordStdin?: boolean }) =>
      withPassword(flags.passwordStdin, async (password) =>
        call(await pathOf(name), { method: 'PATCH', json: { password } }),
      ),
    );
  user
    .command('roles <name> <roles...>')
    .description("replace a user's roles")
    .action(async (name: string, roles: string[]) =>
      call<void>(await pathOf(name), { method: 'PATCH', json: { roles: splitRoles(roles) } }),
    );
  user
    .command('remove <name>')
    .description('remove a user, with their tokens')
    .action(async (name: string) => call<void>(await pathOf(name), { method: 'DELETE' }));
  user
    .command('token [name]')
    .description('issue and print a token, by default for yourself')
    .option('--label <text>', 'what it is for')
    .option('--expires-in <duration>', 'such as 90d (default: never)')
    .action(async (name: string | undefined, json: object) => {
      console.log((await call<{ token: string }>(`${await pathOf(name)}/tokens`, { json })).token);
    });
  user
    .command('tokens [name]')
    .description('list tokens')
    .action(async (name?: string) => {
      const { items } = await call<{ items: Token[] }>(`${await pathOf(name)}/tokens`);
      printTable(
        ['ID', 'LABEL', 'CREATED', 'EXPIRES'],
        items.map((t) => [t.id, t.label, String(t.createdAt), String(t.expiresAt ?? 'never')]),
      );
    });
  user
    .command('revoke <id> [name]')
    .description('revoke a token')
    .action(async (id: string, name?: string) =>
      call<void>(`${await pathOf(name)}/tokens/${encodeURIComponent(id)}`, { method: 'DELETE' }),
    );
}
