import * as fc from 'fast-check';

// Property tests take the same path on every run. VANTAGE_SEED tries another.
fc.configureGlobal({ seed: Number(process.env.VANTAGE_SEED ?? 22_281) });
