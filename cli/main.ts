#!/usr/bin/env node
import { execute } from './execute';
import { createProgram } from './program';

execute(() => createProgram().parseAsync());
