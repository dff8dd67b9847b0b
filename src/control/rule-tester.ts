import { Injectable } from '@nestjs/common';
import type { z } from 'zod';
import { SPLITTER } from '../../sapi/contract.js';
import type { Bytes, Part } from '../../sapi/sysout/index.js';
import type { Instructions } from '../../writers/delivery/instructions.js';
import { Renderer } from '../../writers/rendering/renderer.js';
import { Config } from '../config/config.js';
import type { sysoutParameters } from '../input/parameters.js';
import { SysoutInput } from '../input/sysout-input.js';
import { pagesText } from '../routing/history.js';
import { planOf, rulesFor } from '../routing/plan.js';
import { canonical } from '../routing/reconcile.js';
import { explained, judge } from '../rules/matching.js';
import type { User } from '../security/roles.js';
import { ContentStore } from '../spool/content-store.js';
import { type Addressees, addresseesOf } from './addressees.js';

export interface Explanation {
  rules: { name: string; matches: boolean; reason?: string }[];
  deliveries: ({ rule: string; target: string; field?: string; pages?: string } & Addressees)[];
}

/** Says what the rules would do with some output, and why, without sending or keeping anything. */
@Injectable()
export class RuleTester {
  constructor(
    private readonly config: Config,
    private readonly contents: ContentStore,
    private readonly input: SysoutInput,
    private readonly renderer: Renderer,
  ) {}

  explain(
    user: User,
    parameters: z.output<typeof sysoutParameters>,
    bytes: Bytes,
  ): Promise<Explanation[]> {
    return this.input.rehearse(
      { user, job: parameters, dataSets: [{ parameters, bytes }] },
      async (output, tx) => {
        const rules = rulesFor(output, this.config);
        const verdicts = await judge(rules, output, this.contents.pageReader(output, tx));
        const matched = verdicts.filter(({ reason }) => !reason).map(({ rule }) => rule);
        const parts = new Map<string, Part[]>();
        for (const { instructions } of planOf(matched, output, () => undefined).deliveries.filter(
          ({ target }) => target === SPLITTER,
        )) {
          const { cut, layout } = instructions as Instructions;
          const found = await this.renderer.scan('split', cut!, {
            dataSets: output.dataSets,
            layout,
            read: (dataSet, at) => this.contents.read(dataSet, at, tx),
          });
          parts.set(canonical(instructions), found);
        }
        const { deliveries } = planOf(matched, output, (instructions) =>
          parts.get(canonical(instructions)),
        );
        return {
          rules: explained(rules, verdicts),
          deliveries: deliveries
            .filter(({ target }) => target !== SPLITTER)
            .map((planned) => {
              const { rule, target, instructions } = planned;
              const { part } = instructions as Instructions;
              return {
                rule,
                target,
                field: part?.field,
                pages: pagesText(instructions),
                ...addresseesOf(planned, output, this.config),
              };
            }),
        };
      },
    );
  }
}
