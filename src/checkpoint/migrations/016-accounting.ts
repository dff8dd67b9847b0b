// A trigger, so that the record is committed with the delivery's end, at no further round trip.
// Round 0 is a device's entry, which the device accounts for itself.
export default `
create table accounting (
  id bigint generated always as identity primary key,
  at timestamptz not null default statement_timestamp(),
  kind text not null,
  job_type text not null,
  job_number integer not null,
  jobname text not null,
  owner text not null,
  account text not null,
  class text not null,
  forms text not null default '',
  target text not null default '',
  device text not null default '',
  output_id bigint,
  delivery_id uuid,
  lines bigint not null,
  pages bigint not null,
  milliseconds bigint,
  retcode text
);
create index accounting_by_age on accounting (at);

create function account_for_delivery() returns trigger language plpgsql
set search_path = spoolgate as $$
declare
  pieces jsonb := new.instructions -> 'part' -> 'pieces';
  wanted jsonb := new.instructions -> 'pages';
  copies text := new.progress ->> 'copies';
  one_copy numeric;
  all_lines numeric;
  all_pages numeric;
  share numeric := 1;
begin
  if pieces is not null or wanted is not null or copies is not null then
    select sum(sent.pages), sum(sent.pages * sent.copies),
      sum(sent.copies * case when d.pages = 0 then d.records else d.records * sent.pages / d.pages end)
    into one_copy, all_pages, all_lines
    from output_data_sets link
    join data_sets d on d.id = link.data_set_id,
    lateral (select
      case when pieces is null then d.pages else (
        select sum((piece ->> 'last')::numeric - (piece ->> 'first')::numeric + 1)
        from jsonb_array_elements(pieces) piece where piece -> 'dataSet' = to_jsonb(d.number)) end as pages,
      case when copies = 'own' then coalesce((link.keywords ->> 'copies')::integer, 1)
        when copies ~ '^[0-9]{1,3}$' then copies::integer else 1 end as copies) sent
    where link.output_id = new.output_id and sent.pages is not null;
    if wanted is not null and one_copy > 0 then
      share := greatest(0,
        least((wanted ->> 'last')::numeric, one_copy) - (wanted ->> 'first')::numeric + 1) / one_copy;
    end if;
  end if;
  insert into accounting (
    kind, job_type, job_number, jobname, owner, account, class, forms,
    target, output_id, delivery_id, lines, pages)
  select 'delivery', o.job_type, o.job_number, o.jobname, o.owner, j.account, o.class, o.forms,
    new.target, o.id, new.id, coalesce(all_lines * share, o.lines), coalesce(all_pages * share, o.pages)
  from outputs o join jobs j on j.id = o.job_id where o.id = new.output_id;
  return null;
end $$;

create trigger accounted after update of state on deliveries for each row
when (new.state = 'delivered' and old.state <> 'delivered' and new.round > 0
  and new.target not in ('(split)', '(bundle)'))
execute function account_for_delivery();
`;
