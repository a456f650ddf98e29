import { expect, test } from 'vitest';
import stored from '../../server-stub/broadcast/study-results.json';
import { bestRate, studyPoints } from '../../server-stub/broadcast/study.ts';

test.for([9, 31, 107, 140])('stored point %i is what the codecs give', (index) =>
  expect(bestRate(studyPoints[index])).toEqual(stored[index]),
);
