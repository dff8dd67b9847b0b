// No command here takes a password, but JES2's do, and operators type what they are used to.

const VALUE = String.raw`\s*=\s*(?:\((?:'[^']*'|[^)])*\)?|(?:'[^']*'?)+|[^,;\s]+)`;
const SPELT_OUT = new RegExp(String.raw`\b(PAS(?:S(?:W(?:O?R?D?))?)?)${VALUE}`, 'gi');
/** P= is a password for these objects, and a priority for others. */
const SHORT = new RegExp(String.raw`(?<=,\s*)(PA?)${VALUE}`, 'gi');
const HAS_PASSWORD = /\b(?:T|ADD)\s*(?:RMT|R|LINE|LNE|LOGON|LGN|NODE|N)\s*[\d(]/i;

export function withoutPasswords(text: string): string {
  if (!text.includes('=')) return text;
  const rest = text.replace(SPELT_OUT, '$1=***');
  return HAS_PASSWORD.test(rest) ? rest.replace(SHORT, '$1=***') : rest;
}
