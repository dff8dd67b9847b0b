import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Group, List } from '../host/documents.js';
import { useLive } from '../host/queries.js';
import { Badge, Time } from '../parts/marks.js';
import { Page } from '../parts/page.js';
import { Empty, Loaded } from '../parts/states.js';
import { number } from '../parts/words.js';
import { Table } from '../tables/table.js';
import { kindText } from './group-kind.js';

export function GroupsScreen(): ReactNode {
  return (
    <Page title="Job groups">
      <Loaded query={useLive<List<Group>>('/groups')}>
        {({ items }) =>
          items.length === 0 ? (
            <Empty title="There are no job groups yet">
              They show here once a JOBGROUP, or a job with a <code>//*NET</code> statement, is
              submitted.
            </Empty>
          ) : (
            <Table
              label="Job groups"
              items={items}
              idOf={({ id }) => id}
              columns={[
                {
                  title: 'Name',
                  cell: ({ id, name }) => (
                    <Link href={`/groups/${id}`} className="name">
                      {name}
                    </Link>
                  ),
                },
                { title: 'Kind', look: 'minor', cell: kindText },
                { title: 'Owner', look: 'minor', cell: ({ owner }) => owner },
                { title: 'State', look: 'wide', cell: ({ state }) => <Badge>{state}</Badge> },
                {
                  title: 'Done',
                  look: 'figure',
                  cell: ({ done, jobs }) => `${number(done)} of ${number(jobs)}`,
                },
                {
                  title: 'Not submitted',
                  look: 'figure minor',
                  cell: ({ missing }) => number(missing),
                },
                { title: 'Begun', look: 'minor', cell: ({ createdAt }) => <Time at={createdAt} /> },
              ]}
            />
          )
        }
      </Loaded>
    </Page>
  );
}
