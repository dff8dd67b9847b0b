export default `
alter table jobs
  add column blocked boolean not null default false,
  add column cohort text,
  add column not_before timestamptz,
  add column deadline jsonb,
  add column raise_at timestamptz,
  add column needs jsonb not null default '{}',
  add column books boolean not null default false,
  add column provides text[] not null default '{}',
  add column workgroup text not null default '';
create index jobs_unblocked on jobs (priority desc, id) where phase = 'input' and not blocked;
create index jobs_concurrent on jobs (cohort) where phase = 'input' and cohort is not null;
create index jobs_to_raise on jobs (raise_at) where phase = 'input' and raise_at is not null;
create index jobs_booking on jobs (id) where phase = 'input' and books and not blocked;

create table job_groups (
  id bigint generated always as identity primary key,
  kind text not null,
  name text not null,
  owner text not null,
  rules jsonb,
  held boolean not null default false,
  cancelled boolean not null default false,
  created_at timestamptz not null default now(),
  ended_at timestamptz
);
create unique index job_groups_open on job_groups (name, kind, owner) where ended_at is null;
create index job_groups_ended on job_groups (ended_at) where ended_at is not null;

create table group_jobs (
  group_id bigint not null references job_groups on delete cascade,
  name text not null,
  job_id bigint unique references jobs on delete set null,
  job_number integer,
  state text not null default 'waiting',
  retcode text,
  in_error boolean not null default false,
  flushed_by_any boolean not null default true,
  cohort text,
  net jsonb,
  adjustment integer not null default 0,
  primary key (group_id, name)
);
create index group_jobs_open on group_jobs (group_id)
  where state in ('waiting', 'released') or job_number is null;
create index group_jobs_in_error on group_jobs (group_id) where in_error;
create index group_jobs_concurrent on group_jobs (group_id, cohort) where cohort is not null;

create table dependencies (
  group_id bigint not null references job_groups on delete cascade,
  parent text not null,
  child text not null,
  rule integer,
  verdict text,
  primary key (group_id, parent, child)
);
create index dependencies_by_child on dependencies (group_id, child);
`;
