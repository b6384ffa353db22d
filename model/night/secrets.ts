import type { Night } from './settings';

/** Takes secrets out of what other programs say, before it enters a message, the ledger or Temporal's history. */

type Environment = Readonly<Record<string, string | undefined>>;

const HIDDEN = '***';
/** A pulling command has its own variables, which slotflow can know only by their names. */
const SECRET_NAME = /PASS|SECRET|TOKEN|KEY|CREDENTIAL|AUTH|UR[LI]$|DSN/i;
const SHORTEST_GUESS = 4;

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** A URL, and those of its parts that may be secret by themselves. It need not be well formed. */
function partsOf(value: string): string[] {
  const password = /:\/\/[^:/]*:(.+)@/s.exec(value)?.[1];
  const webPath = /^https?:\/\/[^/]*(\/.{3,})/is.exec(value)?.[1];
  const parameters = [...value.matchAll(/[?&\s]\w*(?:pass|secret|token|key|sig)\w*=([^&\s]+)/gi)].map(([, one]) => one);
  return [value, password, webPath, ...parameters].flatMap((part) => (part ? [part, decoded(part)] : []));
}

/** The variables that every run of a job needs, and that are empty or absent. */
export function unsetVariablesOf({ publish, notify }: Partial<Night> = {}, environment: Environment): string[] {
  return [publish?.urlEnv ?? [], notify?.webhookEnv ?? []].flat().filter((name) => !environment[name]);
}

export function withoutSecrets(
  text: string,
  { publish, notify, live }: Partial<Night>,
  environment: Environment,
): string {
  const secrets = Object.entries(environment).flatMap(([name, value = '']) => {
    const isNamed = [publish?.urlEnv, notify?.webhookEnv, live?.mqtt?.urlEnv].includes(name);
    return isNamed || (SECRET_NAME.test(name) && value.length >= SHORTEST_GUESS) ? partsOf(value) : [];
  });
  return secrets
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.replaceAll(secret, HIDDEN), text)
    .replace(/(:\/\/[^\s:/]*:)\S+@/g, `$1${HIDDEN}@`)
    .replace(/(password=|bearer )\S+/gi, `$1${HIDDEN}`);
}
