export const MAX_MESSAGE_BYTES = 256 << 10;
/** Of a message that is too large, or a reject. */
export const KEPT_LENGTH = 10_000;

export interface Message {
  /** MQTT's topic, or Kafka's key. */
  topic: string;
  payload: string;
  bytes: number;
  /** Kafka's timestamp, or else its arrival. */
  sentMs: number;
  isRetained?: boolean;
  /** MQTT's packet id and a digest, by which it is known when the broker sends it again. */
  receipt?: string;
}
