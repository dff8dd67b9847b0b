import { buffer } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import { type Cell, csvOf } from './csv.js';

const csv = (values: Cell[]): Promise<Buffer> =>
  buffer(
    csvOf(
      ['value', 'n'],
      values.map((value, n) => ({ value, n })),
    ),
  );
const cells = async (values: Cell[]): Promise<string[]> =>
  parse(await csv(values), { bom: true, from: 2 }).map(([value]) => value!);

test('a table without rows still has its byte order mark and heading', async () => {
  expect((await csv([])).toString()).toBe('\ufeffvalue,n\r\n');
});

test('text that a spreadsheet would run or convert gets an apostrophe', async () => {
  const texts = ['=1+1', ' +A1', '-2', '@JOB', '＝1', '\tx', "'x", '0042', '1E5', '3/4', 'MAR1'];
  texts.push('1234567890123456', '12-JAN-99', 'TRUE');
  expect(await cells(texts)).toEqual(texts.map((text) => `'${text}`));
  expect(await cells(['a;=1+1'])).toEqual(["a;'=1+1"]);
});

test('other text comes back as it was', async () => {
  const texts = ['PAY210', '4711', '0', 'Müller, "Jo"', 'two\nlines', '', '#1', '$JOB', 'A-1'];
  texts.push('01234567-89ab-4def-8123-456789abcdef');
  expect(await cells(texts)).toEqual(texts);
});

test('numbers, times and missing values are plain', async () => {
  expect(await cells([-2, false, new Date(0), null])).toEqual([
    '-2',
    'false',
    '1970-01-01T00:00:00.000Z',
    '',
  ]);
});

test('a long table has every row once', async () => {
  const texts = Array.from({ length: 1499 }, (_, n) => `row ${n}`);
  expect(await cells(texts)).toEqual(texts);
});
