export default `
alter table catalog add column sequence bigint generated always as identity;
alter table jobs alter created_at set default clock_timestamp();

create index outputs_by_class on outputs (class, id);
create index outputs_by_dest on outputs (dest, id);
create index outputs_by_forms on outputs (forms, id);
create index outputs_by_writer on outputs (writer, id) where writer <> '';
create index outputs_delivering on outputs (id) where status = 'delivering';
create index outputs_by_pages on outputs (pages, id);
create index outputs_by_lines on outputs (lines, id);
create index outputs_by_priority on outputs (priority, id);
create index outputs_by_title on outputs (title, id);
create index deliveries_due on deliveries (due_at) where state = 'waiting';

-- A server that lacks pg_trgm, or does not allow it, finds the same by reading every output.
do $$ begin
  create extension if not exists pg_trgm;
  execute format($index$
    create index outputs_by_text on outputs using gin ((lower(jobname || chr(10) || title || chr(10) ||
      case when job_number < 100000 then job_type || lpad(job_number::text, 5, '0')
      else left(job_type, 1) || lpad(job_number::text, 7, '0') end)) %s.gin_trgm_ops)
    with (gin_pending_list_limit = 512)$index$,
    (select extnamespace::regnamespace from pg_extension where extname = 'pg_trgm'));
exception when insufficient_privilege or undefined_file or feature_not_supported then null;
end $$;
`;
