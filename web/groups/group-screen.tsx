import { Play } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useParams } from 'wouter';
import { call, path } from '../host/calls.js';
import type { Group, GroupDetail, GroupJob } from '../host/documents.js';
import { useLive } from '../host/queries.js';
import { Badge, Time } from '../parts/marks.js';
import { Facts, Page, Section } from '../parts/page.js';
import { Loaded } from '../parts/states.js';
import { number, sentence } from '../parts/words.js';
import { useMay, useSession } from '../shell/session.js';
import { ActionButtons, useActing } from '../tables/actions.js';
import { Table } from '../tables/table.js';
import { Graph } from './graph.js';
import { groupKind, kindText, stateOfJob } from './group-kind.js';

/** Beyond this a drawing is slow to make, and tells nothing. */
const MOST_DRAWN = { jobs: 200, dependencies: 600 };

export function GroupScreen(): ReactNode {
  const { id = '' } = useParams();
  const query = useLive<GroupDetail>(path`/groups/${id}`);
  const [may, { name }] = [useMay(), useSession()];
  const steers = ({ owner }: Group): boolean => may('control') || (may('submit') && owner === name);
  const acting = useActing(groupKind(steers));
  const group = query.data;
  return (
    <Page
      title={group ? `${kindText(group)} ${group.name}` : 'Job group'}
      status={group && <Badge>{group.state}</Badge>}
      actions={group && <ActionButtons acting={acting} items={[group]} />}
    >
      <Loaded query={query}>
        {(group) => (
          <>
            <Facts
              of={{
                Owner: group.owner,
                Done: `${number(group.done)} of ${number(group.jobs)}`,
                Begun: <Time at={group.createdAt} />,
                Ended: group.endedAt && <Time at={group.endedAt} />,
              }}
            />
            <Section title="Order">
              {group.jobs <= MOST_DRAWN.jobs &&
              group.dependencies.length <= MOST_DRAWN.dependencies ? (
                <Graph {...group} />
              ) : (
                <p className="quiet">This group is too large to draw.</p>
              )}
            </Section>
            <Section title="Jobs">
              <GroupJobs group={group} steers={steers(group) && !group.endedAt} />
            </Section>
          </>
        )}
      </Loaded>
      {acting.dialog}
    </Page>
  );
}

function GroupJobs({ group, steers }: { group: GroupDetail; steers: boolean }): ReactNode {
  const acting = useActing<GroupJob>({
    noun: ['job'],
    idOf: ({ name }) => name,
    nameOf: ({ name }) => name,
    actions: [
      {
        label: 'Release',
        done: 'released',
        icon: Play,
        suits: ({ state, holdCount }) => state === 'waiting' && holdCount > 0,
        danger: 'It will no longer wait for the jobs before it.',
        run: ({ name }) =>
          call('PATCH', path`/groups/${group.id}/jobs/${name}`, { body: { holdCount: 0 } }),
      },
    ],
  });
  const parents = new Map<string, string[]>(group.members.map(({ name }) => [name, []]));
  for (const { parent, child } of group.dependencies) parents.get(child)?.push(parent);
  const before = ({ name }: GroupJob): string => {
    const all = parents.get(name)!;
    return all.length > 5
      ? `${all.slice(0, 4).join(', ')} and ${all.length - 4} more`
      : all.join(', ');
  };
  return (
    <>
      <Table
        label="Jobs of the group"
        items={group.members}
        idOf={({ name }) => name}
        columns={[
          {
            title: 'Job name',
            cell: ({ name, jobId }) =>
              jobId ? (
                <Link href={`/jobs/${jobId}`} className="name">
                  {name}
                </Link>
              ) : (
                name
              ),
          },
          { title: 'Job id', look: 'mono minor', cell: ({ jobId }) => jobId },
          { title: 'State', cell: (job) => <Badge>{stateOfJob(job)}</Badge> },
          { title: 'After', look: 'minor', cell: before },
          {
            title: 'Waits because',
            look: 'wide minor quiet',
            cell: ({ waiting, inError }) =>
              inError ? 'It is in error. Submit it again.' : waiting && sentence(waiting),
          },
          steers && {
            title: 'Actions',
            look: 'buttons terse',
            cell: (job) => <ActionButtons acting={acting} items={[job]} />,
          },
        ]}
      />
      {acting.dialog}
    </>
  );
}
