import { findOnPath, isExecutable } from './executables';

/** `micromamba`, `mamba` or `conda`. A shell's set-up often leaves them off the PATH, and names them in a variable. */
export function findConda(): string | undefined {
  const onPath = ['micromamba', 'mamba', 'conda'].map(findOnPath);
  return [...onPath, process.env.MAMBA_EXE, process.env.CONDA_EXE].find((path) => path && isExecutable(path));
}

export function condaCreateCommand(conda: string, prefix: string, packages: readonly string[]): string[] {
  const onlyCondaForge = ['--override-channels', '--channel', 'conda-forge'];
  return [conda, 'create', '--yes', '--quiet', '--prefix', prefix, ...onlyCondaForge, ...packages];
}
