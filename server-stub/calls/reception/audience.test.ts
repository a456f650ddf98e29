import { expect, test } from 'vitest';
import { Audience, type Watching } from './audience.ts';

test('a viewer’s second reception of a stream replaces their first, and counts as the newest', () => {
  const stream = {};
  const [dana, tess] = ['dana', 'tess'].map((user) => ({ stream, viewer: {}, user, choice: 'both' }) as Watching);
  const again = { ...dana, choice: 'audio' } as const;
  const audience = new Audience();
  for (const each of [dana, tess, again]) audience.add(each);
  expect([audience.all, audience.ofUser('dana')]).toEqual([[tess, again], [again]]);
});
