import { KeyRound, Plus, Shield, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { call, path, searchOf } from '../host/calls.js';
import type { List, Role, User } from '../host/documents.js';
import { queries, SESSION, useLive } from '../host/queries.js';
import { useAddress } from '../parts/address.js';
import { Question } from '../parts/dialog.js';
import { Field, type Values } from '../parts/form.js';
import { tell } from '../parts/notices.js';
import { Page, reveal } from '../parts/page.js';
import { Loaded } from '../parts/states.js';
import { listIn } from '../parts/words.js';
import { useSession } from '../shell/session.js';
import { ActionButtons, useActing } from '../tables/actions.js';
import { Table } from '../tables/table.js';
import { changePassword, PasswordFields, passwordIn } from './password.js';
import { Tokens } from './tokens.js';

const ROLES: Record<Role, string> = {
  viewer: 'Reads their own output',
  submitter: 'Also submits jobs and listings',
  browser: 'A read-only SAPI client, for their own and granted output',
  writer: 'An external writer: takes any output through SAPI',
  display: 'Reads all output and the log',
  job: 'Display, and steers jobs, output and deliveries',
  device: 'Display, and steers printers and targets',
  system: 'Display, and changes the system',
  operator: 'All of the above',
  admin: 'All, and manages users',
};

function RoleFields({ roles }: Pick<User, 'roles'>): ReactNode {
  return (
    <fieldset>
      <legend>Roles</legend>
      {Object.entries(ROLES).map(([role, meaning]) => (
        <label key={role}>
          <input
            type="checkbox"
            name="roles"
            value={role}
            defaultChecked={roles.includes(role as Role)}
          />
          <b>{role}</b> <span className="quiet">{meaning}</span>
        </label>
      ))}
    </fieldset>
  );
}

async function add(values: Values): Promise<void> {
  const body = { name: values.name, roles: listIn(values.roles), password: passwordIn(values) };
  tell(`${(await call<User>('POST', '/users', { body })).name} added.`);
}

export function UsersScreen(): ReactNode {
  const session = useSession();
  const [{ tokens }] = useAddress();
  const [adding, setAdding] = useState(false);
  const query = useLive<List<User>>('/users', {}, { every: 30_000 });
  const suits = (): boolean => true;
  const acting = useActing<User>(
    {
      noun: ['user'],
      idOf: ({ name }) => name,
      nameOf: ({ name }) => name,
      actions: [
        {
          ...{
            label: 'Roles',
            done: 'given new roles',
            icon: Shield,
            suits,
            verb: 'Set the roles of',
            submit: 'Save',
          },
          fields: ([user]) => <RoleFields roles={user!.roles} />,
          run: ({ name }, { roles }) =>
            call('PATCH', path`/users/${name}`, { body: { roles: listIn(roles) } }),
        },
        {
          ...{
            label: 'Password',
            done: 'given a new password',
            icon: KeyRound,
            suits,
            verb: 'Set the password of',
            submit: 'Save',
          },
          fields: () => <PasswordFields />,
          run: ({ name }, values) => changePassword(name, values, session),
        },
        {
          ...{ label: 'Remove', done: 'removed', icon: Trash2, suits },
          danger: 'The user and their tokens are gone for good. Their output stays on the spool.',
          run: ({ name }) => call('DELETE', path`/users/${name}`),
        },
      ],
    },
    () => void queries.invalidateQueries({ queryKey: SESSION }),
  );
  return (
    <Page
      title="Users"
      actions={
        <button className="primary" onClick={() => setAdding(true)}>
          <Plus />
          Add a user
        </button>
      }
    >
      <Loaded query={query}>
        {({ items }) => (
          <>
            <Table
              label="Users"
              items={items}
              idOf={({ name }) => name}
              columns={[
                { title: 'User', cell: ({ name }) => <b>{name}</b> },
                { title: 'Roles', look: 'wide', cell: ({ roles }) => roles.join(', ') },
                {
                  title: 'Tokens',
                  cell: ({ name }) => (
                    <Link
                      href={`/users${searchOf({ tokens: name })}`}
                      aria-label={`Tokens of ${name}`}
                    >
                      Tokens
                    </Link>
                  ),
                },
                {
                  title: 'Actions',
                  look: 'buttons terse',
                  cell: (user) => (
                    <div className="row">
                      <ActionButtons acting={acting} items={[user]} />
                    </div>
                  ),
                },
              ]}
            />
            {items.some(({ name }) => name === tokens) && (
              <div key={tokens} ref={reveal}>
                <Tokens user={tokens!} />
              </div>
            )}
          </>
        )}
      </Loaded>
      {adding && (
        <Question title="Add a user" submit="Add" close={() => setAdding(false)} run={add}>
          <Field label="Name" name="name" required hint="Output with this owner is theirs." />
          <div className="fields">
            <PasswordFields optional />
          </div>
          <RoleFields roles={['viewer']} />
        </Question>
      )}
      {acting.dialog}
    </Page>
  );
}
