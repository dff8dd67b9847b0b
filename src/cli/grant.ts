import type { Command } from 'commander';
import type { UsersGrant } from '../security/grants.js';
import { callHost as call, printTable } from './host-client.js';

const pathOf = (user: string): string => `/users/${encodeURIComponent(user)}/grants`;

function print(grants: UsersGrant[]): void {
  printTable(
    ['USER', 'OWNER', 'JOBNAME', 'CLASS', 'ID'],
    grants.map((grant) => [grant.user, grant.owner, grant.jobname, grant.class, grant.id]),
  );
}

export function defineGrant(program: Command): void {
  const grant = program.command('grant').description("let users read others' output");
  grant
    .command('list [user]')
    .description("list a user's grants, or everybody's")
    .action(async (user?: string) =>
      print((await call<{ items: UsersGrant[] }>(user ? pathOf(user) : '/grants')).items),
    );
  grant
    .command('add <user>')
    .description('let a user read the output that fits all the patterns, which take * and ?')
    .option('--owner <pattern>', "the job's owner")
    .option('--jobname <pattern>', "the job's name")
    .option('--class <class>', "the output's class")
    .action(async (user: string, json: object) =>
      print([await call<UsersGrant>(pathOf(user), { json })]),
    );
  grant
    .command('remove <user> <id>')
    .description('take a grant back')
    .action((user: string, id: string) =>
      call<void>(`${pathOf(user)}/${encodeURIComponent(id)}`, { method: 'DELETE' }),
    );
}
