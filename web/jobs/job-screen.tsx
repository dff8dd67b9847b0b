import type { ReactNode } from 'react';
import { Link, Redirect, useLocation, useParams } from 'wouter';
import { path, urlOf } from '../host/calls.js';
import type { JobDetail, List, Output } from '../host/documents.js';
import { useLive } from '../host/queries.js';
import { placedIn, stepAndDd } from '../output/data-sets.js';
import { useOutputTable } from '../output/output-table.js';
import { useAddress } from '../parts/address.js';
import { Badge, Time } from '../parts/marks.js';
import { Facts, Page, Section } from '../parts/page.js';
import { Loaded } from '../parts/states.js';
import { number, sentence } from '../parts/words.js';
import { ActionButtons, useActing } from '../tables/actions.js';
import { Table } from '../tables/table.js';
import { WorkTable } from '../tables/work-table.js';
import { stateOf, useJobKind } from './job-kind.js';

export function JobScreen(): ReactNode {
  const { id = '' } = useParams();
  const [{ view }] = useAddress();
  const [, navigate] = useLocation();
  const query = useLive<JobDetail>(path`/jobs/${id}`);
  const job = query.data;
  const wanted = { jobid: job?.jobId, sort: 'time', limit: 1000 };
  const outputs =
    useLive<List<Output>>('/outputs', wanted, { enabled: Boolean(job) }).data?.items ?? [];
  const acting = useActing(
    useJobKind(),
    ({ label }) => label === 'Purge' && navigate('/jobs', { replace: true }),
  );
  const outputTable = useOutputTable();
  if (view === 'output' && outputs.length === 1)
    return <Redirect to={`/output/${outputs[0]!.id}`} replace />;
  return (
    <Page
      title={job ? `${job.jobname} ${job.jobId}` : `Job ${id}`}
      status={job && <Badge>{stateOf(job)}</Badge>}
      about={job?.waiting && sentence(job.waiting)}
      actions={job && <ActionButtons acting={acting} items={[job]} />}
    >
      <Loaded query={query}>
        {(job) => (
          <>
            <Facts
              of={{
                Owner: job.owner,
                Class: job.class,
                Priority: job.priority,
                Node: job.node,
                Member: job.member,
                Group: job.group && <Link href={`/groups/${job.group.id}`}>{job.group.name}</Link>,
                Needs: Object.entries(job.needs ?? {})
                  .map(([name, amount]) => `${amount} of ${name}`)
                  .join(', '),
                Deadline: job.deadline && <Time at={job.deadline} />,
                Submitted: <Time at={job.submittedAt} />,
                Started: job.startedAt && <Time at={job.startedAt} />,
                Ended: job.endedAt && <Time at={job.endedAt} />,
                JCL: (job.retcode ?? job.phase !== 'output') && (
                  <a href={fileUrl(job, 'JCL')} target="_blank">
                    As submitted
                  </a>
                ),
              }}
            />
            {job.steps.length > 0 && <Steps job={job} />}
            {job.files.length > 0 && <Files job={job} outputs={outputs} />}
            {outputs.length > 0 && (
              <Section title="Output groups">
                <WorkTable {...outputTable} items={outputs} />
              </Section>
            )}
          </>
        )}
      </Loaded>
      {acting.dialog}
    </Page>
  );
}

const fileUrl = ({ jobId }: JobDetail, file: string | number): string =>
  urlOf(path`/jobs/${jobId}/files/${file}`);

function Steps({ job }: { job: JobDetail }): ReactNode {
  const result = ({ abend, rc, state }: JobDetail['steps'][number]): string =>
    abend ? `ABEND ${abend}` : rc === undefined ? state : `CC ${String(rc).padStart(4, '0')}`;
  return (
    <Section title="Steps">
      <Table
        label="Steps"
        items={job.steps}
        idOf={(step) => String(step.number)}
        columns={[
          {
            title: 'Step',
            cell: ({ name, procStep, number: n }) =>
              [name, procStep].filter(Boolean).join('.') || n,
          },
          { title: 'Program', cell: ({ program }) => program },
          { title: 'Result', cell: (step) => <Badge>{result(step)}</Badge> },
          { title: 'Started', look: 'minor', cell: ({ startedAt }) => <Time at={startedAt} /> },
          { title: 'Ended', look: 'minor', cell: ({ endedAt }) => <Time at={endedAt} /> },
        ]}
      />
    </Section>
  );
}

/** A data set that is in no group yet can be read only as text. */
function Files({ job, outputs }: { job: JobDetail; outputs: Output[] }): ReactNode {
  const views = new Map(
    outputs.flatMap((output) =>
      placedIn(output).map((one) => [one.number, `/output/${output.id}?page=${one.first}`]),
    ),
  );
  return (
    <Section title="Data sets">
      <Table
        label="Data sets"
        items={job.files}
        idOf={({ id }) => String(id)}
        columns={[
          {
            title: 'Name',
            cell: (file) =>
              views.has(file.id) ? (
                <Link className="name" href={views.get(file.id)!}>
                  {stepAndDd(file)}
                </Link>
              ) : (
                <a className="name" href={fileUrl(job, file.id)} target="_blank">
                  {stepAndDd(file)}
                </a>
              ),
          },
          { title: 'Class', cell: (file) => file.class },
          { title: 'Format', look: 'minor', cell: ({ recfm, lrecl }) => `${recfm} ${lrecl}` },
          { title: 'Records', look: 'figure', cell: ({ records }) => number(records) },
        ]}
      />
    </Section>
  );
}
