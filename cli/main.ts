#!/usr/bin/env node
import './start-up';
import { execute } from './execute';
import { createProgram } from './program';

execute(() => createProgram().parseAsync());
