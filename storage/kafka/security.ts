import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import type { ConnectionOptions } from '@platformatic/kafka' with { 'resolution-mode': 'import' };
import { messageOf, Refusal } from '../../model/faults';

/**
 * TLS and SASL come from the environment alone, under librdkafka's names. So no secret is in Temporal's history, and no
 * workflow's input can make a worker send its password in the clear.
 */

const PROTOCOLS = ['PLAINTEXT', 'SSL', 'SASL_PLAINTEXT', 'SASL_SSL'] as const;
const MECHANISMS = ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'] as const;

type Environment = Readonly<Record<string, string | undefined>>;

/** The first choice is the default. */
function choiceIn<Choice extends string>(env: Environment, name: string, choices: readonly Choice[]): Choice {
  const choice = choices.find((one) => one === (env[name] || choices[0]!).toUpperCase());
  if (!choice) throw new Refusal(`${name} must be one of ${choices.join(', ')}.`);
  return choice;
}

function tlsOf(env: Environment): ConnectionOptions['tls'] {
  const pem = (name: string): Buffer | undefined => (env[name] ? readFileSync(env[name]) : undefined);
  try {
    const secureContext = createSecureContext({
      ca: pem('KAFKA_SSL_CA_LOCATION'),
      cert: pem('KAFKA_SSL_CERTIFICATE_LOCATION'),
      key: pem('KAFKA_SSL_KEY_LOCATION'),
      passphrase: env.KAFKA_SSL_KEY_PASSWORD,
    });
    return { secureContext };
  } catch (error) {
    throw new Refusal(`The PEM files that KAFKA_SSL_*_LOCATION name cannot be used: ${messageOf(error)}.`);
  }
}

function saslOf(env: Environment): ConnectionOptions['sasl'] {
  const { KAFKA_SASL_USERNAME: username, KAFKA_SASL_PASSWORD: password } = env;
  if (!username || !password) throw new Refusal('SASL needs KAFKA_SASL_USERNAME and KAFKA_SASL_PASSWORD.');
  return { mechanism: choiceIn(env, 'KAFKA_SASL_MECHANISM', MECHANISMS), username, password };
}

export function securityOf(env: Environment): Pick<ConnectionOptions, 'tls' | 'sasl'> {
  const protocol = choiceIn(env, 'KAFKA_SECURITY_PROTOCOL', PROTOCOLS);
  return {
    ...(protocol.endsWith('SSL') && { tls: tlsOf(env) }),
    ...(protocol.startsWith('SASL') && { sasl: saslOf(env) }),
  };
}
