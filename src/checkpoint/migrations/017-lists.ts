export default `
alter table catalog add column sequence bigint generated always as identity;
alter table jobs alter created_at set default clock_timestamp();

create index outputs_by_class on outputs (class, id);
create index outputs_by_dest on outputs (dest, id);
create index outputs_by_forms on outputs (forms, id);
create index outputs_by_writer on outputs (writer, id) where writer <> '';
create index outputs_delivering on outputs (id) where status = 'delivering';
create index deliveries_due on deliveries (due_at) where state = 'waiting';
`;
