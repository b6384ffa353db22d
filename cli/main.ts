#!/usr/bin/env node
import './start-up';
import { execute } from './execute';
import { askedIn, createProgram } from './program';

execute(async () => (await createProgram(askedIn(process.argv.slice(2)))).parseAsync());
