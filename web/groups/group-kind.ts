import { Ban, Pause, Play } from 'lucide-react';
import { call, path } from '../host/calls.js';
import type { Group, GroupJob } from '../host/documents.js';
import type { Kind } from '../tables/actions.js';

export const kindText = ({ kind }: Group): string => (kind === 'NET' ? 'JES3 net' : 'Job group');

export const stateOfJob = ({ state, retcode }: GroupJob): string =>
  retcode ?? (state === 'missing' ? 'not submitted' : state);

/** @param steers Whether the user may change a group. */
export const groupKind = (steers: (group: Group) => boolean): Kind<Group> => ({
  noun: ['group'],
  idOf: ({ id }) => id,
  nameOf: ({ name }) => name,
  actions: [
    {
      label: 'Hold',
      done: 'held',
      icon: Pause,
      suits: (one) => steers(one) && !one.endedAt && one.state !== 'held',
      run: ({ id }) => call('PATCH', path`/groups/${id}`, { body: { held: true } }),
    },
    {
      label: 'Release',
      done: 'released',
      icon: Play,
      suits: (one) => steers(one) && one.state === 'held',
      run: ({ id }) => call('PATCH', path`/groups/${id}`, { body: { held: false } }),
    },
    {
      label: 'Cancel',
      done: 'cancelled',
      submit: 'Cancel its jobs',
      icon: Ban,
      suits: (one) => steers(one) && !one.endedAt,
      danger: 'Its jobs that wait do not run, and those that are executing are cancelled.',
      run: ({ id }) => call('POST', path`/groups/${id}/cancel`),
    },
  ],
});
