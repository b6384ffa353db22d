/** About whole input files, and the settings that choose their rows. */

export const FILE_DOUBTS = {};

export const FILE_WARNINGS = {};
