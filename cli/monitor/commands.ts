import type { Command } from 'commander';

export function addMonitorCommands(_program: Command): void {}

export function addMonitorGenerators(_generate: Command): void {}
