import { BadInput, codeOf, isBadInput, isRefusal, messageOf, Refusal } from '../../../model/faults';
import { withoutSecrets } from '../../../model/night/secrets';
import type { Publish } from '../../../model/night/settings';

/** By the system's code or by SQLSTATE. The driver's own words would repeat parts of the URL. */
const WRONG_URL: Readonly<Record<string, string>> = {
  '28P01': 'refused the user or the password',
  '28000': 'does not let that user in. Check the user, and pg_hba.conf',
  '3D000': 'does not exist on its server. Check its name, or create it',
  '25006': 'is read-only',
};
const UNREACHABLE: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing listens at its host and port',
  ENOENT: 'nothing listens at its socket, or a file that the URL names is missing',
  ENOTFOUND: 'its host is not known',
  EAI_AGAIN: 'its host is not known',
  ETIMEDOUT: 'it did not answer',
  EHOSTUNREACH: 'there is no route to its host',
  ENETUNREACH: 'there is no route to its host',
  ERR_TLS_CERT_ALTNAME_INVALID: 'its certificate is for another host',
};
export const NO_TLS = /^The server does not support SSL/;
const UNTRUSTED = /SELF_SIGNED|^UNABLE_TO_(VERIFY|GET_ISSUER)/;
const NO_RIGHT = '42501';
const BAD_DATA = /^2[23]/;

/** Names the cause without what the variable holds. It has no `cause`, which Temporal would store. */
export function databaseFault(error: unknown, publish: Publish): Error {
  if (isRefusal(error) || isBadInput(error)) return error as Error;
  const [code, subject] = [codeOf(error) ?? '', `The database in ${publish.urlEnv}`];
  const said = withoutSecrets(messageOf(error), { publish }, process.env).replace(/\.$/, '');
  if (WRONG_URL[code]) return new Refusal(`${subject} ${WRONG_URL[code]}.`);
  if (UNREACHABLE[code]) return new Error(`${subject} cannot be reached: ${UNREACHABLE[code]}.`);
  if (/client password must be/.test(messageOf(error))) {
    return new Refusal(`${subject} asks for a password, and the URL has none.`);
  }
  if (NO_TLS.test(messageOf(error)))
    return new Refusal(
      `${subject} does not support SSL, which the URL asks for. Turn it on there, or use sslmode=prefer.`,
    );
  if (UNTRUSTED.test(code)) {
    return new Refusal(
      `${subject} has a certificate that cannot be checked. Add sslrootcert=FILE to the URL, or use sslmode=no-verify.`,
    );
  }
  if (code === NO_RIGHT) {
    return new Refusal(
      `${subject} refused a right: ${said}. Its user must own the schema "${publish.schema}" and slotflow's tables ` +
        'there, or have CREATE on the database to make them.',
    );
  }
  return BAD_DATA.test(code)
    ? new BadInput(`${subject} refused a row: ${said}.`)
    : new Error(`${subject} failed: ${said}.`);
}
