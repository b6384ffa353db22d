#!/usr/bin/env node
import { preloadRxjs } from '../runtime/preload-rxjs';
import { execute } from './execute';
import { createProgram } from './program';

execute(() => {
  preloadRxjs();
  return createProgram().parseAsync();
});
