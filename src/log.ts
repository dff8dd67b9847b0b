import { pino } from 'pino';

/**
 * Libraries hang all kinds of things on an error: the row that PostgreSQL refused, the arguments of
 * a Redis command, a URL. Any of them can hold a secret, so only these fields are logged.
 */
function describeError(error: unknown, depth = 0): object {
  if (!(error instanceof Error)) return { message: String(error) };
  const { name: type, message, code, stack, cause } = error as NodeJS.ErrnoException;
  const causes = cause !== undefined && depth < 3 && { cause: describeError(cause, depth + 1) };
  return { type, message, code, stack, ...causes };
}

/** JSON lines on standard error. Standard output is kept for what is said to a person. */
export const log = pino(
  {
    level: process.env.SPOOLGATE_LOG_LEVEL?.toLowerCase() || 'info',
    base: undefined,
    timestamp: pino.stdTimeFunctions.isoTime,
    serializers: { err: (error) => describeError(error) },
    formatters: { level: (level) => ({ level }) },
  },
  // A terminal that has been closed must not keep the host from stopping in good order.
  pino.destination({ fd: 2, sync: true }).on('error', () => {}),
);
