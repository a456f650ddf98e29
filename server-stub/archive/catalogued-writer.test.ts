import { expect, test } from 'vitest';
import { cataloguedWriter } from './catalogued-writer.ts';

function stepsOf(seconds: number, fails?: 'append' | 'close') {
  const steps: string[] = [];
  const unless = (name: string) => () => {
    if (fails === name) throw new Error('disk full');
  };
  const files = { create: () => ({ append: unless('append'), close: unless('close') }) };
  const writer = cataloguedWriter(files as never, {} as never, {}, ({ step }) => steps.push(step));
  const entries = Array.from({ length: seconds }, (_, at) => ({
    start: at * 1000,
    end: at * 1000 + 1000,
    key: true,
    afterGap: false,
  }));
  for (const work of [...entries.map((entry) => () => writer.append(Buffer.alloc(1), entry)), () => writer.close()])
    try {
      work();
    } catch {}
  return steps;
}

test('the catalogue hears that a recording is complete only if all of it reached the disk', () => {
  expect(stepsOf(9)).toEqual(['begun', 'grown', 'complete']);
  expect(stepsOf(2, 'close')).toEqual(['begun', 'interrupted']);
  expect(stepsOf(2, 'append')).toEqual(['begun', 'empty']);
});
