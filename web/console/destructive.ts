/** $C, $E and $DEL; a $P of jobs, output or JES2 itself; and a $O with CANCEL. */
const DESTRUCTIVE = /^\$?(?:C|E|DEL|P(?:['JOQS]|T(?!ARG))|O.*,C(?:A|AN|ANC|ANCE|ANCEL)?(?:,|$))/;
/** *C and *R of a writer, and a *F that cancels or flushes. */
const DESTRUCTIVE_IN_JES3 = /^\*(?:[CR]|(?:F|MODIFY).*,(?:C|CO|CP|CANCEL|F)(?:,|$))/;
const AUTOMATIC = /^\$?TA/;
const QUOTED = /'(?:[^']|'')*'/g;

/** Whether a line of commands can end or remove work, now or as an automatic command. */
export function isDestructive(line: string): boolean {
  // As for the host, blanks, comments and letter case do not count.
  const plain = line
    .replace(/'[^']*'|\/\*.*?\*\/|\s+/gs, (piece) => (piece.startsWith("'") ? piece : ''))
    .toUpperCase();
  return (plain.match(/(?:'[^']*'|[^;])+/g) ?? []).some((command) =>
    AUTOMATIC.test(command)
      ? command
          .match(QUOTED)
          ?.some((text) => isDestructive(text.slice(1, -1).replaceAll("''", "'")))
      : DESTRUCTIVE.test(command) || DESTRUCTIVE_IN_JES3.test(command),
  );
}
