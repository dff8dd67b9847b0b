import { defineAccounting } from './accounting.js';
import { defineAudit } from './audit.js';
import { defineCmd } from './cmd.js';
import { defineDelivery, defineOutput, defineRules } from './control.js';
import { defineConvert } from './convert.js';
import { defineFcb } from './fcb.js';
import { defineGet } from './get.js';
import { defineGrant } from './grant.js';
import { defineJcl } from './jcl.js';
import { defineJobs } from './jobs.js';
import { defineLog } from './log.js';
import { commandLine } from './program.js';
import { defineSend } from './send.js';
import { defineServe } from './serve.js';
import { defineSpool } from './spool.js';
import { defineSubmit } from './submit.js';
import { defineUser } from './user.js';
import { defineWriter } from './writer.js';

/** Commands load their heavy parts only when they run. */
export const runCommandLine = commandLine(
  defineConvert,
  defineFcb,
  defineJcl,
  defineServe,
  defineWriter,
  defineSpool,
  defineSubmit,
  defineJobs,
  defineCmd,
  defineLog,
  defineSend,
  defineGet,
  defineOutput,
  defineDelivery,
  defineRules,
  defineAccounting,
  defineUser,
  defineGrant,
  defineAudit,
);
