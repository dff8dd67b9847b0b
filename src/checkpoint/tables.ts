import type { ColumnType, Generated, Selectable } from 'kysely';
import type { DataSetKeywords, GroupAttributes, Outdisp } from '../../sapi/attributes.js';
import type { Checkpoint, Disposition, Progress } from '../../sapi/contract.js';
import type { JobType } from '../../sapi/output.js';
import type { Layout, Mark } from '../../sapi/sysout/index.js';
import type { AccountingTables } from '../accounting/tables.js';
import type { CollectorTables } from '../collector/tables.js';
import type { DeviceWork, Order } from '../devices/orders.js';
import type { Forwarding } from '../output/forwarding.js';
import type { CatalogEntry, Format, GroupOptions } from '../programs/program.js';
import type { NetworkTables } from '../nje/tables.js';
import type { RjeTables } from '../rje/tables.js';
import type { After } from '../rules/rule.js';
import type { Times } from '../rules/times.js';
import type { ScheduledJob, SchedulingTables } from '../scheduling/tables.js';
import type { ReadGrant } from '../security/roles.js';
import type { SecurityTables } from '../security/tables.js';
import type { Values } from '../system/kind.js';
import type { KindName } from '../system/kinds.js';
import type { MemberOrder } from './roster.js';
import type { VolumeTables } from '../volumes/tables.js';

/** Written as JSON text, because the driver would send an array as a PostgreSQL array. */
type Json<T> = ColumnType<T, string, string>;
type OptionalJson<T> = ColumnType<T | null, string | null | undefined, string | null>;

/** How far a pass through an output group has come. */
export interface GroupProgress {
  /** One for each data set that is done. They take effect together when the last one is. */
  done: Pick<Disposition, 'action' | 'change' | 'skip' | 'reason'>[];
  /** Within the next data set. */
  resume?: Checkpoint;
}

/** What a SAPI thread owns: an output group, or deliveries of it. */
export interface InHand extends GroupProgress {
  output: number;
  delivery?: string;
  attempt?: number;
  /** Deliveries that were taken together with `delivery`. */
  further?: string[];
  /** Their outputs, beside `output`. */
  others?: number[];
}

/** `cancelled` is a person's doing. `withdrawn` waits for its output's release, or has lost its rule. */
export const DELIVERY_STATES = [
  'waiting',
  'active',
  'delivered',
  'failed',
  'cancelled',
  'withdrawn',
] as const;
export type DeliveryState = (typeof DELIVERY_STATES)[number];
export type AttemptOutcome = 'delivered' | 'deferred' | 'failed' | 'interrupted';

export type JobEnding =
  'JCL ERROR' | 'SEC ERROR' | 'SCAN' | 'COPY' | 'GROUP' | 'CANCELED' | 'PURGE';

export type JobEvent = 'ready' | 'active' | 'complete';

/** Where a job's submitter wants to hear of it. */
export interface Notification {
  url: string;
  events: JobEvent[];
}

