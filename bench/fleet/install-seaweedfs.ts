import { messageOf } from '../../model/faults';
import { installSeaweed } from './seaweed';

installSeaweed().catch((error: unknown) => {
  console.error(messageOf(error));
  process.exitCode = 1;
});
