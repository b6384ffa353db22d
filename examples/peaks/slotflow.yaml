jobs: { peaks: ./peaks.ts }
peaks: { input: meters, output: out }
