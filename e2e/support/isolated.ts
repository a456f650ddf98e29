import { networkInterfaces } from 'node:os';

if (Object.keys(networkInterfaces()).join() !== 'lo')
  throw new Error('These tests run only in a network namespace of their own. "npm run test:system" makes one.');
