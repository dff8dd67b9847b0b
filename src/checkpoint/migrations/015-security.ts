export default `
alter table users add column grants jsonb not null default '[]';

create table login_attempts (
  who text not null,
  source text not null,
  clear_at timestamptz not null default now(),
  known_until timestamptz,
  primary key (who, source)
);

create table audit (
  id bigint generated always as identity primary key,
  at timestamptz not null default clock_timestamp(),
  user_name text not null,
  via text not null,
  address text not null,
  action text not null,
  refused boolean not null,
  output_id bigint,
  job text not null default '',
  jobname text not null default '',
  owner text not null default '',
  detail text not null
);
create index audit_by_age on audit (at);
create index audit_by_user on audit (user_name, id);
create index audit_by_output on audit (output_id, id) where output_id is not null;
create index audit_by_job on audit (job, id) where job <> '';

insert into settings values ('deck secret', gen_random_uuid() || '' || gen_random_uuid());
`;
