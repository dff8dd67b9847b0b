// The trigger only ever adds rows to volume_usage, so writers have no row to contend for.
export default `
create table volumes (
  name text collate "C" primary key,
  location text not null,
  label uuid not null default gen_random_uuid(),
  state text not null,
  reserved boolean not null default false,
  size bigint,
  warn smallint not null default 80,
  target text,
  shortage text not null default 'none',
  configured jsonb
);
insert into volumes (name, location, state) values ('SPOOL1', 'database', 'ACTIVE');

alter table blocks
  add column bytes integer not null default 262144,
  add column volume text collate "C" not null default 'SPOOL1',
  add column object uuid,
  alter column data drop not null;
update blocks b set bytes = whole.bytes - b.start
  from (select content_id, bytes from data_sets union all select content_id, bytes from members) whole
  where b.content_id = whole.content_id and whole.bytes - b.start < 262144;
alter table blocks set (autovacuum_vacuum_scale_factor = 0.02, toast.autovacuum_vacuum_scale_factor = 0.02);
create index blocks_outside on blocks (volume, content_id, start) where object is not null;

create table volume_usage (
  volume text collate "C" not null,
  bytes bigint not null
);
insert into volume_usage select volume, sum(bytes) from blocks group by volume;

create table loose_objects (
  object uuid primary key,
  volume text collate "C" not null,
  member integer
);
create index loose_objects_by_volume on loose_objects (volume, member);

create function account_for_block() returns trigger
language plpgsql set search_path from current as $$
begin
  if tg_op <> 'INSERT' then
    insert into volume_usage values (old.volume, -old.bytes);
    if old.object is not null then
      insert into loose_objects (object, volume) values (old.object, old.volume);
    end if;
  end if;
  if tg_op <> 'DELETE' then
    insert into volume_usage values (new.volume, new.bytes);
    if new.object is not null then
      delete from loose_objects where object = new.object and member is not null;
      if not found then
        raise 'the upload was discarded while the host was cut off from the database'
          using errcode = '57000';
      end if;
    end if;
  end if;
  return null;
end $$;
create trigger accounting after insert or delete or update of volume, object on blocks
  for each row execute function account_for_block();
`;
