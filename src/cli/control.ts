import type { Command } from 'commander';
import type { DeliveryList } from '../control/delivery-control.js';
import type { Reloaded } from '../control/reloader.js';
import type { Explanation } from '../control/rule-tester.js';
import type { SearchResults } from '../retrieval/search.js';
import type { DeliveryHistory } from '../routing/history.js';
import { readInput } from './files.js';
import { callHost, printTable } from './host-client.js';
import { pairs } from './options.js';

function showDelivery({ id, target, state, attempts }: DeliveryHistory): void {
  console.log(`${id} to ${target}: ${state}`);
  if (attempts.length === 0) return;
  printTable(
    ['ATTEMPT', 'STARTED', 'TARGET', 'OUTCOME', 'MESSAGE'],
    attempts.map((a) => [a.number, a.startedAt, a.target, a.outcome ?? '', a.message ?? '']),
  );
}

function addressees({ to, barred = [] }: Explanation['deliveries'][number]): string {
  const all = [...(to ?? []), ...barred.map((one) => `${one} (not allowed)`)];
  return to && all.length === 0 ? '(nobody)' : all.join(', ');
}

const post = async (path: string, json: object = {}): Promise<void> =>
  showDelivery(await callHost(path, { json }));
const deliveryPath = (id: string, action = ''): string =>
  `/deliveries/${encodeURIComponent(id)}${action && `/${action}`}`;
const outputPath = (id: string, action = ''): string =>
  `/outputs/${encodeURIComponent(id)}${action && `/${action}`}`;

export function defineDelivery(program: Command): void {
  const delivery = program
    .command('delivery')
    .description("see and steer a running host's deliveries");
  delivery
    .command('list [filters...]')
    .description('list them, such as with state=failed target=mail')
    .action(async (filters: string[]) => {
      const { items, next } = await callHost<DeliveryList>('/deliveries', {
        query: pairs(filters),
      });
      printTable(
        ['ID', 'JOBID', 'OUTPUT', 'TARGET', 'PART', 'STATE', 'ATTEMPTS', 'RESULT'],
        items.map((d) => [
          d.id,
          d.jobId,
          d.output,
          d.target,
          d.field ?? '',
          d.state,
          d.attempts.length,
          d.reason ?? '',
        ]),
      );
      if (next) console.error(`There are more; add cursor=${next}`);
    });
  delivery
    .command('show <id>')
    .description('show every attempt')
    .action(async (id: string) => showDelivery(await callHost(deliveryPath(id))));
  delivery
    .command('retry <id>')
    .description('try again now')
    .action((id: string) => post(deliveryPath(id, 'retry')));
  delivery
    .command('cancel <id>')
    .description('give it up')
    .action((id: string) => post(deliveryPath(id, 'cancel')));
  delivery
    .command('reroute <id> <target> [options...]')
    .description('cancel it and send its pages elsewhere, such as with to=a@example.com')
    .action((id: string, target: string, options: string[]) =>
      post(deliveryPath(id, 'reroute'), { ...pairs(options), target }),
    );
  delivery
    .command('resend <id>')
    .description('send it again')
    .option('--pages <range>', 'only these of its pages')
    .action((id: string, flags: object) => post(deliveryPath(id, 'resend'), flags));
}

export function defineOutput(program: Command): void {
  const output = program.command('output').description("act on a running host's output");
  output
    .command('hold <id>')
    .description('hold it')
    .action((id: string) => callHost(outputPath(id, 'hold'), { json: {} }));
  output
    .command('release <id>')
    .description('release it to the rules')
    .action((id: string) => callHost(outputPath(id, 'release'), { json: {} }));
  output
    .command('purge <id>')
    .description('remove it for good')
    .action((id: string) => callHost(outputPath(id), { method: 'DELETE' }));
  output
    .command('change <id> <attributes...>')
    .description('change class, forms, writer or dest, such as with class=B')
    .action((id: string, attributes: string[]) =>
      callHost(outputPath(id), { method: 'PATCH', json: pairs(attributes) }),
    );
  output
    .command('send <id> <target> [options...]')
    .description('send it to a target, such as with pages=3-5 to=a@example.com')
    .action((id: string, target: string, options: string[]) =>
      post(outputPath(id, 'deliveries'), { ...pairs(options), target }),
    );
  output
    .command('search <text> [filters...]')
    .description('find text in retained output, such as with jobname=PAY*')
    .action(async (text: string, filters: string[]) => {
      for (let cursor: string | null | undefined; cursor !== null;) {
        const results: SearchResults = await callHost('/search', {
          query: { ...pairs(filters), text, cursor },
        });
        for (const { id, jobname, jobId, hits } of results.items) {
          for (const hit of hits)
            console.log(`${id} ${jobname} ${jobId} page ${hit.page} line ${hit.line}: ${hit.text}`);
        }
        cursor = results.next;
      }
    });
}

export function defineRules(program: Command): void {
  const rules = program.command('rules').description("try and reload a running host's rules");
  rules
    .command('test [attributes...]')
    .description('say which rules match output such as class=P jobname=PAY210, without sending it')
    .option('--file <listing>', 'for rules that look at size or text, or that split')
    .action(async (attributes: string[], { file }: { file?: string }) => {
      async function* body(): AsyncGenerator<Buffer> {
        for await (const chunk of file ? readInput(file) : []) yield Buffer.from(chunk);
      }
      const { outputs } = await callHost<{ outputs: Explanation[] }>('/rules/test', {
        query: pairs(attributes),
        body: body(),
      });
      for (const { rules: verdicts, deliveries } of outputs) {
        printTable(
          ['RULE', 'VERDICT'],
          verdicts.map(({ name, reason }) => [name, reason ? `no: ${reason}` : 'MATCHES']),
        );
        console.log(deliveries.length === 0 ? '\nNothing would be delivered.' : '');
        if (deliveries.length > 0)
          printTable(
            ['RULE', 'TARGET', 'PART', 'PAGES', 'TO'],
            deliveries.map((d) => [
              d.rule,
              d.target,
              d.field === '' ? '(default)' : (d.field ?? ''),
              d.pages ?? 'all',
              addressees(d),
            ]),
          );
      }
    });
  rules
    .command('reload')
    .description('read the configuration again; a bad one leaves the old in force')
    .action(async () => {
      const reloaded = await callHost<Reloaded>('/rules/reload', { json: {} });
      for (const warning of reloaded.warnings) console.error(`spoolgate: warning: ${warning}`);
      console.log(`Rules: ${reloaded.rules}. Targets: ${reloaded.targets}.`);
      if (reloaded.members) console.log(`Also told to reload: ${reloaded.members.join(', ')}.`);
    });
}
