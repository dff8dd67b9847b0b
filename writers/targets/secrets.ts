/** The keys of any kind of target that can hold a secret. */
interface Credentials {
  uri: string;
  user?: string;
  password?: string;
  headers?: Record<string, string>;
}

/** A shorter path or query value is a name, and masking it would only garble a reason. */
const SHORTEST_TOKEN = 12;

const base64 = (text: string): string => Buffer.from(text).toString('base64');

/** A server's answer may repeat what it was sent. The longest go first, since one can hold another. */
export function masked(text: string, secrets: (string | undefined)[]): string {
  return secrets
    .filter((secret): secret is string => Boolean(secret))
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
}

/** A target's password in each form in which it travels, and the tokens in a webhook's URL and headers. */
export function secretsOf({ uri, headers = {}, ...settings }: Credentials): string[] {
  const url = URL.canParse(uri) && !/^file:/i.test(uri) ? new URL(uri) : undefined;
  const { user = decoded(url?.username), password = decoded(url?.password) } = settings;
  const tokens = url?.protocol.startsWith('http')
    ? [url.pathname, ...url.searchParams.values(), ...Object.values(headers)]
    : [];
  // HTTP's Basic, and SASL's PLAIN and LOGIN.
  const logIns = [`${user}:${password}`, `\0${user}\0${password}`, password].map(base64);
  return [
    ...(password ? [password, ...logIns] : []),
    ...tokens.filter(({ length }) => length >= SHORTEST_TOKEN),
  ];
}

function decoded(text = ''): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
