export default `
create table spool_members (
  name text primary key,
  number integer not null unique,
  run integer unique,
  failed boolean not null default false,
  session text not null,
  host text not null,
  pid integer not null,
  place text,
  orders text[] not null default '{}',
  started_at timestamptz not null default now(),
  seen_at timestamptz not null default now(),
  steady_at timestamptz not null default now()
);

alter table jobs
  add column sysaff text[] not null default '{}',
  add column ran_on text;
`;
