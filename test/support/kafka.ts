import { execFileSync } from 'node:child_process';
import { anyPort, Broker } from '../../dist/bench/monitor/broker';
import { loadKafkaClient } from '../../dist/storage/kafka/client';
import { until } from './command';
import { Folder } from './files';

export const PASSWORD = 'ward-7-passphrase';

/** A certificate for 127.0.0.1, made by Java's own tool. */
function makeCertificate(folder) {
  const store = ['-keystore', folder.path('broker.p12'), '-storepass', 'test-only', '-alias', 'broker'];
  const subject = ['-dname', 'CN=broker', '-ext', 'san=ip:127.0.0.1', '-keyalg', 'EC'];
  execFileSync('keytool', ['-genkeypair', ...store, ...subject], { stdio: 'pipe' });
  folder.write('ca.pem', execFileSync('keytool', ['-exportcert', '-rfc', ...store]));
}

/** One real broker for a test file: plain, with TLS, and with TLS and SASL. */
export function useKafka() {
  const folder = new Folder();
  const clients: any[] = [];
  let topics = 0;
  const kafka: any = {
    caFile: folder.path('ca.pem'),

    client(kind, options = {}) {
      const common = { clientId: 'test', bootstrapBrokers: [kafka.address], retries: 200, retryDelay: 200 };
      clients.push(new kafka.library[kind]({ ...common, ...options }));
      return clients.at(-1);
    },

    async newTopic(partitions = 1, settings = {}, topic = `topic-${topics++}`) {
      const configs = Object.entries(settings).map(([name, value]) => ({ name, value }));
      await kafka.client('Admin').createTopics({ topics: [topic], partitions, configs });
      await kafka.served(topic, partitions);
      return topic;
    },

    /** Waits until the broker leads all the partitions. */
    served: (topic, partitions) =>
      until(async () => {
        const consumer = kafka.client('Consumer', { groupId: 'unused', retries: 0 });
        const offsets = await consumer.listOffsets({ topics: [topic] }).catch(() => undefined);
        await consumer.close();
        return offsets?.get(topic).length === partitions;
      }),

    /** Sends `KEY:VALUE` lines, through a producer or a transaction. */
    async send(topic, lines, { partition = 0, timestamp, through = kafka.client('Producer') }: any = {}) {
      const messages = lines.map((line) => {
        const [key, value] = line.split(/:(.*)/s).map((part) => (part ? Buffer.from(part) : undefined));
        return { topic, partition, key, value, timestamp };
      });
      await through.send({ messages });
    },

    /** Makes a request that the client's classes lack, such as `deleteRecordsV2`. */
    async request(name, ...words) {
      const connection = new kafka.library.Connection('test');
      await connection.connect('127.0.0.1', Number(kafka.address.split(':')[1]));
      return kafka.library[name].api.async(connection, ...words).finally(() => connection.close());
    },

    /** A producer of transactions on a topic's first partition. */
    async transactionsOn(topic) {
      // The coordinator refuses until it has loaded, and while it writes the last transaction's markers.
      const ask = (name, ...words) => until(() => kafka.request(name, ...words).catch(() => {}), name, 30_000);
      const transactionalId = topic;
      await ask('findCoordinatorV4', 1, [transactionalId]);
      const { producerId, producerEpoch } = await ask('initProducerIdV4', transactionalId, 600_000, -1n, -1);
      const producer = { transactionalId, producerId, producerEpoch };
      let sequence = 0;
      return async function begin() {
        await ask('addPartitionsToTxnV5', [
          { ...producer, verifyOnly: false, topics: [{ name: topic, partitions: [0] }] },
        ]);
        const end = (isCommitted) => ask('endTxnV4', transactionalId, producerId, producerEpoch, isCommitted);
        async function send({ messages }) {
          await ask('produceV11', -1, 30_000, messages, { ...producer, sequences: { getWithDefault: () => sequence } });
          sequence += messages.length;
        }
        return { send, commit: () => end(true), abort: () => end(false) };
      };
    },
  };

  beforeAll(async () => {
    makeCertificate(folder);
    const [tlsPort, saslPort] = await Promise.all([anyPort(), anyPort()]);
    const login = 'org.apache.kafka.common.security';
    const settings = [
      `ssl.keystore.location=${folder.path('broker.p12')}`,
      'ssl.keystore.password=test-only',
      'ssl.keystore.type=PKCS12',
      'sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-512',
      `listener.name.sasl_ssl.plain.sasl.jaas.config=${login}.plain.PlainLoginModule required user_ward="${PASSWORD}";`,
      `listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=${login}.scram.ScramLoginModule required;`,
      'log.cleaner.backoff.ms=200',
      'broker.session.timeout.ms=3000',
      'broker.heartbeat.interval.ms=250',
    ];
    const listeners = ['--listener', `SSL:${tlsPort}`, `SASL_SSL:${saslPort}`];
    const users = ['--scram', `SCRAM-SHA-512=[name=ward,password=${PASSWORD}]`];
    const broker = await Broker.start(folder.path('kafka'), [...listeners, ...users, '--set', ...settings]);
    const addresses = { address: broker.address, tls: `127.0.0.1:${tlsPort}`, sasl: `127.0.0.1:${saslPort}` };
    Object.assign(kafka, { broker, library: await loadKafkaClient(), ...addresses });
  }, 600_000);

  afterEach(() => Promise.allSettled(clients.splice(0).map((client) => client.close())));
  afterAll(() => kafka.broker?.stop());
  return kafka;
}
