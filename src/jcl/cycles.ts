/** The names along one cycle of these arrows, with the first again at the end. Nothing if there is none. */
export function cycleAmong(
  arrows: [from: string, to: string, ...rest: unknown[]][],
): string[] | undefined {
  const sources = new Map<string, string[]>();
  const targets = new Map<string, string[]>();
  for (const [from, to] of arrows) {
    (sources.get(to) ?? sources.set(to, []).get(to)!).push(from);
    (targets.get(from) ?? targets.set(from, []).get(from)!).push(to);
  }
  // What is left once all that nothing leads to has been taken away, again and again, lies on or behind a cycle.
  const left = new Map([...sources].map(([name, { length }]) => [name, length]));
  const free = [...targets.keys()].filter((name) => !left.has(name));
  for (const name of free) {
    for (const to of targets.get(name) ?? []) {
      left.set(to, left.get(to)! - 1);
      if (left.get(to) === 0 && left.delete(to)) free.push(to);
    }
  }
  const walked: string[] = [];
  for (let [name] = left.keys(); name; name = sources.get(name)!.find((from) => left.has(from))) {
    if (walked.includes(name)) return [...walked.slice(walked.indexOf(name)), name].reverse();
    walked.push(name);
  }
  return undefined;
}
