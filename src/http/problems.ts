import { STATUS_CODES } from 'node:http';
import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException } from '@nestjs/common';
import type { Request, Response } from 'express';
import { SAPI_FAULTS, SapiError } from '../../sapi/sapi-error.js';
import { InputError } from '../../sapi/sysout/index.js';
import { isOutage } from '../checkpoint/database.js';
import { log } from '../log.js';
import { Refusal } from '../programs/program.js';
import { challengeFor } from '../security/credentials.js';
import { SpoolDamage } from '../spool/blocks.js';
import { errorReport } from '../zosmf/errors.js';
import { isZosmfPath } from '../zosmf/paths.js';
import { Overload } from './overload.js';

interface Problem {
  status: number;
  detail: string;
  [extension: string]: unknown;
}

const REFUSALS: Record<Refusal['reason'], number> = {
  badName: 400,
  unsuitable: 400,
  notAllowed: 403,
  notFound: 404,
  exists: 409,
  inUse: 409,
  notEmpty: 409,
};

/** Turns a schema's findings into one message. */
export function invalidInput(
  issues: readonly { message: string; path?: readonly unknown[] }[],
): InputError {
  const named = issues.slice(0, 5).map(({ path, message }) => {
    const key = path?.filter((step) => typeof step === 'string').join('.');
    return key ? `${key}: ${message}` : message;
  });
  return new InputError(named.join('; '));
}

/** Answers every failure as a problem (RFC 9457), or on z/OSMF's paths as its error document. */
@Catch()
export class ProblemFilter implements ExceptionFilter {
  catch(error: unknown, host: ArgumentsHost): void {
    const http = host.switchToHttp();
    sendProblem(error, http.getRequest<Request>(), http.getResponse<Response>());
  }
}

export function sendProblem(error: unknown, request: Request, response: Response): void {
  const problem = problemOf(error);
  // A signed link stands in for a password.
  const path = request.path.replace(/(?<=\/links\/).*/i, '***');
  const about = { method: request.method, path };
  if (response.destroyed && isHangUp(error)) return;
  if (isOutage(error)) log.warn({ ...about, reason: problem.detail }, 'a request failed');
  else if (problem.status >= 500 && !(error instanceof Overload))
    log.error({ ...about, err: error }, 'a request failed');
  else if (error instanceof InputError && request.method === 'POST')
    log.warn({ ...about, reason: problem.detail }, 'refused input');

  // Part of a document is out. Breaking the connection is the only way left to say so.
  if (response.headersSent) return void response.destroy();
  if (problem.status === 401) response.set('www-authenticate', challengeFor(request));
  if (error instanceof Overload) response.set('retry-after', String(error.retryAfter));
  else if (problem.status === 503) response.set('retry-after', '5');
  // Many clients read the answer only once they have sent their whole body.
  request
    .removeAllListeners('readable')
    .on('data', () => {})
    .resume();
  response.status(problem.status);
  if (isZosmfPath(request.path)) return void response.json(errorReport(error, problem, request));
  response
    .type('application/problem+json')
    .json({ type: 'about:blank', title: STATUS_CODES[problem.status], ...problem });
}

function isHangUp(error: unknown): boolean {
  const { name, code } = error as NodeJS.ErrnoException;
  return (
    name === 'AbortError' ||
    code === 'ERR_STREAM_PREMATURE_CLOSE' ||
    code === 'ERR_STREAM_UNABLE_TO_PIPE'
  );
}

function problemOf(error: unknown): Problem {
  if (error instanceof InputError)
    return { status: 400, detail: error.message, offset: error.offset };
  if (error instanceof SapiError)
    return { ...SAPI_FAULTS[error.fault], detail: error.message, fault: error.fault };
  if (error instanceof Refusal) return { status: REFUSALS[error.reason], detail: error.message };
  // A SAPI client waits out this fault.
  if (error instanceof Overload)
    return { status: error.getStatus(), detail: error.message, fault: 'unavailable' };
  if (error instanceof HttpException) return { status: error.getStatus(), detail: error.message };
  if (error instanceof SpoolDamage) return { status: 500, detail: error.message };
  if (isOutage(error))
    return {
      status: 503,
      detail: `the spool is not available: ${(error as Error).message}`,
      fault: 'unavailable',
    };
  // Express's own refusals, such as a JSON body that is too large.
  const { status, message } = error as { status?: number; message: string };
  if (status && status < 500) return { status, detail: message };
  return { status: 500, detail: 'something went wrong in the host; its log says what' };
}