export interface Tables
  extends
    AccountingTables,
    CollectorTables,
    NetworkTables,
    RjeTables,
    SchedulingTables,
    SecurityTables,
    VolumeTables {
  settings: { name: string; value: string };
  /** The hosts that share the spool, and those that have done so. */
  spool_members: {
    name: string;
    number: number;
    /** The id with which it marks its work. Missing once it has stopped or failed. */
    run: number | null;
    failed: boolean;
    host: string;
    pid: number;
    orders: MemberOrder[];
    started_at: Date;
    seen_at: Date;
  };
  users: {
    name: string;
    password_hash: string | null;
    roles: string[];
    grants: ColumnType<ReadGrant[], string | undefined, string>;
    created_at: Generated<Date>;
  };
  tokens: {
    id: Generated<string>;
    user_name: string;
    label: string;
    secret_hash: string;
    created_at: Generated<Date>;
    expires_at: Date | null;
  };
  /** The bytes of one data set. `member` is set while they are still arriving. */
  contents: { id: Generated<number>; member: number | null };
  /** Compressed. `crc` covers the bytes as they came, and `mark` lies at or before `start`. */
  blocks: {
    content_id: number;
    start: number;
    crc: number;
    mark_page: number;
    mark_records: number;
    mark: Json<Mark>;
    /** As they came. */
    bytes: number;
    volume: string;
    /** On a volume outside the database, this object has the data. */
    object: string | null;
    data: Buffer | null;
  };
  jobs: ScheduledJob & {
    id: Generated<number>;
    number: number;
    type: JobType;
    name: string;
    owner: string;
    origin: string;
    programmer: string;
    account: string;
    /** A job in the output phase is purged with its last output group. */
    phase: 'input' | 'executing' | 'output';
    created_at: Generated<Date>;
    class: Generated<string>;
    /** 0 to 15. */
    priority: Generated<number>;
    /** When it entered or last gained priority. */
    aged_at: Generated<Date>;
    held: Generated<boolean>;
    /** Nothing but $H A holds it. */
    held_with_all: Generated<boolean>;
    /** $S has put it ahead of all others, for any initiator. */
    goes_next: Generated<boolean>;
    /** $E has ordered it back to its start. */
    rerun: Generated<boolean>;
    /** From $D M, until the host that is running it has put them in its log. */
    messages: Generated<string[]>;
    /** Why it is to end without running, or without running on. */
    ending: JobEnding | null;
    /** Where it is executing. A job that only has to be ended takes no initiator. */
    member: number | null;
    initiator: string | null;
    /** The members that may run it, or each behind a minus those that may not. Empty for any. */
    sysaff: Generated<string[]>;
    /** The member that has last started it. */
    ran_on: string | null;
    /** The data sets that it shares, and those that it needs for itself. */
    reads: Generated<string[]>;
    writes: Generated<string[]>;
    /** As z/OSMF spells it. */
    retcode: string | null;
    started_at: Date | null;
    ended_at: Date | null;
    user_correlator: Generated<string>;
    notification: OptionalJson<Notification>;
    /** Where it executes, if that is not its origin. */
    node: Generated<string>;
    /** It waits to be sent to that node, and `member` is sending it. */
    outbound: Generated<boolean>;
  };
  /** For a job that came as JCL. Both are JSON in text, because data may hold NUL and jsonb cannot. */
  executions: { job_id: number; conversion: string; run: string };
  catalog: {
    name: string;
    /** Tells it from an earlier data set of the same name. */
    sequence: Generated<number>;
    organization: CatalogEntry['organization'];
    format: Json<Partial<Format>>;
    options: OptionalJson<GroupOptions>;
    /** The group that it has been rolled into. */
    generation_of: string | null;
    /** The job and step that made it, until a step keeps it. It ends with that job. */
    job_id: number | null;
    step: number | null;
    created_at: Generated<Date>;
  };
  /** Records, each behind four bytes of length. A sequential data set has one member, without a name. */
  members: {
    data_set: string;
    name: string;
    content_id: number;
    code_page: string;
    records: number;
    /** With the lengths. */
    bytes: number;
    changed_at: Generated<Date>;
  };
  /** Posts to a job's notification URL that are still to be made. They outlast the job. */
  notifications: {
    id: Generated<string>;
    sequence: Generated<number>;
    /** A job id. */
    job: string;
    owner: string;
    url: string;
    /** The URL without its query. */
    receiver: string;
    body: string;
    failures: Generated<number>;
    due_at: Generated<Date>;
  };
  syslog: {
    id: Generated<number>;
    at: Generated<Date>;
    /** A job id, or empty. */
    job: string;
    /** Who issued a command, owns a job, or is to get a notice. */
    user_name: string;
    kind: 'message' | 'command' | 'reply' | 'notice';
    text: string;
    /** The transaction that wrote it. */
    xid: Generated<string>;
  };
  /** What happened in each minute. It outlasts the output that it counts. */
  activity: {
    minute: Date;
    spooled: number;
    pages: number;
    delivered: number;
    failed: number;
    backlog: number;
  };
  automatic_commands: {
    id: string;
    /** Who set it last, and so issues it. */
    user_name: string;
    commands: string;
    /** 0 if it is issued once. */
    seconds: number;
    due_at: Date;
  };
  console_replies: {
    key: string;
    user_name: string;
    console: string;
    text: string;
    detected: boolean;
    at: Generated<Date>;
  };
  data_sets: {
    id: Generated<number>;
    job_id: number;
    number: number;
    content_id: number;
    ddname: string;
    stepname: string;
    procstep: string;
    layout: Json<Layout>;
    bytes: number;
    records: number;
    longest_record: number;
    pages: number;
    sha256: string;
    warnings: Json<string[]>;
  };
  /** What commands have made of an object. */
  definitions: {
    kind: KindName;
    name: string;
    /** Its values in the configuration at that time. Null for one that a command has added. */
    base: OptionalJson<Values>;
    /** Null for one that a command has deleted. */
    changed: OptionalJson<Values>;
  };
  /** A printer or punch. `member` drives it, and is set only while it has work. */
  devices: {
    name: string;
    member: number | null;
    halted: Generated<boolean>;
    work: OptionalJson<DeviceWork>;
    orders: ColumnType<Order[], string | undefined, string>;
  };
  sapi_threads: {
    id: string;
    user_name: string;
    application: string;
    /** Set for a thread inside a host, which ends with that host. */
    member: number | null;
    read_only: boolean;
    /** Seconds. */
    lease: number;
    expires_at: Date;
    in_hand: OptionalJson<InHand>;
  };
  /** The job's fields are repeated here, so that selection needs no join. */
  outputs: GroupAttributes & {
    id: Generated<number>;
    job_id: number;
    number: number;
    job_number: number;
    job_type: JobType;
    jobname: string;
    owner: string;
    origin: string;
    outdisp: Outdisp;
    priority: number;
    lines: number;
    pages: number;
    bytes: number;
    status: Generated<'queued' | 'delivering' | 'processed'>;
    hold_reason: string | null;
    thread_id: string | null;
    /** Threads and applications that are not to be offered it again. */
    skipped_by: string[] | null;
    checkpoint: OptionalJson<GroupProgress>;
    /** Rises each time it is processed. A delivery that succeeded is not repeated within a round. */
    round: Generated<number>;
    /** What its rules say is to happen once it is delivered. */
    after: After | null;
    /** Milliseconds, where a rule has set it. */
    retention: number | null;
    /** It has failed, and nobody has been told yet. */
    notice_due: Generated<boolean>;
    created_at: Generated<Date>;
    expires_at: Date | null;
  };
  output_data_sets: {
    output_id: number;
    data_set_id: number;
    position: number;
    keywords: Json<DataSetKeywords & { forward?: Forwarding }>;
  };
  deliveries: {
    id: Generated<string>;
    sequence: Generated<number>;
    output_id: number;
    round: number;
    rule: string;
    /** The target or pool that the rule or the person named. */
    ordered: string;
    /** Where it is going now. */
    target: string;
    /** Where it was going before a fallback or a reroute. */
    former_targets: Generated<string[]>;
    /** Rules leave it alone: it was added by a person, or carries a bundle. */
    by_person: boolean;
    /** It is active behind another in one writer's hand, and so takes no place of its own. */
    follows: Generated<boolean>;
    /** Its delivery window. */
    times: OptionalJson<Times>;
    instructions: Json<Record<string, unknown>>;
    priority: number;
    state: Generated<DeliveryState>;
    attempts: Generated<number>;
    /** Attempts since it was last routed, which count against the target's limit. */
    failures: Generated<number>;
    interrupted: Generated<boolean>;
    progress: ColumnType<Progress, string | undefined, string>;
    reason: string | null;
    due_at: Generated<Date>;
  };
  attempts: {
    delivery_id: string;
    number: number;
    started_at: Generated<Date>;
    target: string;
    ended_at: Date | null;
    outcome: AttemptOutcome | null;
    message: string | null;
  };
  /** Idempotency keys, with what was answered. */
  submissions: {
    user_name: string;
    key: string;
    fingerprint: string;
    receipt: OptionalJson<unknown>;
    created_at: Generated<Date>;
  };
}

export type Row<Table extends keyof Tables> = Selectable<Tables[Table]>;
