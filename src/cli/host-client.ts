import type { HostConnection, HostRequest } from '../../sapi/host-connection.js';

export function demandLogIn(): void {
  if (!process.env.SPOOLGATE_TOKEN && !process.env.SPOOLGATE_PASSWORD) {
    throw new Error(
      'set SPOOLGATE_TOKEN, or SPOOLGATE_PASSWORD (with SPOOLGATE_USER unless it is ADMIN)',
    );
  }
}

/** The connection that the environment describes. */
export async function connectToHost(): Promise<HostConnection> {
  demandLogIn();
  const { HostConnection } = await import('../../sapi/host-connection.js');
  return new HostConnection();
}

export async function callHost<T>(path: string, request?: HostRequest): Promise<T> {
  return (await connectToHost()).call<T>(path, request);
}

/** Prints rows under a heading, in columns. */
export function printTable(heading: string[], rows: (string | number)[][]): void {
  const all = [heading, ...rows.map((row) => row.map(String))];
  const widths = heading.map((_, column) =>
    all.reduce((most, row) => Math.max(most, row[column]!.length), 0),
  );
  for (const row of all)
    console.log(
      row
        .map((cell, column) => cell.padEnd(widths[column]!))
        .join('  ')
        .trimEnd(),
    );
}
