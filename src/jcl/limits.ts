/** The first group bounds a deck, the second is z/OS's own, and the third bounds a job once expanded. */
export const LIMITS = {
  deckBytes: 16 * 1024 * 1024,
  deckCards: 250_000,
  jobsInDeck: 2001,
  commandsInDeck: 1000,

  steps: 255,
  ddsInStep: 3273,
  procedureNesting: 15,
  includeNesting: 15,
  ifNesting: 15,
  instreamProcedures: 15,
  symbolLength: 255,
  outputReferences: 128,
  delimiterLength: 18,
  jobsInGroup: 2000,
  concurrentJobs: 200,

  /** Characters in a parameter field, before and after its symbols are replaced. */
  statementLength: 8192,
  /** Parentheses and NOT operators around one term of an IF. */
  expressionNesting: 32,
  /** Comparisons in one IF. */
  expressionTerms: 255,
  /** Comments count too. */
  statements: 20_000,
  /** Procedure calls and INCLUDE statements. */
  expansions: 1000,
  /** Of all parameter fields, with their symbols replaced. */
  characters: 2 * 1024 * 1024,
  /** Of in-stream data, in which each line counts for 8 more. */
  dataCharacters: 32 * 1024 * 1024,
  /** Of the lines of in-stream data in which symbols are looked for. */
  symbolicData: 512 * 1024,
  /** To steps, from COND, IF and DD statements. */
  references: 10_000,
  outputSets: 10_000,
  /** Between the jobs of a group, with its job sets spelt out. */
  dependencies: 100_000,
  errors: 100,
} as const;
