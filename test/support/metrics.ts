/** A scrape as its values, by series as they are written. */
export async function scrape(host) {
  const { status, body } = await host.request('/metrics');
  expect(status).toBe(200);
  const samples = body.toString().matchAll(/^([^#].*) (\S+)$/gm);
  return Object.fromEntries(
    [...samples].map(([, series, value]) => [series.trim(), Number(value)]),
  );
}
