import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { eventually } from './eventually.js';
import { JobHost } from './jobs.js';

/**
 * A host whose program WORK notes its start and end in one file that members share. PARM is a tag,
 * then the return code or ABEND, then seconds to take or the name of a gate to wait for.
 */
export class ScheduleHost extends JobHost {
  journal = this.at('journal');

  constructor(config = {}, env = {}) {
    super(config, env);
    const script = `set -- $1
echo "+$1" >> ${this.journal}
case "$3" in '') ;; [0-9]*) sleep $3 ;; *) until [ -e ${this.folder}/$3 ]; do sleep 0.02; done ;; esac
echo "-$1" >> ${this.journal}
[ "$2" != ABEND ] || kill -SEGV $$
exit \${2:-0}`;
    this.config = {
      programs: { WORK: { path: this.script('work', script) } },
      ...config,
    };
  }

  open(gate) {
    writeFileSync(this.at(gate), '');
  }

  /** The starts and ends whose tags begin so, as +TAG and -TAG without that beginning. */
  events(prefix = '') {
    const lines = existsSync(this.journal) ? readFileSync(this.journal, 'utf8').split('\n') : [];
    return lines.flatMap((line) =>
      line && line.startsWith(prefix, 1) ? line[0] + line.slice(1 + prefix.length) : [],
    );
  }

  untilStarted(tag) {
    return eventually(() => expect(this.events()).toContain(`+${tag}`));
  }

  /** Waits for the newest group of a name to match, and gives it with `states`: each job's return code or state. */
  untilGroup(name, expected) {
    return eventually(async () => {
      const [{ id }] = (await this.request(`/api/v1/groups?name=${name}`)).body.items;
      const { body } = await this.request(`/api/v1/groups/${id}`);
      const states = Object.fromEntries(
        body.members.map((job) => [job.name, job.retcode ?? job.state]),
      );
      expect({ ...body, states }).toMatchObject(expected);
      return { ...body, states };
    }, 120_000);
  }
}

export const work = (parm, name = 'S') => `//${name} EXEC PGM=WORK,PARM='${parm}'`;
