import { expect, test } from 'vitest';
import { ManualClock } from '../../shared/time/clock.ts';
import { SignInThrottle } from './sign-in-throttle.ts';

test('ten failures hold up that user at that address, for a while, and nobody else', () => {
  const clock = new ManualClock();
  const throttle = new SignInThrottle(clock);
  for (let count = 0; count < 500; count++) throttle.begin('dana', 'a')();
  for (let count = 0; count < 10; count++) throttle.begin('dana', 'a');
  expect(() => throttle.begin('dana', 'a')).toThrow('Too many failed sign-ins. Try again in 30 s.');
  throttle.begin('dana', 'b');
  throttle.begin('bob', 'a');
  clock.advance(30_000);
  expect(() => throttle.begin('dana', 'a')).not.toThrow();
});
