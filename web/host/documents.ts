// What the HTTP API answers with. Only these types cross from the host's source to the console's.
export type { DataSet, Output } from '../../sapi/output.js';
export type { PageRecords, ShownRecord } from '../../sapi/sysout/page-records.js';
export type { Reply } from '../../src/commands/commands.js';
export type { Preview } from '../../src/control/previewer.js';
export type { Reloaded } from '../../src/control/reloader.js';
export type { Explanation } from '../../src/control/rule-tester.js';
export type { Receipt } from '../../src/input/sysout-input.js';
export type { JobDetail, JobReceipt } from '../../src/jobs/jobs.controller.js';
export type { JobSummary as Job } from '../../src/jobs/jobs.js';
export type { SearchResults } from '../../src/retrieval/search.js';
export type { Attempt, DeliveryHistory as Delivery } from '../../src/routing/history.js';
export type {
  GroupDetail,
  GroupJob,
  GroupSummary as Group,
} from '../../src/scheduling/groups/group-views.js';
export type { Permission, Role, User } from '../../src/security/roles.js';
export type { Span, Step } from '../../src/status/activity.js';
export type { Alert } from '../../src/status/alerts.js';
export type { DeviceSummary as Device, Summary } from '../../src/status/overview.js';
export type { TargetList, TargetStatus as Target } from '../../src/status/targets.js';
export type { Line, LinePage } from '../../src/syslog/log-reader.js';
export type { Session } from '../../src/web/session.controller.js';
export type { ProofPaper, ProofRun, Proofs, ProofSheet } from '../../writers/rendering/proofs.js';
export type { Hit } from '../../writers/rendering/protocol.js';

export interface List<Item> {
  items: Item[];
  next?: string | null;
}

export interface Token {
  id: string;
  label: string;
  createdAt: string;
  expiresAt: string | null;
}
